import re

import numpy as np
import pytest

from benchmarks.intervals import percent


def numbers(text):
    return [float(x) for x in re.findall(r"[\d.]+", text)]


def test_the_interval_of_a_mean_is_two_standard_errors():
    shares = np.random.default_rng(0).normal(0.6, 0.1, 200)
    middle, reach = 100 * shares.mean(), 196 * shares.std() / 200**0.5
    found = numbers(percent([(share, 1) for share in shares]))
    assert found == pytest.approx([middle, middle - reach, middle + reach], abs=0.15)


def test_counts_are_pooled_within_a_group_and_groups_weigh_alike():
    assert numbers(percent([(1, 10), (81, 90)]))[0] == 82
    assert percent([(1, 2)] * 9, [(1, 1)] * 2) == "75.0 [75.0-75.0]"


def test_one_clip_has_no_interval():
    assert percent([(1, 4)]) == "25.0"
