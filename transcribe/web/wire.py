"""Notes and bars as the page holds them. page/types.js describes the same shapes."""

from typing import Any

from transcribe.arranging.quantize import grid_s
from transcribe.config.rhythm import NONE
from transcribe.core import limits
from transcribe.formats.fields import number
from transcribe.music.edits.places import Event, Place
from transcribe.music.note import Note
from transcribe.music.parts import PART_PROGRAMS
from transcribe.music.pedal import pedal_by_part
from transcribe.music.piece import Hit, Metre, Piece
from transcribe.music.signatures import bars_of, main_metre, metre_name

Row = dict[str, Any]

LATEST_S = 2 * limits.LONGEST_S  # a note may be dragged past the end

_MOST_CENTS = 12_800
_MOST_BARS = 100_000


def table(name: str, value: Any) -> Row:
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a table")
    return value


def listed(name: str, value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{name} must be a list")
    return value


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} must be text")
    return value


def seconds(row: Row, name: str) -> float:
    return number(name, row.get(name), 0, LATEST_S)


def row_of(event: Event) -> Row:
    note = event if isinstance(event, Note) else None
    return {
        "onset_s": event.onset_s,
        "offset_s": note.offset_s if note else event.onset_s + (event.duration_s or 0),
        "pitch": event.pitch,
        "velocity": event.velocity,
        "confidence": event.confidence,
        "part": event.instrument,
        "drum": note is None,
        "detune_cents": note.detune_cents if note else 0,
        "bend_cents": list(note.bend_cents) if note else [],
    }


def place_of(row: Any) -> Place:
    """The fields that say which note is meant."""
    if not isinstance(row, dict) or not isinstance(row.get("part"), str | None):
        raise ValueError("a note must be a table, with text or null as its part")
    pitch = round(number("pitch", row.get("pitch"), 0, 127))
    return Place(seconds(row, "onset_s"), pitch, bool(row.get("drum")), row.get("part"))


def event_of(row: Any) -> Event:
    """Raises ValueError with the cause."""
    at = place_of(row)
    offset_s = number("offset_s", row.get("offset_s"), at.onset_s, LATEST_S)
    velocity = round(number("velocity", row.get("velocity"), 1, 127))
    confidence = number("confidence", row.get("confidence", 1), 0, 1)
    if at.drum:
        return Hit(at.onset_s, at.pitch, velocity, confidence, at.part, round(offset_s - at.onset_s, 6) or None)
    bends = listed("bend_cents", row.get("bend_cents", []))
    detune, *bends = (number("a bend", c, -_MOST_CENTS, _MOST_CENTS) for c in (row.get("detune_cents", 0), *bends))
    return Note(at.onset_s, offset_s, at.pitch, velocity, confidence, detune, tuple(bends), at.part)


def accompaniment(piece: Piece, usual_program: int) -> Row:
    """What the page needs, beside the notes, to play them."""
    presses = pedal_by_part(piece).items()
    return {
        "pedal": [{"down_s": down_s, "up_s": up_s, "part": part} for part, spans in presses for down_s, up_s in spans],
        "programs": {"": usual_program} | PART_PROGRAMS | piece.programs,
    }


def bars(piece: Piece, duration_s: float, note_value: str) -> Row:
    """The lines of the roll, to the end of the sound or of the notes."""
    metre = main_metre(piece)
    lines: Row = {"beats_s": [], "bars_s": [], "bar_numbers": [], "grid_s": []}
    if tempo := piece.tempo:
        own = bars_of(piece, duration_s, _MOST_BARS)
        beats = [at for bar in own for at in bar.lines_quarters(bar.metre.beat_quarters)]
        lines = {
            "beats_s": tempo.to_seconds(beats).tolist(),
            "bars_s": tempo.to_seconds([bar.start_quarters for bar in own]).tolist(),
            "bar_numbers": [bar.number for bar in own],
            "grid_s": [] if note_value == NONE else grid_s(piece, note_value, duration_s).tolist(),
        }
    return lines | {"tempo_bpm": piece.tempo_bpm, "metre": metre_name(metre or Metre()) if metre or tempo else None}
