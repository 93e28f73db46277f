"""Groups beats into bars, from the beat network's answers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis import networks
from transcribe.analysis.networks import chance, log_shares
from transcribe.core.frames import FRAME_RATE_HZ, Floats

USUAL_BARS = (2, 3, 4)  # beats, in the order of the network's answers

_PHASE_WEIGHT = 1.5
_LENGTH_WEIGHT = 0.1
_STEADY_DUPLE_COST = 0.7  # a beat: steady music is mostly popular music, which counts in four
_ODD_BAR_COST, _NEW_METRE_COST = 3.5, 14.0
_STEADY_COST = 12.0  # steady playing multiplies both costs by up to one more than this


class Bars(NamedTuple):
    downbeats: NDArray[np.intp]  # they index the beats, from the start of the first bar to the end of the last
    usual_beats: int
    score: float  # a beat


def at_beats(evidence: Floats, beats_s: Floats) -> Floats:
    """(beats, heads): the answers at the frame near each beat where a beat is likeliest."""
    near = np.clip(np.rint(beats_s * FRAME_RATE_HZ).astype(int)[:, None] + np.arange(-2, 3), 0, len(evidence) - 1)
    return evidence[near[np.arange(len(near)), evidence[near, networks.BEAT].argmax(axis=1)]].astype(np.float32)


def is_compound(evidence: Floats, playing: Floats) -> bool:
    return bool(np.average(chance(evidence[:, networks.COMPOUND]), weights=playing) > 0.5)


def divides_in_two(beats_s: Floats, onsets_s: Floats) -> bool:
    """The network may have slower beats in mind when it says compound. These beats then have halves and no thirds."""
    places = np.interp(onsets_s, beats_s, np.arange(len(beats_s))) % 1
    n_first, n_half, n_last = (np.sum(np.abs(places - place) < 0.07) for place in (1 / 3, 1 / 2, 2 / 3))
    return bool(n_first + n_last < 0.5 * n_half)


def _place_scores(said: Floats, bar_beats: NDArray[np.intp], places: NDArray[np.intp]) -> Floats:
    """(beats, states): how well each beat suits each place in a bar of each length."""
    first = np.clip(chance(said[:, networks.DOWNBEAT]) / (chance(said[:, networks.BEAT]) + 0.02), 0.03, 0.9)[:, None]
    turns = 2 * np.pi * places / bar_beats
    scores = np.log(np.where(places == 0, first, 1 - first))
    scores += _PHASE_WEIGHT * said[:, networks.BAR_PHASE] @ np.array([np.cos(turns), np.sin(turns)])
    if bar_beats[0] != bar_beats[-1]:
        scores += _LENGTH_WEIGHT * log_shares(said[:, networks.BAR_OF_2_3_4])[:, bar_beats - USUAL_BARS[0]]
        steady_simple = chance(said[:, networks.STEADY]) * chance(-said[:, networks.COMPOUND])
        scores -= _STEADY_DUPLE_COST * np.outer(steady_simple, bar_beats == 2)
    return scores


def count_bars(said: Floats, playing: Floats, lengths: tuple[int, ...], regular: bool) -> Bars:
    """The likeliest bars, by Viterbi's algorithm over each beat's place in its bar.

    `lengths` is USUAL_BARS or one length. Unless the bars must be regular, one may be cut short or get a beat more,
    and the metre may change.
    """
    bar_beats, places = np.array([(length, place) for length in lengths for place in range(length)]).T
    scores = _place_scores(said, bar_beats, places) * playing[:, None]
    same, last = bar_beats[:, None] == bar_beats, places == bar_beats - 1
    costs = np.full(same.shape, np.inf)  # to a state, from a state
    if not regular:
        firmness = 1 + _STEADY_COST * float(chance(said[:, networks.STEADY]).mean())
        costs[(places == 0)[:, None] & last] = firmness * _NEW_METRE_COST
        costs[same & ((places == 0)[:, None] & (places > 0) | np.diag(last))] = firmness * _ODD_BAR_COST
    costs[same & (places[:, None] == (places + 1) % bar_beats)] = 0
    best, came_from = scores[0], np.zeros(scores.shape, np.uint8)
    for beat in range(1, len(scores)):
        options = best - costs
        came_from[beat], best = options.argmax(axis=1), options.max(axis=1) + scores[beat]
    path = [int(best.argmax())]
    for step in came_from[:0:-1]:
        path.append(int(step[path[-1]]))
    path.reverse()
    ends = -places[path[0]], len(path) - 1 - places[path[-1]] + bar_beats[path[-1]]
    downbeats = np.unique(np.r_[np.flatnonzero(places[path] == 0), ends])
    return Bars(downbeats, int(np.bincount(bar_beats[path]).argmax()), float(best.max() / max(1, playing.sum())))
