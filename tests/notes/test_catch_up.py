import numpy as np
import pytest

from tests.notes.drawn import THRESHOLDS, draw
from transcribe.notes.catch_up import CatchUp
from transcribe.notes.edges import EdgeFinder
from transcribe.notes.tracker import Tracker


@pytest.mark.parametrize(("clear_from", "reported"), [(0, [20]), (26, [26]), (40, [])])
def test_a_start_is_given_once_when_it_becomes_clear_and_keeps_its_time(clear_from, reported):
    catch_up, tracker, starts = CatchUp(), Tracker(), []
    for first in range(0, 60, 2):
        place = 20 + first // 2 % 2 * (first > clear_from + 22)  # as more is heard, it wavers
        view = EdgeFinder(THRESHOLDS)(draw(70, [(place, 50, 60, {"piano": 1}, 1 if first >= clear_from else 0.2)]))
        starts += [(first, track.onset_s) for track in tracker.feed(catch_up(view, first, first + 2))[0]]
    np.testing.assert_allclose(starts, [(first, 0.4) for first in reported], atol=1e-4)
