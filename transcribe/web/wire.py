"""Notes and edits as the page holds them. page/types.js describes the same shapes."""

from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from transcribe.arranging.quantize import quarters_in
from transcribe.config.rhythm import NONE
from transcribe.core import limits
from transcribe.formats.fields import number
from transcribe.music.note import Note, in_order
from transcribe.music.parts import PART_PROGRAMS
from transcribe.music.pedal import pedal_by_part
from transcribe.music.piece import Hit, Metre, Piece
from transcribe.music.signatures import beat_times, key_name, main_key, main_metre, metre_name

Row = dict[str, Any]
AnyPiece = TypeVar("AnyPiece", bound=Piece)

_MOST_CENTS = 12_800
_MOST_LINES = 500_000
_LATEST_S = 2 * limits.LONGEST_S  # a note may be dragged past the end


def row_of(event: Note | Hit) -> Row:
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


def events_of(piece: Piece) -> list[Note | Hit]:
    return [*piece.notes, *piece.drums]


def _place(row: Any) -> Row:
    """The fields that say which note is meant."""
    if not isinstance(row, dict) or not isinstance(row.get("part"), str | None):
        raise ValueError("a note must be a table, with text or null as its part")
    return {
        "onset_s": number("onset_s", row.get("onset_s"), 0, _LATEST_S),
        "pitch": round(number("pitch", row.get("pitch"), 0, 127)),
        "drum": bool(row.get("drum")),
        "part": row.get("part"),
    }


def event_of(row: Any) -> Note | Hit:
    """Raises ValueError with the cause."""
    onset_s, pitch, drum, part = _place(row).values()
    offset_s = number("offset_s", row.get("offset_s"), onset_s, _LATEST_S)
    velocity = round(number("velocity", row.get("velocity"), 1, 127))
    confidence = number("confidence", row.get("confidence", 1), 0, 1)
    if drum:
        return Hit(onset_s, pitch, velocity, confidence, part, round(offset_s - onset_s, 6) or None)
    if not isinstance(bends := row.get("bend_cents", []), list):
        raise ValueError("bend_cents must be a list")
    detune, *bends = (number("a bend", c, -_MOST_CENTS, _MOST_CENTS) for c in (row.get("detune_cents", 0), *bends))
    return Note(onset_s, offset_s, pitch, velocity, confidence, detune, tuple(bends), part)


def checked_edit(edit: Any) -> Row:
    """Raises ValueError with the cause."""
    if not isinstance(edit, dict) or not (edit.get("replaces") or edit.get("note")):
        raise ValueError("an edit must have a note, or replace one")
    return {
        "replaces": _place(edit["replaces"]) if edit.get("replaces") else None,
        "note": row_of(event_of(edit["note"])) if edit.get("note") else None,
        "part_chosen": bool(edit.get("part_chosen")),
    }


def found_rows(piece: Piece, played: Piece) -> list[Row]:
    """Each with the onset that it has in `played`, the same piece before quantising. Edits name a note by that."""
    if played is piece:
        return [row_of(event) | {"heard_s": event.onset_s} for event in events_of(piece)]

    def likeness(event: Note | Hit) -> tuple[object, ...]:
        return type(event), event.pitch, event.instrument, event.velocity, event.confidence

    onsets_s: dict[tuple[object, ...], list[float]] = {}
    for event in events_of(played):
        onsets_s.setdefault(likeness(event), []).append(event.onset_s)

    def heard_s(event: Note | Hit) -> float:
        alike_s = onsets_s.get(likeness(event), [event.onset_s])
        place = bisect_left(alike_s, event.onset_s)
        return min(alike_s[max(0, place - 1) : place + 1], key=lambda time_s: abs(time_s - event.onset_s))

    return [row_of(event) | {"heard_s": heard_s(event)} for event in events_of(piece)]


def accompaniment(piece: Piece, usual_program: int) -> Row:
    """What the page needs, beside the notes, to play them."""
    presses = pedal_by_part(piece).items()
    return {
        "pedal": [{"down_s": down_s, "up_s": up_s, "part": part} for part, spans in presses for down_s, up_s in spans],
        "programs": {"": usual_program} | PART_PROGRAMS | piece.programs,
    }


def bars(piece: Piece, duration_s: float, note_value: str) -> Row:
    """The lines of the roll, to the end of the sound or of the notes."""
    beats_s, bars_s = beat_times(replace(piece, drums=[*piece.drums, Hit(duration_s, 0)]), _MOST_LINES)
    first, second, *_ = (*piece.metres, Metre(), Metre())
    pickup = 0 < second.start_quarters <= first.bar_quarters < second.bar_quarters
    grid_s: list[float] = []
    if piece.tempo and note_value != NONE:
        step = quarters_in(note_value)
        n_lines = min(_MOST_LINES, int(piece.tempo.to_quarters(max([duration_s, *beats_s[-1:]])) / step) + 2)
        grid_s = piece.tempo.to_seconds(step * np.arange(n_lines)).round(6).tolist()
    metre, key = main_metre(piece), main_key(piece)
    return {
        "beats_s": beats_s,
        "bars_s": bars_s,
        "first_bar": 0 if pickup else 1,
        "grid_s": grid_s,
        "tempo_bpm": piece.tempo_bpm,
        "metre": metre_name(metre or Metre()) if metre or piece.tempo else None,
        "key": key and key_name(key),
    }


def with_rows(piece: AnyPiece, rows: Any) -> AnyPiece:
    """The piece with these notes and hits in place of its own. What was not edited stays the very same."""
    if not isinstance(rows, list):
        raise ValueError("notes must be a list")
    own: dict[tuple[float, int], list[Note | Hit]] = {}
    for event in events_of(piece):
        own.setdefault((event.onset_s, event.pitch), []).append(event)
    events = []
    for row in rows:
        event = event_of(row)
        events.append(next((old for old in own.get((event.onset_s, event.pitch), ()) if row_of(old) == row), event))
    if Counter(events) == Counter(events_of(piece)):
        return piece
    notes = in_order([event for event in events if isinstance(event, Note)])
    hits = sorted((event for event in events if isinstance(event, Hit)), key=lambda hit: (hit.onset_s, hit.pitch))
    new_parts = {note.instrument for note in notes} - {note.instrument for note in piece.notes}
    programs = {part: program for part, program in PART_PROGRAMS.items() if part in new_parts} | piece.programs
    return replace(piece, notes=notes, drums=hits, programs=programs)
