"""Lets the places where a passage returns vote together on its bar lines."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import Floats

_REACH_BEATS = 6  # on each side, that must be alike
_NEAREST_BEATS = 16  # a figure that repeats sooner says nothing new
_LEAST_LIKENESS = 0.8
_MOST_RETURNS = 3
_BLOCK_BEATS = 128
_FURTHEST_BEATS = 2048


def _prints(notes: Floats, beats_s: Floats) -> Floats:
    """(beats, values): the pitch classes that are struck in each beat around each beat, as unit vectors."""
    beats = np.searchsorted(beats_s, notes[:, 0] + 0.06) - 1
    cells = (12 * beats + notes[:, 2].astype(int) % 12)[beats >= 0]
    struck = np.sqrt(np.bincount(cells, minlength=12 * len(beats_s)).reshape(-1, 12), dtype=np.float32)
    padded = np.pad(struck - struck.mean(axis=0), ((_REACH_BEATS, _REACH_BEATS), (0, 0)))
    prints = sliding_window_view(padded, 2 * _REACH_BEATS + 1, axis=0).reshape(len(beats_s), -1)
    return prints / (np.linalg.norm(prints, axis=1, keepdims=True) + np.float32(1e-6))


def with_returns(said: Floats, notes: Floats, beats_s: Floats, weight: float) -> Floats:
    """(beats, heads): each beat's answers, averaged with those at the beats that have the same music about them."""
    prints, shared = _prints(notes, beats_s), said.copy()
    for first in range(0, len(said), _BLOCK_BEATS):
        rows = np.arange(first, min(first + _BLOCK_BEATS, len(said)))
        others = np.arange(max(0, first - _FURTHEST_BEATS), min(first + _FURTHEST_BEATS, len(said)))
        likeness = prints[rows] @ prints[others].T * (np.abs(rows[:, None] - others) >= _NEAREST_BEATS)
        best = np.argsort(-likeness, axis=1)[:, :_MOST_RETURNS]
        votes = weight * (np.take_along_axis(likeness, best, axis=1) > _LEAST_LIKENESS)[..., None]
        shared[rows] = (said[rows] + (votes * said[others[best]]).sum(axis=1)) / (1 + votes.sum(axis=1))
    return shared
