"""Finds the tune of a piece."""

from transcribe.arranging.together import as_one_line, by_part, together
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.music.roles import roles


def tune_of(piece: Piece) -> list[Note]:
    """One line: the singer's, or else the top of everything."""
    parts = by_part(piece.notes)
    sung = [parts[name] for name, role in roles(piece).items() if role == "vocals"]
    line: list[Note] = []
    for group in together(max(sung, key=len) if sung else piece.notes, 0.05):
        top = max(group, key=lambda note: note.pitch)
        if sung or not line or top.pitch > line[-1].pitch - 6 or top.onset_s > line[-1].offset_s + 0.5:
            line.append(top)
    return as_one_line(line)
