"""Musical time: the tempo map."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

DEFAULT_TEMPO_BPM = 120.0


@dataclass(frozen=True)
class TempoMap:
    """From each of `quarters` on, a quarter note lasts the matching number of microseconds, as in a MIDI file."""

    quarters: tuple[float, ...] = (0.0,)
    quarter_us: tuple[float, ...] = (60e6 / DEFAULT_TEMPO_BPM,)

    @classmethod
    def steady(cls, tempo_bpm: float) -> "TempoMap":
        return cls((0.0,), (round(60e6 / tempo_bpm),))

    @classmethod
    def through_beats(cls, beats_s: NDArray[np.floating], quarters_per_beat: float) -> "TempoMap":
        """The first beat must be at time zero."""
        quarter_us = np.diff(np.rint(beats_s * 1e6 / quarters_per_beat))
        return cls(tuple((np.arange(len(quarter_us)) * quarters_per_beat).tolist()), tuple(quarter_us.tolist()))

    def usual_bpm(self, end_s: float) -> float:
        """The median over the quarter notes up to end_s, so that a ritardando in many small steps does not set it."""
        end = float(self.to_quarters(end_s))
        lengths = np.diff(np.r_[self.quarters, end].clip(max=end))
        order = np.argsort(self.quarter_us)
        middle = np.searchsorted(lengths[order].cumsum(), end / 2, "right")
        return 60e6 / self.quarter_us[order[middle] if middle < len(order) else 0]

    def _knots(self) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        quarters, quarter_s = np.array(self.quarters), np.array(self.quarter_us) / 1e6
        return quarters, np.r_[0, np.cumsum(np.diff(quarters) * quarter_s[:-1])], quarter_s

    def to_seconds(self, quarters: ArrayLike) -> NDArray[np.float64]:
        knots, knots_s, quarter_s = self._knots()
        span = np.searchsorted(knots[1:], np.asarray(quarters), "right")
        return knots_s[span] + (np.asarray(quarters) - knots[span]) * quarter_s[span]

    def to_quarters(self, times_s: ArrayLike) -> NDArray[np.float64]:
        knots, knots_s, quarter_s = self._knots()
        span = np.searchsorted(knots_s[1:], np.asarray(times_s), "right")
        return knots[span] + (np.asarray(times_s) - knots_s[span]) / quarter_s[span]
