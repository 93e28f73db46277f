"""How likely each step from one onset to the next is, as counted in printed scores."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from transcribe.core.layers import load_weights
from transcribe.notation.bars import DOTTED_QUARTER, QUARTER, SHORTEST

COUNTS_PATH = Path(__file__).with_name("steps.npz")
SUNG_COUNTS_PATH = Path(__file__).with_name("syncopation.npz")  # of popular songs, which often anticipate the beat
_COMMON_STEPS = (3, 4, 6, 8, 9, 12, 16, 18, 24, 32, 36, 48, 72)
_STEP_CLASSES = np.array([_COMMON_STEPS.index(n) + 1 if n in _COMMON_STEPS else 0 for n in range(DOTTED_QUARTER + 2)])
# Whether the pulse is compound, the step before, the place in the pulse; how many pulses on, and the place there.
SHAPE = (2, len(_COMMON_STEPS) + 1, DOTTED_QUARTER, 3, DOTTED_QUARTER)
_SMOOTHING, _OWN_TRUST = 6.0, 10.0  # in onsets


def places_in(pulse_ticks: int) -> list[int]:
    """Where a note may start: on sixty-fourths, and in the usual pulses on triplets of thirty-seconds."""
    triplets = pulse_ticks in (QUARTER, DOTTED_QUARTER)
    return [place for place in range(pulse_ticks) if place % SHORTEST == 0 or (triplets and place % 4 == 0)]


def step_class(ticks: np.ndarray) -> np.ndarray:
    return _STEP_CLASSES[np.clip(ticks, 0, DOTTED_QUARTER + 1)]


def count_steps(ticks: np.ndarray, pulses: np.ndarray, places: np.ndarray, compound: np.ndarray) -> tuple:
    """The cells of SHAPE that a rising run of onsets passes through."""
    before = step_class(np.diff(ticks, prepend=ticks[:1]))
    return compound[:-1].astype(int), before[:-1], places[:-1], np.minimum(np.diff(pulses), 2), places[1:]


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=(-2, -1), keepdims=True)


class Habits:
    """The chance of the next onset, from counts in SHAPE."""

    def __init__(self, counts: np.ndarray) -> None:
        places = np.arange(DOTTED_QUARTER)
        ahead = np.arange(3)[:, None] * np.array([QUARTER, DOTTED_QUARTER])[:, None, None, None, None]
        steps = ahead + places - places[:, None, None]
        anywhere = _normalised(counts.sum(axis=(1, 2, 3), keepdims=True) + 1) * (steps > 0) / (6.0 + abs(steps)) ** 2
        plain = _normalised(counts.sum(axis=1, keepdims=True) + _SMOOTHING * _normalised(anywhere))
        repeats = steps == np.array([-1000, *_COMMON_STEPS])[:, None, None, None]
        self._full = _normalised(counts + _SMOOTHING * _normalised(plain * (1 + 4 * repeats))).astype(np.float32)
        self._plain = plain.astype(np.float32)  # whatever the step before

    def costs(self, own: tuple | None = None) -> NDArray[np.float32]:
        """Negative log chances, in SHAPE. `own` are the steps of a first reading: a piece repeats its rhythms."""
        full, plain = self._full, self._plain
        if own:
            counts = np.zeros(plain.shape, np.float32)
            np.add.at(counts, (own[0], 0, *own[2:]), 1)
            counts = np.maximum(counts - 1, 0)  # or each misreading would vouch for itself
            n = counts.sum(axis=(-2, -1), keepdims=True)
            trust = np.maximum(_OWN_TRUST, n / 4)
            full = _normalised(full * ((counts + trust * plain) / (n + trust) / (plain + 1e-30)))
        return -np.log(full + np.float32(1e-12))


@cache
def habits_in(path: Path) -> Habits:
    return Habits(load_weights(path)["counts"])
