"""Notes and edits as the page holds them. page/types.js describes the same shapes."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from transcribe.core import limits
from transcribe.formats.fields import number
from transcribe.music.note import Note, in_order
from transcribe.music.piece import Hit, Piece

Row = dict[str, Any]
AnyPiece = TypeVar("AnyPiece", bound=Piece)

_MOST_CENTS = 4800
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


def with_rows(piece: AnyPiece, rows: Iterable[Any]) -> AnyPiece:
    """The piece with these notes and hits in place of its own. One that was not edited stays the very same."""
    own: dict[tuple[float, int], list[Note | Hit]] = {}
    for event in events_of(piece):
        own.setdefault((event.onset_s, event.pitch), []).append(event)
    events = []
    for row in rows:
        event = event_of(row)
        events.append(next((old for old in own.get((event.onset_s, event.pitch), ()) if row_of(old) == row), event))
    hits = sorted((event for event in events if isinstance(event, Hit)), key=lambda hit: (hit.onset_s, hit.pitch))
    return replace(piece, notes=in_order([event for event in events if isinstance(event, Note)]), drums=hits)
