from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.notes.drawn import THRESHOLDS, draw, rows
from transcribe.core.layers import load_weights
from transcribe.notes.edges import EdgeFinder
from transcribe.notes.line import Style, follow, line_of
from transcribe.notes.nearby import nearby
from transcribe.notes.singer import RULES_PATH, Rules, sung_steps
from transcribe.notes.tracker import Tracker

LINE_STYLES = {"vocals": Style(0.75, 0.9, 0.85, 4, scoop_frames=8), "bass": Style(0.7, 0.7, 0.7, 3)}
SURE, HALF = {"vocals": 1}, {"vocals": 0.45}


def sung(*notes, **more):
    return follow(line_of(draw(100, notes, **more)), LINE_STYLES["vocals"], THRESHOLDS, keep_bends=True)


def test_a_lone_singers_note_is_named_by_the_pitch_that_is_held():
    line = line_of(draw(100, [(10, 50, 60, SURE)], detune=np.full(100, -0.6)))
    named = [follow(line, replace(LINE_STYLES["vocals"], measured=x), THRESHOLDS)[0].pitch for x in (False, True)]
    assert named == [60, 59]


def test_a_weak_attack_starts_a_new_pitch_but_not_the_same_one():
    assert rows(sung((10, 30, 60, SURE), (30, 50, 62, SURE, 0.41))) == [(10, 30, 60), (30, 50, 62)]
    assert rows(sung((10, 30, 60, SURE), (30, 50, 60, SURE, 0.41))) == [(10, 50, 60)]
    assert rows(sung((10, 30, 60, SURE), (30, 50, 60, SURE))) == [(10, 30, 60), (30, 50, 60)]


def test_a_scoop_belongs_to_the_note_that_it_reaches():
    assert rows(sung((10, 16, 59, SURE), (16, 50, 60, SURE))) == [(10, 50, 60)]
    for first, pitch in ((10, 61), (10, 57), (2, 59)):  # from above, from afar, and held
        assert rows(sung((first, 16, pitch, SURE), (16, 50, 60, SURE))) == [(first, 16, pitch), (16, 50, 60)]


def test_a_note_between_two_semitones_is_one_whole_note():
    notes = [(10, 50, 60, {"vocals": 0.48}), (10, 50, 61, HALF)]
    assert rows(sung(*notes)) == [(10, 50, 60)]
    (track,) = Tracker().feed(EdgeFinder(THRESHOLDS)(draw(100, notes)))[1]
    assert (track.pitch, track.offset_s) == (60, pytest.approx(1, abs=0.02))


def test_a_drone_neither_names_nor_holds_a_note():
    assert rows(sung((1, 100, 47, {"vocals": 0.6}, 0), (20, 30, 64, SURE)))[-1] == (20, 30, 64)


def test_bends_follow_the_contour():
    (track,) = sung((10, 50, 60, SURE), detune=np.linspace(-0.5, 0.49, 100))
    np.testing.assert_allclose(track.detune_parts[0], np.arange(10, 50) / 100 - 0.5, atol=0.002)


@pytest.mark.parametrize("part", LINE_STYLES)
@pytest.mark.parametrize("seed", range(5))
def test_a_line_never_overlaps(seed, part):
    rng = np.random.default_rng(seed)
    firsts = rng.integers(1, 470, 60).tolist()
    notes = [(k, k + rng.integers(2, 28), rng.integers(50, 62), {part: rng.uniform(0.2, 1)}) for k in firsts]
    tracks = follow(line_of(draw(500, notes)), LINE_STYLES[part], THRESHOLDS)
    assert len(tracks) > 10
    assert all(one.onset_s < one.offset_s <= other.onset_s for one, other in pairwise(tracks))


def test_only_a_lone_unsteady_line_is_a_singer():
    tune, vibrato = [(k, k + 25, 60 + k % 7, SURE) for k in range(10, 400, 25)], 0.3 * np.sin(0.7 * np.arange(500))
    rules = Rules.of(load_weights(RULES_PATH))
    assert sung_steps(line_of(draw(500, tune, vibrato)), rules).all()
    assert not sung_steps(line_of(draw(500, tune)), rules).any()
    assert not sung_steps(line_of(draw(500, [*tune, (10, 410, 48, SURE)], vibrato)), rules).any()


def test_nearby_fades_exponentially():
    sums = nearby(np.array([[1.0], [2.0]]), np.array([0, 3]), reach_s=2)
    np.testing.assert_allclose(sums[:, 0], np.exp(-np.arange(4.0)) + 2 * np.exp(np.arange(-3.0, 1)))
