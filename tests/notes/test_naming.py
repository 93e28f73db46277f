from collections import Counter
from dataclasses import replace

from tests.notes.drawn import THRESHOLDS, draw, rows
from transcribe.estimators.learned.layout import PART_NAMES
from transcribe.notes.edges import EdgeFinder, generous
from transcribe.notes.line import LINE_STYLES, line_of
from transcribe.notes.naming import share_out
from transcribe.notes.tracker import Tracker


def shared(notes):
    heard = draw(1000, notes)
    planes = {part: heard.parts[:, :, PART_NAMES.index(part)] for part in LINE_STYLES}
    lines = {part: line_of(replace(heard, onset=x[..., 0], sounding=x[..., 1])) for part, x in planes.items()}
    return share_out(Tracker().feed(EdgeFinder(generous(THRESHOLDS))(heard))[1], lines, THRESHOLDS, False)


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
