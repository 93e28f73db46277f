"""Tells who sings in a piece, and whether a band plays."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from transcribe.analysis.own_grid import sits_on_grid
from transcribe.arranging.together import by_part, is_one_line
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.music.roles import roles

_FEWEST_NOTES = 5
_VOICE_CENTS = 10.0
_ALONE_SHARE = 0.7  # of the notes: the rest are then strays


def _scatter_cents(notes: list[Note]) -> float:
    """How far the notes typically lie from the tuning that they agree on best."""
    detunes = np.array([note.detune_cents for note in notes])
    return float(abs((detunes[:, None] - np.arange(-50, 50, 2) + 50) % 100 - 50).mean(axis=0).min())


@dataclass(frozen=True)
class LineUp:
    singers: tuple[str | None, ...]  # the parts whose notes may not be the ones that were meant
    is_band: bool

    @classmethod
    def of(cls, piece: Piece) -> Self:
        parts, role = by_part(piece.notes), roles(piece)
        lines = [name for name, notes in parts.items() if len(notes) >= _FEWEST_NOTES and is_one_line(notes)]
        stated = [name for name in lines if role[name] == "vocals"]
        n_guitar = sum(len(notes) for name, notes in parts.items() if role[name] == "guitar")
        is_band = bool(piece.drums) or n_guitar > len(piece.notes) / 2
        if not any(note.detune_cents for note in piece.notes):  # from a note file
            in_choir = len(stated) > 1 and not is_band
            singers = [] if in_choir or not stated or sits_on_grid(piece) else stated
        elif is_band:
            singers = stated
        else:
            unnamed = [name for name in lines if role[name] is None and len(parts) == 1]
            singers = [name for name in stated + unnamed if _scatter_cents(parts[name]) >= _VOICE_CENTS]
        n_sung = sum(len(parts[name]) for name in singers)
        return cls(tuple(singers), is_band or 0 < n_sung < _ALONE_SHARE * len(piece.notes))
