from dataclasses import astuple, replace

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.pieces import BAND
from tests.sounds import SCALE, random_notes
from transcribe import Config, Hit, Note, Piece, Score, TranscribeError, TranscribeWarning, Transcription, evaluate
from transcribe.music.passage import passage_of
from transcribe.music.pedal import without_pedal


def roll(notes, per_s, at_least=0):
    cells = np.zeros((128, 30 * per_s), bool)
    for n in notes:
        first = round(n.onset_s * per_s)
        cells[n.pitch, first : max(round(n.offset_s * per_s), first + at_least)] = True
    return cells


@given(st.integers(0, 9999), st.integers(1, 120), st.integers(1, 120))
def test_agrees_with_mir_eval_and_with_dense_rolls(seed, n_wanted, n_found):
    rng = np.random.default_rng(seed)
    wanted, found = (random_notes(rng, n, seconds=3, low=60, high=63) for n in (n_wanted, n_found))
    arrays = [
        array
        for notes in (wanted, found)
        for array in (
            np.array([(n.onset_s, n.offset_s) for n in notes]),
            mir_eval.util.midi_to_hz(np.array([n.pitch for n in notes])),
        )
    ]
    oracle = mir_eval.transcription.precision_recall_f1_overlap
    scores = evaluate(wanted, found)
    assert astuple(scores.onset) == pytest.approx(oracle(*arrays, offset_ratio=None)[:3])
    assert astuple(scores.offset) == pytest.approx(oracle(*arrays)[:3])
    a, b = roll(wanted, 100), roll(found, 100)
    assert astuple(scores.frame)[:2] == pytest.approx(((a & b).sum() / b.sum(), (a & b).sum() / a.sum()))
    a, b = roll(wanted, 8, 1), roll(found, 8, 1)  # sixteenths at 120 BPM
    assert scores.melody_matrix.f == pytest.approx(2 * (a & b).sum() / (2 * (a & b).sum() + (a ^ b).sum()))


@pytest.mark.parametrize(("late_s", "f"), [(0.05004, 1), (0.05006, 0)])
def test_the_edge_of_the_tolerance(late_s, f):
    assert evaluate([Note(1, 2, 60)], [Note(1 + late_s, 2, 60)]).onset.f == f


def test_matching_is_not_nearest_first():
    assert evaluate([Note(1.0, 2, 60), Note(1.06, 2, 60)], [Note(1.02, 2, 60), Note(0.96, 2, 60)]).onset.f == 1


@pytest.mark.parametrize("sides", [(SCALE, []), ([], SCALE), ([], [])])
def test_no_notes_score_zero(sides):
    assert set(vars(evaluate(*sides)).values()) == {Score(0, 0, 0)}


def test_fifty_thousand_notes_a_side():
    wanted = [Note(i * 0.07, i * 0.07 + 0.3, 30 + i * 7 % 60) for i in range(50_000)]
    found = [replace(note, pitch=note.pitch + (i % 10 == 0)) for i, note in enumerate(wanted)]
    assert evaluate(wanted, found).offset.f == pytest.approx(0.9)
    with pytest.raises(TranscribeError, match="duplicates"):
        evaluate(wanted[:1] * 5000, wanted[:1] * 5000)


def test_a_note_on_the_wrong_track_counts_only_for_the_whole():
    moved = [replace(note, instrument="Bass" if note.pitch in (55, 57) else note.instrument) for note in BAND.notes]
    scores = evaluate(BAND, replace(BAND, notes=moved))
    assert scores.onset.f == 1
    assert {part: astuple(own.onset)[:2] for part, own in scores.parts.items()} == {
        "vocals": (1, 1),
        "bass": (4 / 6, 1),
        "guitar": (1, 0.5),
        "piano": (1, 1),
    }


def test_drums_match_by_family():
    hits = [Hit(0.04, 35), Hit(0.5, 46), Hit(1.06, 38), Hit(1.5, 36), Hit(1.5, 56)]  # a cowbell is not scored
    assert evaluate(BAND, replace(BAND, drums=hits)).drums == Score(0.5, 0.5, 0.5)
    plain = evaluate(BAND, [replace(note, instrument=None) for note in BAND.notes])
    assert (plain.drums, plain.parts) == (None, {})


def test_the_pedal_counts_as_the_sound_that_it_makes():
    assert evaluate(BAND, without_pedal(BAND)).offset.f == 1
    assert evaluate(BAND, replace(BAND, pedal=[])).offset.f == 14 / 16


def test_a_passage_is_cut_once_from_each_side():
    config = Config(passage={"start_s": 2})
    assert evaluate(SCALE, SCALE[4:], config=config).onset.f == 1
    heard = Transcription(notes=passage_of(Piece(notes=SCALE), 2).notes, config=config)
    assert evaluate(SCALE, heard, config=config).onset.f == 1


@pytest.mark.parametrize(("drums", "cause"), [(BAND.drums, "only drums"), ([], "no note that has a length")])
def test_an_empty_reference_is_explained(drums, cause, tmp_path):
    Transcription(notes=[], drums=drums).save(tmp_path / "a.mid")
    with pytest.warns(TranscribeWarning, match=cause):
        evaluate(tmp_path / "a.mid", SCALE)
