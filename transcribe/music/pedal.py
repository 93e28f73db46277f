"""What the sustain pedal does to notes."""

from bisect import bisect_right
from dataclasses import replace

from transcribe.music.note import Note
from transcribe.music.piece import Piece


def pedal_by_part(piece: Piece) -> dict[str | None, list[tuple[float, float]]]:
    """When each part's pedal is down, in order and without overlaps.

    A press that names no part holds the notes that name none; failing those the piano's, and failing those all.
    """
    parts = {note.instrument or None for note in piece.notes}
    unnamed = {None} if None in parts or not parts else {"piano"} if "piano" in parts else parts
    spans: dict[str | None, list[tuple[float, float]]] = {}
    for press in sorted(piece.pedal, key=lambda press: press.down_s):
        for part in [press.instrument] if press.instrument else unnamed:
            own = spans.setdefault(part, [])
            if own and press.down_s < own[-1][1]:
                own[-1] = (own[-1][0], max(own[-1][1], press.up_s))
            else:
                own.append((press.down_s, press.up_s))
    return spans


def held_notes(piece: Piece) -> list[Note]:
    """The notes as they sound: one released under the pedal lasts until that lifts, or its pitch is struck again."""
    if not piece.pedal:
        return piece.notes
    changes_s = {part: [time_s for span in spans for time_s in span] for part, spans in pedal_by_part(piece).items()}
    notes = list(piece.notes)
    next_strike_s: dict[tuple[str | None, int], float] = {}
    for index, note in sorted(enumerate(notes), key=lambda pair: -pair[1].onset_s):
        key, own_s = (note.instrument, note.pitch), changes_s.get(note.instrument or None, [])
        if (place := bisect_right(own_s, note.offset_s)) % 2:
            end_s = min(own_s[place], next_strike_s.get(key, own_s[place]))
            notes[index] = replace(note, offset_s=max(note.offset_s, end_s))
        next_strike_s[key] = note.onset_s
    return notes


def without_pedal(piece: Piece) -> Piece:
    """The same sound, with the pedal's work in the notes' lengths."""
    return replace(piece, notes=held_notes(piece), pedal=[])
