"""Finds a piece's beats and bars, under whatever the user has said of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from itertools import pairwise

import numpy as np

from transcribe.analysis.beats import network, timing, user
from transcribe.analysis.beats.costs import BeatCosts
from transcribe.analysis.beats.grid import BeatGrid
from transcribe.analysis.beats.level import choose_levels
from transcribe.analysis.beats.listener import BeatListener
from transcribe.analysis.beats.metre import USUAL_BARS, count_bars
from transcribe.analysis.beats.repeats import with_returns
from transcribe.analysis.beats.spells import Spell
from transcribe.analysis.beats.timing import SAME_BEAT_S
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.layers import Weights, sigmoid
from transcribe.music.beats import BeatRun
from transcribe.music.piece import Metre
from transcribe.music.signatures import beats_in
from transcribe.music.tempo import TempoMap

_SAME_LEVEL = 1.5
_BEAT_QUARTERS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0)


@dataclass(frozen=True, kw_only=True)
class Given:
    """What is known, and so is not looked for."""

    tempo_bpm: float | None = None
    metre: Metre | None = None
    downbeat_s: float | None = None
    beat_scale: Fraction = Fraction(1)
    runs: tuple[BeatRun, ...] = ()  # the user's, which the rest is tracked to fit


def _scale_for(given: Metre, found: Metre, period_s: float) -> Fraction:
    """A given signature may count the same music in other beats than those that were tracked."""
    simple, given_simple = found.beat_quarters == 1, given.beat_quarters == 4 / given.unit
    if not given_simple and found.beats == 3 and period_s < 0.45:
        return Fraction(1, 3)
    if given_simple and not simple and given.beats == 3:
        return Fraction(3) if period_s > 0.7 or given.unit >= 8 else Fraction(3, 2)
    if given.beat_quarters >= 2 and simple and period_s < 0.65:
        return Fraction(1, 2)
    if given.beat_quarters <= 0.5 and given.beats > 4 and simple and period_s > 0.36:
        return Fraction(2)
    return Fraction(1)


def _counted_in(runs: Sequence[BeatRun], metre: Metre | None) -> tuple[tuple[int, ...], float | None]:
    """The lengths of bar to try, and the beat's length in quarters if that is known. A user may count 6/8 in six."""
    lengths = np.concatenate([np.zeros(0, int), *map(user.bar_lengths, runs)])
    if not len(lengths):
        return ((beats_in(metre),), metre.beat_quarters) if metre else (USUAL_BARS, None)
    usual = int(np.bincount(lengths).argmax())
    if metre:
        quarters = metre.bar_quarters / usual
        return (usual,), quarters if quarters in _BEAT_QUARTERS else metre.beat_quarters
    return (usual,), 0.5 if usual in (6, 9, 12) else None


def _levels_at(beats_s: Floats, times_s: Floats) -> Floats:
    """The level of known beats, over a few of them."""
    beats = np.arange(len(beats_s))
    first, last = np.maximum(beats - 4, 0), np.minimum(beats + 4, beats[-1])
    return np.interp(
        times_s, beats_s, network.level_of((beats_s[last] - beats_s[first]) / (last - first) * FRAME_RATE_HZ)
    )


class Search:
    """Beats come as one array for each stretch that has its own: a break between two may be of any length."""

    def __init__(self, spells: list[Spell], weights: Weights, costs: BeatCosts) -> None:
        self._spells, self._weights, self._costs = spells, weights, costs
        self.steps_s = np.concatenate(
            [spell.start_s + np.arange(len(spell.lower)) * network.STEP_FRAMES / FRAME_RATE_HZ for spell in spells]
        )
        self._span_s = spells[0].span_s[0], spells[-1].span_s[1]

    def levels(self, runs: Sequence[BeatRun] = ()) -> Floats:
        """For each step. If the user counts at another level than the one found, the whole piece follows."""
        odds = np.concatenate([spell.lower[:, network.TEMPO] for spell in self._spells])
        playing = np.concatenate([spell.playing[:: network.STEP_FRAMES] for spell in self._spells])
        levels, known = choose_levels(odds, playing, self._costs), np.full(len(playing), np.nan)
        for times_s in (np.array(run.times_s) for run in runs if len(run.times_s) > 1):
            inside = (times_s[0] <= self.steps_s) & (self.steps_s <= times_s[-1])
            known[inside] = _levels_at(times_s, self.steps_s[inside])
        if not np.isnan(known).all() and abs(shift := np.nanmedian(known - levels)) > _SAME_LEVEL:
            levels = (levels + shift).clip(0, len(network.PERIODS_FRAMES) - 1)
        return np.where(np.isnan(known), levels, known)

    def listeners(self, levels: Floats) -> list[BeatListener]:
        each = np.split(levels, np.cumsum([len(spell.lower) for spell in self._spells])[:-1])
        return [BeatListener(spell, own, self._weights) for spell, own in zip(self._spells, each, strict=True)]

    def _listeners_for(self, beats: Sequence[Floats]) -> list[BeatListener]:
        spell_of_step = np.searchsorted([beats_s[-1] for beats_s in beats[:-1]], self.steps_s)
        levels = [_levels_at(beats_s, self.steps_s[spell_of_step == n]) for n, beats_s in enumerate(beats)]
        return self.listeners(np.concatenate(levels))

    def tracked(
        self, listeners: list[BeatListener], lengths: tuple[int, ...], runs: Sequence[BeatRun] = ()
    ) -> list[Floats]:
        """Music to a click gets even beats, which may go on across the breaks."""
        found = [listener.tracked(lengths, runs, self._costs) for listener in listeners]
        heard_s = sum(spell.n_frames for spell in self._spells) / FRAME_RATE_HZ
        whole = len(found) > 1 and np.ptp(self._span_s) < 4 * heard_s
        even = timing.click(*map(np.concatenate, zip(*found, strict=True))) if whole else None
        if even and all(timing.keeps_to(*even, *own) for own in found):
            return [timing.even(*even, self._span_s)]
        return [
            timing.even(*even, spell.span_s) if (even := timing.click(*own)) else timing.smooth(*own)
            for own, spell in zip(found, self._spells, strict=True)
        ]

    def counted(
        self,
        listeners: list[BeatListener],
        beats: Sequence[Floats],
        lengths: tuple[int, ...],
        *,
        regular: bool = False,
        runs: Sequence[BeatRun] = (),
    ) -> tuple[BeatGrid, float]:
        """The likeliest bars on these beats, and their score."""
        beats_s, edges = np.concatenate(beats), np.cumsum([0, *map(len, beats)]).tolist()
        said, playing = np.zeros((len(beats_s), network.N_HEADS), np.float32), np.zeros(len(beats_s))
        for listener in listeners:
            inside, own_s = listener.among(beats_s)
            said[inside], playing[inside] = listener.at_beats(own_s)
            if len(own_s):
                said[inside] = with_returns(said[inside], listener.spell.events.notes, own_s, self._costs.repeat_weight)
        lines = np.zeros(len(beats_s))
        for run in (run for run in runs if run.places):
            places, nearest = np.array(run.places), np.rint(np.interp(run.times_s, beats_s, np.arange(len(beats_s))))
            lines[int(nearest[0]) : int(nearest[-1])] = -1.0 * user.marks_only_bars(run)
            lines[nearest.astype(int)] = 1.0 * (places == 1) - (places > 1)
        bars = count_bars(said, playing, lengths, self._costs, regular=regular, lines=lines, restarts=frozenset(edges))
        grid = BeatGrid(beats_s, bars.places, bars.bar_beats, np.where(bars.compound, 1.5, 1.0))
        return reduce(BeatGrid.bridged_to, (grid[first:end] for first, end in pairwise(edges))), bars.score

    def _scaled(self, beats: list[Floats], scale: Fraction, lengths: tuple[int, ...]) -> list[Floats]:
        """Beats `scale` times as quick. Of the ways to lay them over the old ones, that with the best bars wins."""

        def ways(beats_s: Floats) -> list[Floats]:
            steps = np.arange(-2, math.ceil(len(beats_s) * scale) + 1) / float(scale)
            shifted = (timing.times_at(beats_s, steps + shift / scale.numerator) for shift in range(scale.denominator))
            return [timing.covering(way, (beats_s[0], beats_s[-1])) for way in shifted]

        listeners = self._listeners_for([ways(beats_s)[0] for beats_s in beats])
        return [max(ways(own), key=lambda way: self.counted(listeners, [way], lengths)[1]) for own in beats]

    def _is_compound(self, listeners: list[BeatListener]) -> bool:
        evidence = [listener.evidence for listener in listeners]
        votes = ((sigmoid(e.said[:, network.COMPOUND].astype(np.float32)) - 0.5) @ e.playing for e in evidence)
        return sum(map(float, votes)) > 0

    def _beat_quarters(self, metre: Metre | None) -> float:
        return metre.beat_quarters if metre else 1.5 if self._is_compound(self.listeners(self.levels())) else 1.0

    def _regrouped(self, given: Given) -> tuple[list[BeatListener], list[Floats], Metre | None]:
        """Tracked beats, scaled as the user or a given signature asks. Scaling keeps the metre that was found."""
        listeners = self.listeners(self.levels())
        beats, scale = self.tracked(listeners, USUAL_BARS), given.beat_scale
        if not given.metre and scale == 1:
            return listeners, beats, None
        found = self.counted(listeners, beats, USUAL_BARS)[0].usual_metre
        metre = given.metre or found
        if scale == 1:
            scale = _scale_for(metre, found, float(np.median(np.diff(max(beats, key=len)))))
        if scale == 1:
            return listeners, self.tracked(listeners, (beats_in(metre),)), metre
        beats = self._scaled(beats, scale, (beats_in(metre),))
        return self._listeners_for(beats), beats, metre

    def grid(self, given: Given) -> BeatGrid:
        """For a given tempo, or else tracked."""
        runs = [run for run in given.runs if not user.marks_only_bars(run)]
        lengths, quarters = _counted_in(runs, given.metre)
        if given.tempo_bpm:
            quarters = self._beat_quarters(given.metre)
            period_s = 60 / given.tempo_bpm * quarters
            listeners = self._listeners_for([np.array([0, period_s])])
            beats = [timing.even(listeners[0].phase_s(period_s, self._costs), period_s, self._span_s)]
        elif runs:
            listeners = self.listeners(self.levels(runs))
            beats = user.among(self.tracked(listeners, lengths, runs), runs)
        else:
            listeners, beats, metre = self._regrouped(given)
            lengths, quarters = _counted_in((), metre)
        regular = bool(given.metre or given.tempo_bpm) and not any(run.places for run in runs)
        grid, _ = self.counted(listeners, beats, lengths, regular=regular, runs=given.runs)
        if given.downbeat_s is not None:
            beats_s = _through(grid.beats_s, given.downbeat_s)
            grid = BeatGrid.regular(
                beats_s, given.metre or grid.usual_metre, round(timing.position_at(beats_s, given.downbeat_s))
            )
        return replace(grid, quarters=np.full(len(grid.beats_s), quarters)) if quarters else grid

    def grid_on(self, tempo: TempoMap, metre: Metre | None) -> BeatGrid:
        """Regular bars on the beats of a tempo map, from time zero."""
        quarters = self._beat_quarters(metre)
        beats_s = tempo.to_seconds(
            np.arange(math.ceil(float(tempo.to_quarters(self._span_s[1])) / quarters) + 2) * quarters
        )
        grid, _ = self.counted(self._listeners_for([beats_s]), [beats_s], _counted_in((), metre)[0], regular=True)
        return replace(grid, quarters=np.full(len(beats_s), quarters))


def _through(beats_s: Floats, time_s: float) -> Floats:
    """The beats with one at this time: as they are if one is near, and else moved."""
    position = timing.position_at(beats_s, time_s)
    nearest = round(position)
    if abs(timing.times_at(beats_s, np.array(nearest)) - time_s) <= SAME_BEAT_S:
        return beats_s
    if abs(position - nearest) < 0.25 and 0 <= nearest < len(beats_s) and np.ptp(np.diff(beats_s)) > 1e-6:
        return np.r_[beats_s[:nearest], time_s, beats_s[nearest + 1 :]]
    return timing.times_at(beats_s, np.arange(len(beats_s)) + position - nearest)
