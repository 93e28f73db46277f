"""Gives each syllable its moment: the best path through the sung notes, near where the syllable was heard."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transcribe.music.note import Note

_Array = NDArray[np.float64]

_GRID_S = 0.1  # of the moments off a note's onset
_LEAST_STEP_S = 0.07  # nobody sings syllables faster
_NEAR_SINGING_S = 1.0
_PICKUP_S = 0.35
_REACH_S = 6.0  # from where it was heard


@dataclass(frozen=True)
class Costs:
    """In nats, roughly."""

    lag_s: float = 0.1  # from a token's start to the note
    early_s: float = 0.08  # one nat for each such time before the token starts
    late_s: float = 0.12  # and after it ends
    within_s: float = 0.6  # and from its start, within it
    opening_s: float = 0.5  # how much of the token that opens a line is the word itself
    most_astray: float = 6.0
    inside_note: float = 2.5
    off_note: float = 3.5
    pickup: float = 1.5  # off a note, just before a phrase: a short first word is often too soft to give one
    wordless_note: float = 1.2
    wordless_phrase: float = 2.0  # more, for the first note after a rest
    rest_in_word_per_s: float = 4.0
    rest_in_line_per_s: float = 1.0
    line_without_breath: float = 1.0
    hurried: float = 1.5  # for a syllable shorter than hurried_s
    hurried_s: float = 0.13


@dataclass(frozen=True)
class Slot:
    """A syllable that is to be placed."""

    opens: str  # "line", "word" or ""
    heard_s: tuple[float, float] | None  # the span in which it was heard to start


@dataclass(frozen=True)
class _Moments:
    times_s: _Array
    cost: _Array  # of a syllable there, less what its note would cost without one
    rest_s: _Array  # how long the singer has rested up to then
    breath: _Array  # from 0 to 1


def _moments(sung: Sequence[Note], costs: Costs) -> _Moments:
    onsets_s, firsts = np.unique([note.onset_s for note in sung], return_index=True)
    ends_s = np.maximum.reduceat(np.maximum.accumulate([note.offset_s for note in sung]), firsts)
    rests_s = np.r_[_NEAR_SINGING_S, onsets_s[1:] - ends_s[:-1]].clip(0)
    grid_s = np.arange(max(0, onsets_s[0] - _NEAR_SINGING_S), ends_s[-1] + _NEAR_SINGING_S, _GRID_S).round(3)
    place = np.searchsorted(onsets_s, grid_s)
    since_s, until_s = grid_s - np.r_[-np.inf, onsets_s][place], np.r_[onsets_s, np.inf][place] - grid_s
    past_s = grid_s - np.r_[-np.inf, ends_s][place]
    kept = np.minimum(since_s, until_s) > _LEAST_STEP_S
    away_s = np.minimum(past_s, until_s).clip(0)
    grid_cost = np.where(past_s < -_LEAST_STEP_S, costs.inside_note, costs.off_note + np.minimum(away_s, 2))
    pickup = (past_s > _PICKUP_S / 2) & (until_s < _PICKUP_S)
    grid_cost[pickup] = costs.pickup
    breath = (rests_s / 0.4).clip(0, 1)
    sureness = np.array([sung[first].confidence for first in firsts]) * ((ends_s - onsets_s) / 0.15).clip(0, 1)
    gain = sureness * (costs.wordless_note + costs.wordless_phrase * breath)
    times_s = np.r_[onsets_s, grid_s[kept]]
    order = np.argsort(times_s)
    rested_s = np.cumsum((rests_s - 0.15).clip(0))
    knots_s = np.c_[onsets_s - rests_s, onsets_s].ravel()
    rest_s = np.interp(times_s[order], knots_s, np.c_[np.r_[0, rested_s[:-1]], rested_s].ravel())
    return _Moments(times_s[order], np.r_[-gain, grid_cost[kept]][order], rest_s, np.r_[breath, pickup[kept]][order])


def _bands(slots: Sequence[Slot], times_s: _Array) -> list[tuple[int, int]]:
    """The moments that each syllable may take, wide enough that there is always a path."""
    steps = np.arange(len(slots))
    spans_s = np.array([slot.heard_s or (-np.inf, np.inf) for slot in slots])
    firsts = np.searchsorted(times_s, np.maximum.accumulate(spans_s[:, 0]) - _REACH_S)
    ends = np.searchsorted(times_s, np.minimum.accumulate(spans_s[::-1, 1])[::-1] + _REACH_S)
    firsts = np.minimum.accumulate((firsts - steps)[::-1])[::-1].clip(0, len(times_s) - len(slots))
    ends = np.maximum.accumulate(np.maximum(ends - steps, firsts + 1)).clip(max=len(times_s) - len(slots) + 1)
    return list(zip((firsts + steps).tolist(), (ends + steps).tolist(), strict=True))


def _astray(times_s: _Array, heard_s: tuple[float, float], opens_line: bool, costs: Costs) -> _Array:
    """The first token of a line takes up the rest before it, so only its last part tells."""
    start_s, end_s = heard_s
    start_s = max(start_s, end_s - costs.opening_s) if opens_line else start_s
    outside = (start_s - times_s).clip(0) / costs.early_s + (times_s - end_s).clip(0) / costs.late_s
    within = np.abs(times_s.clip(start_s, end_s) - start_s - costs.lag_s) / costs.within_s
    return costs.most_astray * np.log1p(outside / costs.most_astray * 2) / 2 + np.minimum(within, 1.5)


def _best_before(totals: _Array, counts: NDArray[np.intp]) -> tuple[_Array, NDArray[np.intp]]:
    """The least of the first `count` totals and its place, for each count."""
    least = np.minimum.accumulate(totals)
    places = np.maximum.accumulate(np.where(totals <= least, np.arange(len(totals)), 0))
    return np.r_[np.inf, least][counts], np.r_[0, places][counts]


def syllable_times(slots: Sequence[Slot], sung: Sequence[Note], costs: Costs = Costs()) -> list[float]:
    """In order, and mostly onsets of notes. Syllables for which the singing has no room get none."""
    moments = _moments(sung, costs)
    slots = slots[: len(moments.times_s)]
    if not slots:
        return []
    bands, origins = _bands(slots, moments.times_s), []
    totals, before = np.zeros(0), slice(0)
    for slot, band in zip(slots, (slice(*band) for band in bands), strict=True):
        times_s = moments.times_s[band]
        own = moments.cost[band] + (_astray(times_s, slot.heard_s, slot.opens == "line", costs) if slot.heard_s else 0)
        if slot.opens == "line":
            own = own + costs.line_without_breath * (1 - moments.breath[band])
        if len(totals):
            per_s = {"line": 0.0, "word": costs.rest_in_line_per_s, "": costs.rest_in_word_per_s}[slot.opens]
            earlier = totals - per_s * moments.rest_s[before]
            quick, quick_from = _best_before(earlier, np.searchsorted(moments.times_s[before], times_s))
            slow, slow_from = _best_before(earlier, np.searchsorted(moments.times_s[before], times_s - costs.hurried_s))
            origins.append(np.where(slow <= quick + costs.hurried, slow_from, quick_from).astype(np.int32))
            own = own + np.minimum(slow, quick + costs.hurried) + per_s * moments.rest_s[band]
        totals, before = own, band
    path = [int(totals.argmin())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return [float(moments.times_s[first + place]) for (first, _), place in zip(bands, reversed(path), strict=True)]
