"""Beats with their places in the bars: what the search finds, the user mends, and the layout writes."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.beats.timing import SAME_BEAT_S, position_at, times_at
from transcribe.core.frames import Floats
from transcribe.music.piece import Metre, Piece
from transcribe.music.signatures import bars_of, beats_in, first_onset_s
from transcribe.music.tempo import TempoMap


@dataclass(frozen=True)
class BeatGrid:
    """Each array has a value for each beat, and there are at least two. Beyond both ends, tempo and metre hold."""

    beats_s: Floats
    places: NDArray[np.intp]  # in the bar, from 0
    bar_beats: NDArray[np.intp]  # of a bar that is neither cut short nor drawn out
    quarters: Floats  # the beat's length as it is written

    @classmethod
    def regular(cls, beats_s: Floats, metre: Metre, downbeat: int = 0) -> Self:
        """In one metre, with a bar line on one of the beats."""
        n_beats, bar_beats = len(beats_s), beats_in(metre)
        places = (np.arange(n_beats) - downbeat) % bar_beats
        return cls(beats_s, places, np.full(n_beats, bar_beats), np.full(n_beats, metre.beat_quarters))

    @staticmethod
    def of(piece: Piece) -> "BeatGrid":
        """A piece's own beats from where its music starts, since those before may have a tempo of no meaning."""
        tempo, rows = piece.tempo or TempoMap(), []
        bars = bars_of(piece)
        until_s = float(tempo.to_seconds(bars[-1].end_quarters + bars[-1].metre.bar_quarters))
        for bar in bars_of(piece, until_s):
            length, n_beats = bar.metre.beat_quarters, beats_in(bar.metre)
            rows += [
                (at, round((at - bar.origin_quarters) / length), n_beats, length) for at in bar.lines_quarters(length)
            ]
        starts, places, bar_beats, quarters = np.array(rows).T
        whole = BeatGrid(tempo.to_seconds(starts), places.astype(int), bar_beats.astype(int), quarters)
        return whole[min(len(rows) - 2, int(np.searchsorted(whole.beats_s, first_onset_s(piece) - SAME_BEAT_S))) :]

    @property
    def usual_metre(self) -> Metre:
        """Of beats that are quarters or dotted quarters."""
        bar_beats = int(np.bincount(self.bar_beats).argmax())
        return Metre(3 * bar_beats, 8) if np.median(self.quarters) > 1 else Metre(bar_beats, 4)

    def __getitem__(self, beats: slice | NDArray[np.intp]) -> "BeatGrid":
        return BeatGrid(self.beats_s[beats], self.places[beats], self.bar_beats[beats], self.quarters[beats])

    def followed_by(self, *others: "BeatGrid") -> "BeatGrid":
        return BeatGrid(
            *(np.concatenate(arrays) for arrays in zip(*(vars(grid).values() for grid in (self, *others)), strict=True))
        )

    def reaching(self, first_s: float, last_s: float) -> "BeatGrid":
        """Continued at each end, if need be, to these times."""
        first = min(0, math.floor(position_at(self.beats_s, first_s + SAME_BEAT_S)))
        last = max(len(self.beats_s) - 1, math.ceil(position_at(self.beats_s, last_s - SAME_BEAT_S)))
        beats = np.arange(first, last + 1)
        known = beats.clip(0, len(self.beats_s) - 1)
        edge = self[known]
        places = np.where(beats == known, edge.places, (edge.places + beats - known) % edge.bar_beats)
        return BeatGrid(times_at(self.beats_s, 1.0 * beats), places, edge.bar_beats, edge.quarters)

    def bridged_to(self, later: "BeatGrid") -> "BeatGrid":
        """Both, with even beats between them that keep the bars whole at about the tempo of the first."""
        period_s, bar_beats = float(np.median(np.diff(self.beats_s))), int(self.bar_beats[-1])
        first = self[: max(1, int(np.searchsorted(self.beats_s, later.beats_s[0] - bar_beats * period_s / 2)))]
        fewest = (later.places[0] - first.places[-1] - 1) % bar_beats + 1
        n_bars = max(0, round(((later.beats_s[0] - first.beats_s[-1]) / period_s - fewest) / bar_beats))
        beats_s = np.linspace(first.beats_s[-1], later.beats_s[0], fewest + n_bars * bar_beats + 1)[1:-1]
        like = first[np.full(len(beats_s), -1)]
        places = (like.places + np.arange(1, len(beats_s) + 1)) % bar_beats
        return first.followed_by(BeatGrid(beats_s, places, like.bar_beats, like.quarters), later)
