from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.notes.drawn import THRESHOLDS, draw, rows, sing
from transcribe.core.layers import load_weights
from transcribe.estimators.learned.layout import PART_NAMES
from transcribe.notes import naming
from transcribe.notes.edges import EdgeFinder, generous
from transcribe.notes.line import line_of
from transcribe.notes.tracker import Tracker
from transcribe.notes.vocals import VocalRules, sung_notes


def shared(notes, singing=None, **changes):
    heard, singing = draw(1000, notes), singing or sing(1000, notes)
    onset, sounding = heard.parts[:, :, PART_NAMES.index("bass")].transpose(2, 0, 1)
    tracks = Tracker().feed(EdgeFinder(generous(THRESHOLDS))(heard))[1]
    rules = replace(naming.NamingRules.of(load_weights(naming.RULES_PATH)), **changes)
    bass = line_of(replace(heard, onset=onset, sounding=sounding))
    return naming.accompaniment(tracks, bass, singing, 440, rules, THRESHOLDS) + sung_notes(singing, VocalRules())


def repeated(pitch, claims, every=20, first=10):
    return [(k, k + 15, pitch, claims) for k in range(first, 950, every)]


def test_second_guesses_do_not_grow_a_band():
    doubtful = repeated(40, {"bass": 0.55, "piano": 0.45}, 200) + repeated(70, {"guitar": 0.6, "piano": 0.4}, 200)
    assert Counter(track.part for track in shared(repeated(60, {"piano": 1}) + doubtful)) == {"piano": 57}


def test_a_part_that_plays_little_but_clearly_keeps_its_notes():
    found = shared(repeated(60, {"piano": 1}) + repeated(70, {"guitar": 1}, 100) + repeated(40, {"bass": 1}, 100))
    assert Counter((track.part, track.pitch) for track in found) == {
        ("piano", 60): 47,
        ("guitar", 70): 10,
        ("bass", 40): 10,
    }


def test_a_singer_who_joins_a_ringing_string_does_not_strike_it_again():
    chords = [(k, k + 90, 60, {"guitar": 1}) for k in range(10, 900, 100)]
    found = shared(chords + repeated(60, {"vocals": 1}, 100, first=50))
    assert rows(track for track in found if track.part == "guitar") == [(k, k + 90, 60) for k, *_ in chords]
    assert rows(track for track in found if track.part == "vocals")[0] == (50, 65, 60)


def test_a_faint_note_counts_in_a_murky_mix_and_not_among_clear_ones():
    faint = (505, 520, 72, {"guitar": 0.7}, 0.5)
    assert 72 not in [track.pitch for track in shared([*repeated(60, {"guitar": 1}), faint])]
    assert 72 in [track.pitch for track in shared([*((*note, 0.5) for note in repeated(60, {"guitar": 1})), faint])]


def test_of_two_doubtful_attacks_only_the_one_that_rings_on_counts():
    ringing, knock = (505, 520, 72, {"guitar": 1}, 0.55), (605, 620, 75, {"guitar": 0.4}, 0.55 / 0.4)
    assert {track.pitch for track in shared([*repeated(60, {"guitar": 1}), ringing, knock])} == {60, 72}


def test_a_tune_that_only_the_note_network_takes_for_a_singer_goes_to_the_band():
    notes = repeated(55, {"guitar": 1}, 40) + repeated(72, {"vocals": 0.7, "guitar": 0.3}, 40, first=30)
    found = shared(notes, sing(1000, []))
    assert Counter((track.part, track.pitch) for track in found) == {("guitar", 55): 24, ("guitar", 72): 23}


@pytest.mark.parametrize(("least", "part"), [(0.15, "guitar"), (0.4, "bass")])
def test_one_repeated_pitch_stays_in_one_part(least, part):
    leanings = np.random.default_rng(0).uniform(least, least + 0.45, 80)
    notes = [(10 + 12 * k, 20 + 12 * k, 52, {"bass": x, "guitar": 1 - x}) for k, x in enumerate(leanings)]
    found = shared(notes + repeated(59, {"guitar": 1}, 48))
    assert {track.part for track in found if track.pitch == 52} == {part} and len(found) > 90


def test_a_voice_that_the_note_network_doubts_is_not_written_for_the_guitar_too():
    chords, tune = repeated(55, {"guitar": 1}, 40), repeated(67, {"vocals": 0.2, "guitar": 0.7}, 40, first=30)
    found = shared(chords + tune, sing(1000, repeated(67, {"vocals": 1}, 40, first=30)))
    assert Counter((track.part, track.pitch) for track in found) == {("guitar", 55): 24, ("vocals", 67): 23}


def test_a_repeated_chord_does_not_flit_between_piano_and_guitar():
    leanings = [0.9, 0.9, 0.4, 0.9] * 11
    notes = [(10 + 20 * k, 25 + 20 * k, 64, {"piano": x, "guitar": 1 - x}) for k, x in enumerate(leanings)]
    notes += repeated(50, {"guitar": 1}, first=20)
    assert {track.part for track in shared(notes) if track.pitch == 64} == {"piano"}
    assert {track.part for track in shared(notes, run=0, settling=0) if track.pitch == 64} == {"piano", "guitar"}
