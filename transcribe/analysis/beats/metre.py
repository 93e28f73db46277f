"""Groups beats into bars, from the beat network's answers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.beats import network
from transcribe.analysis.beats.costs import BeatCosts
from transcribe.analysis.features import running_mean
from transcribe.core.frames import Floats
from transcribe.core.layers import log_softmax, sigmoid
from transcribe.core.viterbi import viterbi

USUAL_BARS = (2, 3, 4)  # beats, in the order of the network's answers

_USUAL_FIRST = 1 / 3  # the share of beats that start a bar
_PASSAGE_FRAMES = 1000
_PINNED = 50.0
_COMPOUND_WEIGHT = 0.5  # a beat: against the cost of a new metre, it sets how long a change must last

Integers = NDArray[np.intp]


class Bars(NamedTuple):
    """Each array has a value for each beat."""

    places: Integers  # from 0
    bar_beats: Integers  # of a bar that is neither cut short nor drawn out
    compound: NDArray[np.bool_]
    score: float  # a beat


def states_of(lengths: tuple[int, ...]) -> tuple[Integers, Integers]:
    """Each place in a bar of each length: the lengths, and the places."""
    bar_beats, places = np.array([(length, place) for length in lengths for place in range(length)]).T
    return bar_beats, places


def likely_lengths(said: Floats, lengths: tuple[int, ...]) -> tuple[int, ...]:
    """Of USUAL_BARS, those that the frames' answers favour in some passage. Each one slows the search for beats."""
    if len(lengths) == 1:
        return lengths
    shares = np.exp(log_softmax(said[::10, network.BAR_OF_2_3_4].astype(np.float32)))
    highest = running_mean(shares, _PASSAGE_FRAMES // 20).max(axis=0)
    return tuple(length for length, share in zip(USUAL_BARS, highest, strict=True) if share > 1 / 3 - 1e-3)


def place_scores(said: Floats, lengths: tuple[int, ...], costs: BeatCosts) -> Floats:
    """(rows, heads) -> (rows, states): how well a beat there suits each place in a bar of each length."""
    bar_beats, places = states_of(lengths)
    first = np.clip(sigmoid(said[:, network.DOWNBEAT]) / (sigmoid(said[:, network.BEAT]) + 0.02), 0.03, 0.9)[:, None]
    turns = 2 * np.pi * places / bar_beats
    scores = np.where(places == 0, np.log(first / _USUAL_FIRST), np.log((1 - first) / (1 - _USUAL_FIRST)))
    scores += costs.bar_phase_weight * said[:, network.BAR_PHASE] @ np.array([np.cos(turns), np.sin(turns)])
    if len(lengths) > 1:
        shares = log_softmax(said[:, network.BAR_OF_2_3_4])
        scores += costs.length_weight * (shares - shares.max(axis=1, keepdims=True))[:, bar_beats - USUAL_BARS[0]]
        steady_simple = sigmoid(said[:, network.STEADY]) * sigmoid(-said[:, network.COMPOUND])
        scores -= costs.steady_duple * np.outer(steady_simple, bar_beats == 2)
    return scores


def step_costs(lengths: tuple[int, ...], odd_bar: float, new_metre: float) -> Floats:
    """(to a state, from a state). A bar may be cut short or get a beat more, and the metre may change at a bar line."""
    bar_beats, places = states_of(lengths)
    same, last, first = bar_beats[:, None] == bar_beats, places == bar_beats - 1, (places == 0)[:, None]
    costs = np.where(first & last, new_metre, np.inf)
    costs[same & (first & (places > 0) | np.diag(last))] = odd_bar
    costs[same & (places[:, None] == (places + 1) % bar_beats)] = 0
    return costs


def count_bars(
    said: Floats,
    playing: Floats,
    lengths: tuple[int, ...],
    costs: BeatCosts,
    *,
    regular: bool = False,
    lines: Floats | None = None,
    restarts: frozenset[int] = frozenset(),
) -> Bars:
    """The likeliest bars, by Viterbi's algorithm over each beat's place in a simple or a compound bar.

    `said` is (beats, heads), and `lengths` is USUAL_BARS or one length. `lines` is 1 where a bar is known to start, -1
    where none does, and else 0. At the beats in `restarts`, music resumes after a break, anywhere in a bar.
    """
    bar_beats, places = states_of(lengths)
    scores = place_scores(said, lengths, costs) * playing[:, None]
    if lines is not None:
        scores += _PINNED * np.outer(lines, places == 0)
    compound = _COMPOUND_WEIGHT * np.tanh(said[:, [network.COMPOUND]] / 2) * playing[:, None]
    steadiness = float(sigmoid(said[:, network.STEADY]) @ playing / max(1, playing.sum()))
    odd_bar, new_metre = (
        (np.inf,) * 2 if regular else (costs.odd_bar + steadiness * costs.steady_odd_bar, costs.new_metre)
    )
    within = step_costs(lengths, odd_bar, new_metre)
    across = np.where((places == 0)[:, None] & (places == bar_beats - 1), new_metre, np.inf)
    steps = np.block([[within, across], [across, within]])
    kinds = np.r_[bar_beats, -bar_beats]
    anew = np.where(kinds[:, None] == kinds, 0, new_metre)
    path, score = viterbi(np.hstack([scores, scores + compound]), lambda beat: anew if beat in restarts else steps)
    is_compound, states = np.divmod(path, len(places))
    return Bars(places[states], bar_beats[states], is_compound == 1, score / max(1, playing.sum()))
