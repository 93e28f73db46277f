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
_WIDEST_BAND = 2500  # moments on each side: three minutes or so
_REACH_S = 6.0  # from where it was heard

_LAG_S = 0.1  # from a token's start to its note, as a rule
_DELAYS_S = (0.0, 0.1, 0.2)  # tokens come later where the voice is bare, so each of these is tried
_OPENING_S = 0.5  # how much of the token that opens a line is the word itself

# Costs, in nats or so. A syllable pays one for each such time before its token, after it, and within it.
_EARLY_S, _LATE_S, _WITHIN_S = 0.08, 0.12, 0.6
_MOST_WITHIN, _FAR_ASTRAY = 1.5, 3.0  # beyond the second, the cost grows slowly: the token is simply wrong
_INSIDE_NOTE, _OFF_NOTE = 2.5, 3.5
_PICKUP = 1.5  # off a note, just before a phrase: a short first word is often too soft to give one
_WORDLESS_NOTE, _WORDLESS_PHRASE = 1.2, 2.0  # the second is added for the first note after a rest
_REST_PER_S = {"line": 0.0, "word": 1.0, "": 4.0}  # by what the syllable after the rest opens
_LINE_WITHOUT_BREATH = 1.0
_HURRIED, _HURRIED_S = 1.5, 0.13
_BREATH_S, _FULL_NOTE_S = 0.4, 0.15  # a shorter rest or note counts in part, and a rest under the second is free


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


def _moments(sung: Sequence[Note]) -> _Moments:
    onsets_s, firsts = np.unique([note.onset_s for note in sung], return_index=True)
    ends_s = np.maximum.reduceat(np.maximum.accumulate([note.offset_s for note in sung]), firsts)
    rests_s = np.r_[_NEAR_SINGING_S, onsets_s[1:] - ends_s[:-1]].clip(0)
    grid_s = np.arange(max(0, onsets_s[0] - _NEAR_SINGING_S), ends_s[-1] + _NEAR_SINGING_S, _GRID_S).round(3)
    place = np.searchsorted(onsets_s, grid_s)
    since_s, until_s = grid_s - np.r_[-np.inf, onsets_s][place], np.r_[onsets_s, np.inf][place] - grid_s
    past_s = grid_s - np.r_[-np.inf, ends_s][place]
    kept = np.minimum(since_s, until_s) > _LEAST_STEP_S
    away_s = np.minimum(past_s, until_s).clip(0)
    grid_cost = np.where(past_s < -_LEAST_STEP_S, _INSIDE_NOTE, _OFF_NOTE + np.minimum(away_s, 2))
    pickup = (past_s > _PICKUP_S / 2) & (until_s < _PICKUP_S)
    grid_cost[pickup] = _PICKUP
    breath = (rests_s / _BREATH_S).clip(0, 1)
    sureness = np.array([sung[first].confidence for first in firsts]) * ((ends_s - onsets_s) / _FULL_NOTE_S).clip(0, 1)
    gain = sureness * (_WORDLESS_NOTE + _WORDLESS_PHRASE * breath)
    times_s = np.r_[onsets_s, grid_s[kept]]
    order = np.argsort(times_s)
    rested_s = np.cumsum((rests_s - _FULL_NOTE_S).clip(0))
    knots_s = np.c_[onsets_s - rests_s, onsets_s].ravel()
    rest_s = np.interp(times_s[order], knots_s, np.c_[np.r_[0, rested_s[:-1]], rested_s].ravel())
    return _Moments(times_s[order], np.r_[-gain, grid_cost[kept]][order], rest_s, np.r_[breath, pickup[kept]][order])


def _bands(slots: Sequence[Slot], times_s: _Array) -> list[tuple[int, int]]:
    """The moments that each syllable may take, wide enough that there is always a path."""
    steps = np.arange(len(slots))
    spans_s = np.array([slot.heard_s or (-np.inf, np.inf) for slot in slots])
    firsts = np.searchsorted(times_s, np.maximum.accumulate(spans_s[:, 0]) - _REACH_S)
    ends = np.searchsorted(times_s, np.minimum.accumulate(spans_s[::-1, 1])[::-1] + _REACH_S)
    # Where nothing was heard for minutes, an even pace bounds the search, and so its memory.
    paces = np.linspace(firsts[0], ends[-1], len(slots)).astype(int).clip(firsts, ends)
    firsts, ends = np.maximum(firsts, paces - _WIDEST_BAND), np.minimum(ends, paces + _WIDEST_BAND)
    firsts = np.minimum.accumulate((firsts - steps)[::-1])[::-1].clip(0, len(times_s) - len(slots))
    ends = np.maximum.accumulate(np.maximum(ends - steps, firsts + 1)).clip(max=len(times_s) - len(slots) + 1)
    return list(zip((firsts + steps).tolist(), (ends + steps).tolist(), strict=True))


def _astray(times_s: _Array, heard_s: tuple[float, float], opens_line: bool) -> _Array:
    """The first token of a line takes up the rest before it, so only its last part tells."""
    start_s, end_s = heard_s
    start_s = max(start_s, end_s - _OPENING_S) if opens_line else start_s
    outside = (start_s - times_s).clip(0) / _EARLY_S + (times_s - end_s).clip(0) / _LATE_S
    within = np.abs(times_s.clip(start_s, end_s) - start_s - _LAG_S) / _WITHIN_S
    return _FAR_ASTRAY * np.log1p(outside / _FAR_ASTRAY) + np.minimum(within, _MOST_WITHIN)


def _best_before(totals: _Array, counts: NDArray[np.intp]) -> tuple[_Array, NDArray[np.intp]]:
    """The least of the first `count` totals and its place, for each count."""
    least = np.minimum.accumulate(totals)
    places = np.maximum.accumulate(np.where(totals <= least, np.arange(len(totals)), 0))
    return np.r_[np.inf, least][counts], np.r_[0, places][counts]


def _best_path(slots: Sequence[Slot], moments: _Moments, delay_s: float) -> tuple[float, list[float]]:
    """Its cost and its times, if the model hears everything delay_s later than is usual."""
    bands, origins = _bands(slots, moments.times_s), []
    totals, before = np.zeros(0), slice(0)
    for slot, band in zip(slots, (slice(*band) for band in bands), strict=True):
        times_s, own = moments.times_s[band], moments.cost[band]
        if slot.heard_s:
            own = own + _astray(times_s + delay_s, slot.heard_s, slot.opens == "line")
        if slot.opens == "line":
            own = own + _LINE_WITHOUT_BREATH * (1 - moments.breath[band])
        if len(totals):
            per_s, earlier_s = _REST_PER_S[slot.opens], moments.times_s[before]
            earlier = totals - per_s * moments.rest_s[before]
            quick, quick_from = _best_before(earlier, np.searchsorted(earlier_s, times_s))
            slow, slow_from = _best_before(earlier, np.searchsorted(earlier_s, times_s - _HURRIED_S))
            origins.append(np.where(slow <= quick + _HURRIED, slow_from, quick_from).astype(np.int32))
            own = own + np.minimum(slow, quick + _HURRIED) + per_s * moments.rest_s[band]
        totals, before = own, band
    path = [int(totals.argmin())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    places = [first + place for (first, _), place in zip(bands, reversed(path), strict=True)]
    return float(totals.min()), moments.times_s[places].tolist()


def syllable_times(slots: Sequence[Slot], sung: Sequence[Note]) -> list[float]:
    """In order, and mostly onsets of notes. Syllables for which the singing has no room get none."""
    moments = _moments(sung)
    if not (slots := slots[: len(moments.times_s)]):
        return []
    delays_s = _DELAYS_S if any(slot.heard_s for slot in slots) else (0.0,)
    return min(_best_path(slots, moments, delay_s) for delay_s in delays_s)[1]
