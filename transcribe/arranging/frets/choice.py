"""Chooses a shape for each moment: a conditional random field in which the hand's position is hidden."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from transcribe.arranging.frets import lattice as features
from transcribe.arranging.frets.lattice import Lattice
from transcribe.core.frames import Floats
from transcribe.core.layers import Weights
from transcribe.core.viterbi import viterbi

WEIGHTS_PATH = Path(__file__).with_name("weights.npz")
_JUMP_COST = 30.0
_TINY = 1e-30


def pair_chances(lattice: Lattice, weights: Weights) -> Floats:
    """(moments, shapes, shapes before): the chance of each pair, by the forward-backward algorithm."""
    under, reached = features.finger_features(lattice)
    scores = (features.shape_features(lattice) @ weights["shape"])[..., None] + under @ weights["finger"]
    scores = np.where(reached, scores + (features.position_features(lattice) @ weights["position"])[:, None], -np.inf)
    states = np.exp(scores - scores.max(axis=(1, 2), keepdims=True), dtype=float)
    changes = np.exp(features.change_features(lattice) @ weights["change"], dtype=float)
    moves = np.exp(features.move_features() @ (features.haste(lattice) @ weights["move"]).T).transpose(2, 0, 1)
    forward, pairs = states.copy(), np.zeros(changes.shape)
    for moment in range(1, len(states)):
        forward[moment] *= changes[moment] @ forward[moment - 1] @ moves[moment]
        forward[moment] /= forward[moment].sum()
    backward = np.ones(states.shape[1:])
    for moment in range(len(states) - 1, 0, -1):
        ahead = (backward * states[moment]) @ moves[moment]
        pairs[moment] = changes[moment] * (ahead @ forward[moment - 1].T)
        backward = changes[moment].T @ ahead
        backward /= backward.sum()
    pairs[0] = (backward * forward[0]).sum(axis=1, keepdims=True)
    return pairs / pairs.sum(axis=(1, 2), keepdims=True)


def best_shapes(lattice: Lattice, weights: Weights) -> NDArray[np.int8]:
    """(moments, strings): the frets."""
    pairs = pair_chances(lattice, weights)
    costs = _JUMP_COST * features.jumped(lattice) - np.log(_TINY + pairs / (pairs.sum(axis=1, keepdims=True) + _TINY))
    scores = np.where(lattice.exists, 0.0, -np.inf)
    scores[0] += np.log(pairs[0].sum(axis=1) + _TINY)
    return lattice.frets[np.arange(len(pairs)), viterbi(scores, costs.__getitem__).states]
