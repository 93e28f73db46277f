"""The best path through a lattice in which any state may follow any other (Viterbi, 1967)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats


class BestPath(NamedTuple):
    states: NDArray[np.intp]  # one for each step
    score: float


def viterbi(scores: Floats, costs: Floats | Callable[[int], Floats]) -> BestPath:
    """The path with the highest sum of scores less the costs of its moves. In a tie, the lower state wins.

    scores is (steps, states), and its first row includes whatever favours a start. costs[to, from] is the cost of a
    move. If costs vary, pass a function that gives those of the moves into a step, from step 1 on. A score of -inf
    forbids a state, and a cost of inf a move.
    """
    n_steps, n_states = scores.shape
    states, everyone = np.zeros(n_steps, np.intp), np.arange(n_states)
    if not n_steps:
        return BestPath(states, 0.0)
    came_from = np.zeros(scores.shape, np.min_scalar_type(n_states))
    best = scores[0].astype(np.float64)  # in single precision, a long sum would swallow small scores
    for step in range(1, n_steps):
        options = best - (costs(step) if callable(costs) else costs)
        came_from[step] = choices = options.argmax(axis=1)
        best = options[everyone, choices] + scores[step]
    state = int(best.argmax())
    for step in range(n_steps - 1, -1, -1):
        states[step], state = state, came_from.item(step, state)
    return BestPath(states, float(best.max()))
