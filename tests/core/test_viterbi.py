from itertools import product

import numpy as np
import pytest

from transcribe.core.viterbi import viterbi


@pytest.mark.parametrize("seed", range(12))
def test_the_path_is_the_best_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    n_steps, n_states, varying = rng.integers(1, 6), rng.integers(1, 5), seed % 2
    scores, costs = rng.normal(size=(n_steps, n_states)), rng.exponential(size=(n_steps, n_states, n_states))
    costs[:, 1:][rng.random(costs[:, 1:].shape) < 0.2] = np.inf
    if not varying:
        costs[:] = costs[0]

    def worth(path):
        moves = sum(costs[step, path[step], path[step - 1]] for step in range(1, n_steps))
        return scores[np.arange(n_steps), path].sum() - moves

    expected = max(product(range(n_states), repeat=n_steps), key=worth)
    found = viterbi(scores, costs.__getitem__ if varying else costs[0])
    assert tuple(found.states) == expected
    assert found.score == pytest.approx(worth(expected))


def test_no_steps_and_more_states_than_a_byte_holds():
    assert viterbi(np.zeros((0, 3)), np.zeros((3, 3))).states.size == 0
    assert viterbi(np.eye(300)[[299, 2, 257]], np.zeros((300, 300))).states.tolist() == [299, 2, 257]
