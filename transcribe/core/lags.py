"""Looks along time in arrays of (frames, pitches). What lies beyond their ends is zero."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats

Mask = NDArray[np.bool_]


def later(values: Floats, n_frames: int) -> Floats:
    """Row t holds what was in row t + n_frames."""
    moved = np.zeros_like(values)
    if 0 <= n_frames < len(values):
        moved[: len(values) - n_frames] = values[n_frames:]
    elif -len(values) < n_frames < 0:
        moved[-n_frames:] = values[:n_frames]
    return moved


def over(values: np.ndarray, first: int, last: int, combine: Callable = np.maximum) -> np.ndarray:
    """Combine rows t + first to t + last."""
    before = max(0, -first)
    padded = np.zeros((before + len(values) + max(0, last), *values.shape[1:]), values.dtype)  # np.pad is slow to start
    padded[before : before + len(values)] = values
    padded = padded[max(0, first) :]
    result = padded[: len(values)].copy()
    for lag in range(1, last - first + 1):
        combine(result, padded[lag : lag + len(values)], out=result)
    return result


def mean(values: Floats, first: int, last: int) -> Floats:
    return over(values, first, last, np.add) / np.float32(last - first + 1)


def peaks(values: Floats, reach_frames: int) -> Mask:
    return (values > over(values, -reach_frames, -1)) & (values >= over(values, 1, reach_frames))


def centroid_frames(values: Floats) -> Floats:
    moment = later(values, 1) - later(values, -1) + 2 * (later(values, 2) - later(values, -2))
    return moment / (over(values, -2, 2, np.add) + np.float32(1e-9))
