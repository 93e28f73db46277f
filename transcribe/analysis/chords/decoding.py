"""From the network's evidence to one chord a beat: first the triads, then their sevenths, then their basses."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.chords.network import ChordEvidence
from transcribe.analysis.chords.vocabulary import NAMED, TRIAD_OF, TRIADS
from transcribe.core.frames import Floats
from transcribe.core.layers import Weights
from transcribe.core.viterbi import viterbi

COSTS = Path(__file__).with_name("costs.npz")
NO_ROOT = 12

_OVER_TRIAD = np.array(TRIAD_OF)[:, None] == np.arange(len(TRIADS))  # (NAMED, TRIADS)
_IS_RARE = np.r_[np.tile(np.arange(len(TRIADS)) >= 2, 12), False]
_LEAST_COST = 0.1
_SHORTEST_REST_BEATS = 4
_LONGEST_ORNAMENT_BEATS = 2


@dataclass(frozen=True)
class ChordCosts:
    """In nats. training/tasks/chord_costs fits them."""

    change: float  # of triad, where the network gives even odds of one
    trust: float  # how much less a change costs for each nat of those odds
    refinement: float  # more, for a change of the seventh or the bass alone
    rare: float  # for each beat of a triad that is neither major nor minor
    seventh: float  # for each beat with one
    bass: float  # for each beat on another bass than the root
    say: float  # of a passage's repeats, against its own

    @classmethod
    def of(cls, weights: Weights, heard: bool) -> "ChordCosts":
        """Each array holds the cost for notes alone, and that for notes with their sound."""
        return cls(**{name: float(values[int(heard)]) for name, values in weights.items()})


def _path(scores: Floats, change_costs: Floats) -> NDArray[np.intp]:
    """States that are never near the best are left out, which makes it several times quicker."""
    likely = np.flatnonzero((scores >= scores.max(axis=1, keepdims=True) - 2).any(axis=0))
    moves = 1 - np.eye(len(likely))
    return likely[viterbi(scores[:, likely], lambda beat: change_costs[beat] * moves).states]


def _without_short_rests(states: NDArray[np.intp]) -> NDArray[np.intp]:
    """No chord tells a band to stop, so a chord holds through a mere gap."""
    firsts = np.flatnonzero(np.diff(states, prepend=-1))
    runs, lengths = states[firsts], np.diff(firsts, append=len(states))
    gaps = np.flatnonzero((runs == NO_ROOT * len(TRIADS)) & (lengths < _SHORTEST_REST_BEATS) & (firsts > 0))
    runs[gaps] = runs[gaps - 1]
    return np.repeat(runs, lengths)


def _without_neighbour_chords(chords: NDArray[np.intp]) -> NDArray[np.intp]:
    """A brief step away over a held bass, as in C, F/C, C, is a player's ornament, and a chart just says C."""
    firsts = np.flatnonzero(np.diff(chords, axis=0, prepend=-1).any(axis=1))
    runs, lengths = chords[firsts], np.diff(firsts, append=len(chords))
    before, between, after = runs[:-2], runs[1:-1], runs[2:]
    returns = (before[:, 0] == after[:, 0]) & (before[:, 2] == 0) & (after[:, 2] == 0)
    held = (between[:, 2] > 0) & ((between[:, 0] + between[:, 2]) % 12 == before[:, 0])
    ornaments = np.flatnonzero(returns & held & (lengths[1:-1] <= _LONGEST_ORNAMENT_BEATS))
    runs[ornaments + 1] = runs[ornaments]
    return np.repeat(runs, lengths, axis=0)


def decode(evidence: ChordEvidence, costs: ChordCosts) -> NDArray[np.intp]:
    """(beats, 3): the root's pitch class or NO_ROOT, an index of NAMED, and the bass's semitones above the root."""
    beats, named = np.arange(len(evidence.chords)), evidence.chords[:, :-1].reshape(-1, 12, len(NAMED))
    triad_scores = np.log(np.exp(named) @ _OVER_TRIAD.astype(np.float32) + 1e-12).reshape(len(beats), -1)
    change_costs = np.maximum(costs.change - costs.trust * evidence.changes, _LEAST_COST)
    states = _path(np.c_[triad_scores, evidence.chords[:, -1]] - costs.rare * _IS_RARE, change_costs)
    states = _without_short_rests(states)
    roots, triads = np.divmod(states, len(TRIADS))
    free, silent = np.diff(states, prepend=-1) != 0, roots == NO_ROOT
    refining = np.where(free, 0, change_costs + costs.refinement)
    sevenths = named[beats, roots % 12] - costs.seventh * (np.arange(len(NAMED)) >= len(TRIADS))
    qualities = _path(np.where(_OVER_TRIAD.T[triads], sevenths, -np.inf), refining)
    basses = _path(evidence.basses[beats, roots % 12] - costs.bass * (np.arange(12) > 0), refining)
    return _without_neighbour_chords(np.c_[roots, qualities * ~silent, basses * ~silent])
