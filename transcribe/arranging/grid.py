"""The steps of a piece's bars: sixteenths, or triplet eighths in a shuffle."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.core.frames import Floats
from transcribe.music.piece import Piece
from transcribe.music.signatures import bars_of
from transcribe.music.tempo import TempoMap

_PLAIN_STEPS = {3: (1, 2, 3, 6, 9, 12), 4: (1, 2, 3, 4, 6, 8, 12, 16), 6: (1, 2, 3, 4, 6, 12, 24)}  # by steps in a beat


def _is_shuffle(quarters: Floats) -> bool:
    """Whether what falls between the beats lies nearer to their thirds than to their quarters."""
    between = quarters[abs(quarters - np.rint(quarters)) > 1 / 6]
    thirds, fourths = (abs(between * n - np.rint(between * n)) / n for n in (3, 4))
    return len(between) >= 8 and float(np.mean(thirds < fourths)) > 0.65


def _nearest(lines_s: Floats, times_s: ArrayLike) -> NDArray[np.intp]:
    return np.searchsorted((lines_s[1:] + lines_s[:-1]) / 2, np.asarray(times_s, float))


@dataclass(frozen=True)
class StepGrid:
    """Arrays have a row for each step."""

    times_s: Floats  # and one more, for the end
    bar: NDArray[np.intp]
    in_bar: NDArray[np.intp]  # counted as if a short first bar were whole
    beat_steps: NDArray[np.intp]
    bar_steps: NDArray[np.intp]

    @classmethod
    def of(cls, piece: Piece, onsets_s: Sequence[float]) -> Self:
        """The onsets tell whether it is a shuffle. A bar is added for what rounds past the end."""
        tempo = piece.tempo or TempoMap()
        bars = bars_of(piece, float(tempo.to_seconds(tempo.to_quarters(piece.end_s) + 0.5)))
        shuffle, rows = _is_shuffle(tempo.to_quarters(onsets_s)), []
        for index, bar in enumerate(bars):
            step = 1 / 3 if shuffle and bar.metre.unit <= 4 else 1 / 4
            sizes = [max(1, round(quarters / step)) for quarters in (bar.metre.beat_quarters, bar.metre.bar_quarters)]
            lines = bar.lines_quarters(step)
            rows += [(line, index, round((line - bar.origin_quarters) / step), *sizes) for line in lines]
        quarters, *columns = np.array(rows).T
        return cls(tempo.to_seconds([*quarters, bars[-1].end_quarters]), *(c.astype(np.intp) for c in columns))

    def __len__(self) -> int:
        return len(self.bar)

    @cached_property
    def in_beat(self) -> NDArray[np.intp]:
        return self.in_bar % self.beat_steps

    @cached_property
    def is_fine(self) -> NDArray[np.bool_]:
        """Between the eighths, which in a shuffle are the first and third steps."""
        return self.in_beat % 2 == 1

    @cached_property
    def bar_starts(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.diff(self.bar, prepend=-1))

    def nearest(self, times_s: ArrayLike) -> NDArray[np.intp]:
        return _nearest(self.times_s[:-1], times_s)

    def nearest_beat(self, times_s: ArrayLike) -> NDArray[np.intp]:
        beats = np.r_[np.flatnonzero(self.in_beat == 0), len(self)]
        return beats[_nearest(self.times_s[beats], times_s)]

    def plain_end(self, start: int, end: int) -> int:
        """The latest step, up to `end`, that one note value reaches from `start` without a tie."""
        beat, place, bar = int(self.beat_steps[start]), int(self.in_bar[start]), int(self.bar_steps[start])
        room = int(np.searchsorted(self.bar, self.bar[start], "right")) - start
        if beat == 4 and place % 8 == 2 and end - start >= 4 <= room and bar % 8 == 0:
            return start + 4  # a quarter between two eighths
        if place % beat:
            room = min(room, beat - place % beat)
        elif place and bar == 4 * beat and place < bar // 2 and end - start < 2 * beat:
            room = min(room, bar // 2 - place)  # the middle of the bar has to show
        return start + max(n for n in _PLAIN_STEPS.get(beat, _PLAIN_STEPS[4]) if n <= min(room, end - start))
