"""Lays the user's beats over a grid. They hold exactly, and what lies before them stays as it is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.beats.grid import BeatGrid
from transcribe.analysis.beats.timing import position_at, times_at
from transcribe.core.frames import Floats
from transcribe.music.beats import BeatRun
from transcribe.music.signatures import beats_in, parse_metre

_APART_S = 1.0
_ROUNDING_S = 0.012  # trackers give times in frames of 10 or 20 ms


def bar_lengths(run: BeatRun) -> NDArray[np.intp]:
    """The beats in each bar that the run shows to its end."""
    places = np.array(run.places, int)
    return places[:-1][(places[1:] == 1) & (places[:-1] > 0)]


def marks_only_bars(run: BeatRun) -> bool:
    return len(run.places) > 1 and set(run.places) == {1} and not run.signature


def _times_s(run: BeatRun) -> Floats:
    """A click whose times were only rounded gets its one tempo back."""
    times_s, counts = np.array(run.times_s), np.arange(len(run.times_s), dtype=float)
    if len(times_s) < 16 or not run.leads:
        return times_s
    line_s = np.polyval(np.polyfit(counts, times_s, 1), counts)
    return line_s if np.abs(line_s - times_s).max() < _ROUNDING_S else times_s


def _replaced(beats_s: Floats, times_s: Floats) -> slice:
    """The beats that give way to these: those among them, and any within half a beat of their ends."""
    periods_s = np.diff(beats_s)[(np.searchsorted(beats_s, times_s[[0, -1]]) - 1).clip(0, len(beats_s) - 2)]
    reach_s = 0.5 * (np.minimum(periods_s, np.diff(times_s)[[0, -1]]) if len(times_s) > 1 else periods_s)
    return slice(*np.searchsorted(beats_s, (times_s[0] - reach_s[0], times_s[-1] + reach_s[1])).tolist())


def among(beats: list[Floats], runs: Sequence[BeatRun]) -> list[Floats]:
    """Stretches of tracked beats with the user's in place. A run across a break joins the stretches beside it."""
    for times_s in map(_times_s, runs):
        before = [beats_s for beats_s in beats if beats_s[-1] < times_s[0] - _APART_S]
        after = [beats_s for beats_s in beats if beats_s[0] > times_s[-1] + _APART_S]
        if met := beats[len(before) : len(beats) - len(after)]:
            beats_s = np.concatenate(met)
            old = _replaced(beats_s, times_s)
            beats = [*before, np.r_[beats_s[: old.start], times_s, beats_s[old.stop :]], *after]
        elif len(times_s) > 1:
            beats = [*before, times_s, *after]
    return beats


def _filled(run: BeatRun, grid: BeatGrid) -> BeatRun:
    """Bar lines alone get the grid's usual count of beats between them, spaced as the grid's are."""
    n_beats, lines = int(np.bincount(grid.bar_beats).argmax()), [position_at(grid.beats_s, t) for t in run.times_s]
    n_beats = max(1, min(n_beats, int(np.diff(run.times_s).min() / 0.15)))
    beats = np.arange((len(lines) - 1) * n_beats + 1)
    times_s = times_at(grid.beats_s, np.interp(beats / n_beats, np.arange(len(lines)), lines))
    return BeatRun(tuple(times_s.tolist()), tuple((beats % n_beats + 1).tolist()), leads=run.leads)


def _count_on(grid: BeatGrid, beats: range, known: NDArray[np.intp]) -> None:
    """Each of these beats takes its known place, or else the one after the beat before it."""
    for beat, place in zip(beats, known.tolist(), strict=True):
        if place >= 0:
            grid.places[beat] = place
        elif beat:
            following = grid.places[beat - 1] + 1
            grid.places[beat] = following * (following < grid.bar_beats[beat - 1])


def _with_run(grid: BeatGrid, run: BeatRun, kept_lines_s: list[float]) -> BeatGrid:
    """If the run ends out of step, the bars after it count on from it, up to the next line that the user has set."""
    grid = grid.reaching(run.times_s[0] - 1, run.times_s[-1] + 1)
    run = _filled(run, grid) if marks_only_bars(run) else run
    times_s, known = _times_s(run), np.array(run.places or [0] * len(run.times_s)) - 1
    old = _replaced(grid.beats_s, times_s)
    like = grid[np.rint(np.interp(times_s, grid.beats_s, np.arange(len(grid.beats_s)))).astype(int)]
    same_beats = old.stop - old.start == len(times_s)
    like = grid[np.arange(old.start, old.stop)] if same_beats else like
    new = grid[: old.start].followed_by(BeatGrid(times_s, like.places, like.bar_beats, like.quarters), grid[old.stop :])
    end = old.start + len(times_s)
    if run.signature:
        metre, own = parse_metre(run.signature), slice(old.start, end - (known[-1] == 0 and len(known) > 1))
        new.bar_beats[own], new.quarters[own] = beats_in(metre), metre.beat_quarters
    if not same_beats or run.places:
        _count_on(new, range(old.start, end), known)
    if new.places[end - 1] != grid.places[old.stop - 1]:
        until_s = min((line_s for line_s in kept_lines_s if line_s > times_s[-1]), default=np.inf)
        stop = max(end, int(np.searchsorted(new.beats_s, until_s - _ROUNDING_S)))
        _count_on(new, range(end, stop), np.full(stop - end, -1))
    return new


def with_runs(grid: BeatGrid, runs: Sequence[BeatRun]) -> BeatGrid:
    """Each in turn, so that a later one wins."""
    kept_lines_s: list[float] = []
    for run in runs:
        grid = _with_run(grid, run, kept_lines_s)
        if not run.leads:
            kept_lines_s += [time_s for time_s, place in zip(run.times_s, run.places, strict=False) if place == 1]
    return grid
