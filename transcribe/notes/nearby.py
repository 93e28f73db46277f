"""Sums over the passage around each moment, on a coarse grid of steps."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats
from transcribe.notes.tracker import Trace

STEP_S = 2

Steps = NDArray[np.intp]


def steps_of(tracks: Iterable[Trace]) -> Steps:
    return np.array([track.onset_s // STEP_S for track in tracks], np.intp)


def nearby(values: Floats, steps: Steps, reach_s: float) -> Floats:
    """From (items, columns) to (steps, columns). An item counts for 1/e at reach_s, and no sum is quite zero."""
    sums = np.column_stack([np.bincount(steps, column) for column in values.T])
    distances = np.arange(1 - len(sums), len(sums))
    fade = np.exp(-np.abs(distances) * STEP_S / reach_s)
    return np.column_stack([np.convolve(fade, column, "valid") for column in sums.T]) + 1e-9


def summed_near(times_s: Floats, values: Floats, at_s: Floats, reach_s: float) -> Floats:
    """For each of at_s, the sum of the rows whose times, which are in order, lie within reach of it."""
    sums = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0, dtype=float)])
    return sums[np.searchsorted(times_s, at_s + reach_s)] - sums[np.searchsorted(times_s, at_s - reach_s)]
