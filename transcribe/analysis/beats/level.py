"""Chooses the level of the beat for a whole piece: a tempo that may drift or change, but not flip to its double."""

from functools import cache

import numpy as np

from transcribe.analysis.beats import network
from transcribe.analysis.beats.costs import BeatCosts
from transcribe.core.frames import Floats
from transcribe.core.layers import log_softmax
from transcribe.core.viterbi import viterbi

_WINDOW_STEPS = 32  # about two seconds
_LEVELS = np.arange(0, len(network.PERIODS_FRAMES) - 0.9, 0.5)
_OCTAVE = 6  # levels
_LEAST_CHANCE = 0.003


@cache
def _at_ratios(*ratios: float) -> Floats:
    """(kin, periods, _LEVELS): reads the chance of each level's tempo times and over each of these ratios."""
    shifts = {sign * _OCTAVE * np.log2(ratio) for ratio in ratios for sign in (1, -1)}
    periods = np.arange(len(network.PERIODS_FRAMES))[:, None]
    return np.array([np.maximum(0, 1 - np.abs(periods - _LEVELS - shift)) for shift in shifts])


def _change_costs(costs: BeatCosts) -> Floats:
    """A leap of an octave is nearly always the same tempo heard otherwise, so it costs as much as two."""
    apart = np.abs(_LEVELS[:, None] - _LEVELS)
    return np.where(np.abs(apart - _OCTAVE) <= 1, 2 * costs.new_tempo, np.minimum(costs.drift * apart, costs.new_tempo))


def choose_levels(tempo_odds: Floats, playing: Floats, costs: BeatCosts) -> Floats:
    """From the network's (steps, periods), and 1 for each step that counts: a level for each step."""
    firsts = np.arange(0, len(playing), _WINDOW_STEPS)
    counts = np.add.reduceat(playing, firsts)[:, None]
    chances = np.add.reduceat(np.exp(log_softmax(tempo_odds.astype(np.float32))) * playing[:, None], firsts)
    chances /= np.maximum(counts, 1)
    own, octaves, triples = ((chances @ _at_ratios(*ratios)).max(axis=0) for ratios in ((1,), (2,), (1.5, 3)))
    # Kin only ever stand in for a tempo. Summed, they would elect one that lies between two and was never heard.
    kin = np.maximum(costs.octave_share * octaves, costs.triple_share * triples)
    scores = np.log(np.maximum(own, kin) + _LEAST_CHANCE) + costs.slow_lean * _LEVELS
    path = viterbi(scores * counts / _WINDOW_STEPS, _change_costs(costs)).states
    return np.interp(np.arange(len(playing)), firsts + _WINDOW_STEPS / 2, _LEVELS[path])
