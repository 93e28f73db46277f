"""Ways to lay notes on the grid of frames, which the beat's features and the key's share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.core.frames import FRAME_RATE_HZ, Floats

CHORD_S = 0.045  # onsets this close are struck together


def struck_together(onsets_s: Floats) -> NDArray[np.intp]:
    """How many notes each one's chord has."""
    return np.searchsorted(onsets_s, onsets_s + CHORD_S) - np.searchsorted(onsets_s, onsets_s - CHORD_S)


def spikes(times_s: Floats, weights: ArrayLike, n_frames: int) -> Floats:
    """Share each weight between the two frames around its time."""
    frames, late = np.divmod(np.clip(times_s * FRAME_RATE_HZ, 0, n_frames), 1)
    index, size = frames.astype(np.intp), n_frames + 2
    shared = np.bincount(index, weights * (1 - late), size) + np.bincount(index + 1, weights * late, size)
    return shared[:n_frames].astype(float, copy=False)


def running_mean(values: Floats, reach: int) -> Floats:
    sums = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), axis=0)
    first, end = (np.clip(np.arange(len(values)) + step, 0, len(values)) for step in (-reach, reach + 1))
    return ((sums[end] - sums[first]).T / (end - first).astype(values.dtype)).T


def note_chroma(notes: Floats, weights: Floats, n_frames: int) -> Floats:
    """The weight that sounds in each pitch class: (frames, 12). A note counts double while it is fresh."""
    first = np.rint(notes[:, 0] * FRAME_RATE_HZ)
    ends = np.maximum(np.rint(notes[:, 1] * FRAME_RATE_HZ), first + 6), first + 8
    cells = np.minimum(np.concatenate([first, *ends]), n_frames) * 12 + np.tile(notes[:, 2] % 12, 3)
    steps = np.bincount(cells.astype(np.intp), np.r_[2 * weights, -weights, -weights], 12 * (n_frames + 1))
    return np.maximum(np.cumsum(steps.reshape(-1, 12)[:n_frames], axis=0), 0).astype(np.float32)


def bass_weights(notes: Floats) -> Floats:
    """1 for the lowest note nearby, and less with height above it."""
    return np.exp(-np.maximum(notes[:, 2] - extreme_nearby(notes, 4, np.minimum), 0) / 3)


def extreme_nearby(notes: Floats, reach_tenths: int, extreme: np.ufunc) -> Floats:
    """The lowest or highest pitch that is struck within some tenths of a second of each note."""
    tenths = (np.maximum(notes[:, 0], 0) * 10).astype(np.intp)
    best = np.full(tenths.max(initial=0) + 2 * reach_tenths + 1, 128.0 if extreme is np.minimum else 0.0)
    extreme.at(best, tenths + reach_tenths, notes[:, 2])
    return extreme.reduce(best[tenths + np.arange(2 * reach_tenths + 1)[:, None]], axis=0)
