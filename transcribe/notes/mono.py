"""Thins notes to one at a time."""

from dataclasses import replace

from transcribe.music.note import Note

_TOGETHER_S = 0.06
_DOUBTFUL = 0.65  # of the confidence of the note that it would interrupt


def _weight(note: Note) -> float:
    return note.confidence * note.velocity * min(note.duration_s, 0.3)


def one_at_a_time(notes: list[Note], min_duration_s: float) -> list[Note]:
    """Of notes that start together, the strongest stays. A later note cuts it short, unless that is a mere stray."""
    line: list[Note] = []
    for note in notes:
        held = line[-1] if line and line[-1].offset_s > note.onset_s else None
        if held is None:
            line.append(note)
        elif note.onset_s - held.onset_s < max(_TOGETHER_S, min_duration_s):
            line[-1] = max(held, note, key=_weight)
        elif note.offset_s > held.offset_s or note.confidence > _DOUBTFUL * held.confidence:
            line[-1:] = [replace(held, offset_s=note.onset_s), note]
    return line
