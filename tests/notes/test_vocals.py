from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.notes.drawn import THRESHOLDS, draw, rows, sing
from transcribe.core.layers import load_weights
from transcribe.notes.line import line_of
from transcribe.notes.vocals import RULES_PATH, VocalRules, is_a_soloist, sung_notes, with_second_opinion

SURE, RULES = {"vocals": 1}, VocalRules()


def sung(*notes, rules=RULES, **more):
    return sung_notes(sing(1000, notes), rules, **more)


def phrase(sure, first=10, n_notes=8, pitches=(60, 62)):
    return [
        (first + 20 * k, first + 20 * k + 15, pitches[k % len(pitches)], {"vocals": sure}, 1) for k in range(n_notes)
    ]


def test_a_weak_attack_starts_a_new_pitch_but_not_the_same_one():
    assert rows(sung((10, 30, 60, SURE), (30, 50, 62, SURE, 0.35))) == [(10, 30, 60), (30, 50, 62)]
    assert rows(sung((10, 30, 60, SURE), (30, 50, 60, SURE, 0.35))) == [(10, 50, 60)]
    assert rows(sung((10, 30, 60, SURE), (30, 50, 60, SURE))) == [(10, 30, 60), (30, 50, 60)]


def test_a_slide_without_an_attack_is_one_note_of_the_pitch_that_is_held():
    (track,) = sung((10, 18, 58, SURE), (18, 40, 60.2, SURE, 0), keep_bends=True)
    assert (track.pitch, track.detune_cents) == (60, pytest.approx(20, abs=0.1))
    np.testing.assert_allclose(track.detune_parts[0], [-2] * 8 + [0.2] * 22, atol=1e-4)


def test_a_voice_that_swells_without_an_attack_still_gives_a_note():
    assert rows(sung((10, 40, 60, SURE, 0))) == [(10, 40, 60)]


def test_notes_are_named_in_the_recordings_tuning():
    (track,) = sung((10, 40, 60.7, SURE), tuning_hz=440 * 2 ** (0.4 / 12))
    assert (track.pitch, track.detune_cents) == (60, pytest.approx(30, abs=0.1))


def test_a_doubtful_note_counts_within_a_phrase_and_not_alone():
    doubtful = (170, 185, 67, {"vocals": 0.45}, 1)
    assert 67 in [track.pitch for track in sung(*phrase(1), doubtful)]
    assert not sung(doubtful)


def test_confidence_falls_with_the_attack_and_with_a_pitch_between_semitones():
    clear, soft, between = sung((10, 30, 60, SURE), (40, 60, 60, SURE, 0.4), (70, 90, 60.5, SURE))
    assert clear.confidence > 0.95 and max(soft.confidence, between.confidence) < 0.75


def test_a_pitch_between_semitones_leans_towards_those_that_are_sung_nearby():
    notes = [*phrase(1, pitches=(60, 72)), (200, 220, 60.53, SURE)]
    assert [sung(*notes, rules=VocalRules(key=key))[-1].pitch for key in (0, 0.5)] == [61, 60]


def test_the_second_opinion_settles_a_doubtful_pitch_and_adds_a_missed_syllable():
    rules = VocalRules(second_onset=0.5, second_pitch=0.4)
    line = line_of(draw(100, [(10, 30, 60, SURE), (30, 50, 60, SURE)]))
    singing = sing(100, [(10, 30, 60.55, SURE), (30, 50, 60.55, SURE, 0.2)])
    assert rows(sung_notes(singing, rules)) == [(10, 50, 61)]
    assert rows(sung_notes(with_second_opinion(singing, line, rules, 440), rules)) == [(10, 30, 60), (30, 50, 60)]


def test_the_second_opinion_holds_a_note_within_a_phrase_and_adds_none_outside():
    rules, tune = VocalRules(second_sounding=1), [*phrase(1), (170, 200, 64, SURE), (700, 730, 67, SURE)]
    singing = sing(1000, [*phrase(1), (170, 180, 64, SURE)])
    found = sung_notes(with_second_opinion(singing, line_of(draw(1000, tune)), rules, 440), rules)
    assert rows(found)[-1] == (170, 200, 64)


def test_the_shipped_rules_keep_a_voice_that_the_note_network_does_not_hear():
    rules = VocalRules.of(load_weights(RULES_PATH))
    singing = with_second_opinion(sing(400, phrase(0.95)), line_of(draw(400, [])), rules, 440)
    assert rows(sung_notes(singing, rules)) == [note[:3] for note in phrase(0.95)]


def test_a_lone_instrument_is_no_singer_but_a_singer_over_chords_or_a_bass_is():
    tune, line = sung(*phrase(1)), sung(*phrase(1, n_notes=20))
    unheard, heard = line_of(draw(1000, [])), line_of(draw(1000, phrase(1)))
    assert is_a_soloist(line, tune, unheard)
    assert not is_a_soloist(line, tune, heard) and not is_a_soloist(line + line, tune, unheard)
    assert not is_a_soloist([], tune, unheard)


def test_the_users_thresholds_move_the_rules():
    notes = (10, 30, 60, SURE), (30, 50, 60, SURE, 0.6)
    assert [len(sung(*notes, rules=RULES.under(replace(THRESHOLDS, onset=x)))) for x in (0.5, 0.9)] == [2, 1]


@pytest.mark.parametrize("seed", range(5))
def test_sung_notes_never_overlap(seed):
    rng = np.random.default_rng(seed)
    firsts = np.sort(rng.integers(2, 960, 120)).tolist()
    tracks = sung(*((k, k + rng.integers(2, 28), rng.uniform(50, 62), {"vocals": rng.uniform(0.2, 1)}) for k in firsts))
    assert len(tracks) > 10
    assert all(one.onset_s < one.offset_s <= other.onset_s for one, other in pairwise(tracks))
