from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sounds import pitches, random_notes
from transcribe import Hit, Metre, Note, Piece, TempoMap
from transcribe.arranging.easy import easy_piano
from transcribe.arranging.easy.tune import tune_of
from transcribe.music.chart import ChordSymbol, Syllable, Word
from transcribe.music.note import in_order
from transcribe.music.signatures import bars_of

TUNE = [76, 76, 77, 79, 79, 77, 76, 74, 72, 72, 74, 76, 76, 74, 74, 72]
CHORDS = tuple(ChordSymbol(2 * i, 2 * i + 2, label) for i, label in enumerate(("C:maj", "G:7", "A:min7", "G:maj/3")))


def line(tune, part=None, step_s=0.5):
    return [Note(step_s * i, step_s * (i + 0.9), pitch, instrument=part) for i, pitch in enumerate(tune)]


def song(notes, **fields):
    return Piece(notes=in_order(notes), **{"tempo": TempoMap(), "metres": (Metre(),), "chords": CHORDS} | fields)


def hand(piece, side):
    return [note for note in piece.notes if note.instrument == f"{side} hand"]


def chords_of(notes):
    return [list(chord) for _, chord in groupby(notes, lambda note: note.onset_s)]


def test_the_right_hand_has_the_singers_tune_and_the_left_plain_chords():
    late = [replace(n, onset_s=n.onset_s + 0.04, pitch=n.pitch - 24) for n in line(TUNE, "vocals")]
    found = easy_piano(song(late + line([84, 86] * 16, "guitar", 0.25), drums=[Hit(0, 36)]))
    assert [(n.onset_s, n.pitch) for n in hand(found, "right")] == [(0.5 * i, p - 12) for i, p in enumerate(TUNE)]
    assert list(map(pitches, chords_of(hand(found, "left")))) == [
        [48, 52, 55],
        [43, 47, 50],
        [45, 48, 52],
        [47, 50, 55],
    ]
    assert not found.drums and found.chords == CHORDS


@pytest.mark.parametrize("figure", [(48, 55, 52, 55), (48, 55, 60, 64)])
def test_the_tune_is_picked_out_of_a_piano_piece(figure):
    assert pitches(tune_of(song(line(TUNE) + line(figure * 8, step_s=0.25)))) == TUNE


def test_a_few_stray_vocals_are_not_the_tune():
    notes = line(TUNE * 4, "piano") + line((48, 55, 52, 55) * 32, "piano", 0.25) + line([60, 62], "vocals")
    assert pitches(tune_of(song(notes))) == TUNE * 4


def test_a_tune_with_no_chords_gets_some():
    found = easy_piano(song(line(TUNE * 2), chords=()))
    assert pitches(chords_of(hand(found, "left"))[0]) == [48, 52, 55]


@pytest.mark.parametrize(("semitones", "labels"), [(0, "C:maj G:maj C:maj"), (5, "F:maj C:maj F:maj")])
def test_a_lone_singer_is_harmonised_in_the_key_of_the_tune(semitones, labels):
    tune = [pitch + semitones for pitch in (72, 76, 79, 76, 74, 71, 67, 77, 76, 74, 72, 72)]
    found = easy_piano(song(line(tune), chords=(ChordSymbol(0, 6, "N"),)))
    assert [chord.label for chord in found.chords] == labels.split()
    assert [chord[0].onset_s for chord in chords_of(hand(found, "left"))] == [0, 2, 4]


def test_a_sixteenth_that_comes_early_is_put_on_its_beat_with_its_syllable():
    notes = [Note(0, 1.875, 72), Note(1.875, 4, 74)]
    words = (Word(0, 4, "oh-ho", (Syllable(0, "oh-"), Syllable(1.875, "ho"))),)
    found = easy_piano(song(notes, words=words))
    assert [(note.onset_s, note.offset_s) for note in hand(found, "right")] == [(0, 2), (2, 4)]
    assert [syllable.onset_s for syllable in found.words[0].syllables] == [0, 2]


@given(st.integers(0, 999), st.integers(0, 60), st.sampled_from([(4, 4), (3, 4), (6, 8), (2, 2), (5, 8), (7, 16)]))
def test_each_hand_is_one_voice_within_an_octave_and_no_quicker_than_sixteenths(seed, n_notes, metre):
    rng = np.random.default_rng(seed)
    found = easy_piano(song(random_notes(rng, n_notes, 8, 21, 108), metres=(Metre(1, 8), Metre(*metre, 0.5))))
    assert all(len(chord) == 1 for chord in chords_of(hand(found, "right")))
    for chords in (chords_of(hand(found, side)) for side in ("right", "left")):
        assert all(chord[-1].pitch - chord[0].pitch <= 12 and len({n.offset_s for n in chord}) == 1 for chord in chords)
        assert all(a[0].offset_s <= b[0].onset_s for a, b in pairwise(chords))
    assert all(note.duration_s > 0.1249 for note in found.notes)
    pairs = ((left, right) for left in hand(found, "left") for right in hand(found, "right"))
    assert all(a.pitch < b.pitch for a, b in pairs if a.onset_s < b.offset_s and b.onset_s < a.offset_s)


def test_its_bars_keep_the_numbers_of_the_score_after_an_opening_of_drums():
    late = [replace(note, onset_s=note.onset_s + 4, offset_s=note.offset_s + 4) for note in line(TUNE, "vocals")]
    band = song(late, drums=[Hit(n / 2, 36) for n in range(8)], chords=(ChordSymbol(4, 12, "C:maj"),))
    assert (
        [bar.number for bar in bars_of(easy_piano(band))][:4]
        == [bar.number for bar in bars_of(band)][:4]
        == [1, 2, 3, 4]
    )
