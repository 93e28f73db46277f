"""Which pitch classes the chords hold, and when."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.music.harmony import harmony_of
from transcribe.music.piece import Piece
from transcribe.music.spelling import pitch_class


def chord_tones(piece: Piece) -> NDArray[np.bool_]:
    """(chords + 1, 12). The last row is empty, and stands for no chord."""
    tones = np.zeros((len(piece.chords) + 1, 12), bool)
    for row, chord in zip(tones, piece.chords, strict=False):
        if harmony := harmony_of(chord.label):
            row[[*harmony.pitch_classes, pitch_class(harmony.bass)]] = True
    return tones


def chord_at(piece: Piece, times_s: ArrayLike) -> NDArray[np.intp]:
    """The index of the chord that holds at each time, or -1."""
    index = np.searchsorted([chord.onset_s for chord in piece.chords], np.asarray(times_s), "right") - 1
    return np.where(times_s < np.array([*(chord.offset_s for chord in piece.chords), 0.0])[index], index, -1)
