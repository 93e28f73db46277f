from dataclasses import replace

import numpy as np
import pytest

from tests.sounds import pitches
from transcribe import Hit, Key, Note, Piece, TempoMap
from transcribe.arranging.tidy import is_sung_alone, tidied
from transcribe.music.chart import ChordSymbol, Syllable, Word
from transcribe.music.note import in_order

ODE = [64, 64, 65, 67, 67, 65, 64, 62, 60, 60, 62, 64, 64, 62, 62, 0]
ODE += [64, 64, 65, 67, 67, 65, 64, 62, 60, 60, 62, 64, 62, 60, 60, 0]
HABANERA = [74, 73, 72, 72, 72, 71, 70, 69, 69, 68, 67, 65, 67, 65, 64, 65, 67, 65, 64, 0]
BLUES = [60, 64, 67, 69, 70, 69, 67, 64, 60, 63, 62, 60, 0, 0, 0, 0]


def sing(tune, scatter=0.15, off=0.0, seed=0, step_s=0.5):
    """0 is a rest. `off` is in semitones, for all notes or for each."""
    sung = np.array(tune) + off + np.random.default_rng(seed).uniform(-1.7, 1.7, len(tune)) * scatter
    return [
        Note(step_s * i, step_s * (i + 0.9), round(x), detune_cents=100 * (x - round(x)), identity=str(i))
        for i, x in enumerate(sung.tolist())
        if tune[i]
    ]


def alone(notes, **fields):
    return Piece(notes=in_order(notes), **fields)


def in_band(notes, labels=("C:maj",)):
    end_s = notes[-1].offset_s
    edges_s = np.linspace(0, end_s, len(labels) + 1).tolist()
    return Piece(
        notes=in_order([replace(note, instrument="vocals") for note in notes]),
        drums=[Hit(0.5 * beat, 36) for beat in range(int(2 * end_s))],
        tempo=TempoMap(),
        chords=tuple(map(ChordSymbol, edges_s, edges_s[1:], labels)),
    )


def written(tune):
    return [pitch for pitch in tune if pitch]


@pytest.mark.parametrize("seed", range(3))
def test_a_singer_between_two_keys_is_written_in_one(seed):
    notes = sing(ODE, off=-0.4, seed=seed)
    assert pitches(notes) != written(ODE) and is_sung_alone(alone(notes))
    assert pitches(tidied(alone(notes)).notes) == written(ODE)


def test_a_singer_who_sinks_a_semitone_stays_in_one_key():
    notes = sing(ODE * 3, 0.1, np.linspace(0.45, -0.75, 3 * len(ODE)))
    assert pitches(tidied(alone(notes)).notes) == written(ODE * 3)


@pytest.mark.parametrize(("sharps", "semitones"), [(0, 0), (-5, 1)])
def test_a_given_key_settles_which_of_two_was_meant(sharps, semitones):
    piece = alone(sing(ODE, off=0.5), keys=(Key(sharps),))
    assert pitches(tidied(piece, key_is_given=True).notes) == [pitch + semitones for pitch in written(ODE)]


@pytest.mark.parametrize("setting", [alone, in_band])
@pytest.mark.parametrize("semitones", [1, 2])
def test_a_change_of_key_survives(setting, semitones):
    tune = ODE + [pitch and pitch + semitones for pitch in ODE]
    labels = ("C:maj", "Db:maj" if semitones == 1 else "D:maj")
    piece = alone(sing(tune)) if setting is alone else in_band(sing(tune), labels)
    assert pitches(tidied(piece).notes) == written(tune)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("setting", [alone, in_band])
@pytest.mark.parametrize(
    "tune", [HABANERA * 2, BLUES * 3, [*range(55, 68), *range(68, 55, -1)], [*ODE, 67, 66, 67, 0, *ODE]]
)
def test_clear_chromatic_and_blue_notes_stay(setting, tune, seed):
    assert pitches(tidied(setting(sing(tune, 0.13, seed=seed))).notes) == written(tune)


def with_scoops(notes, places, semitones=1):
    scoops = [replace(notes[i], offset_s=notes[i].onset_s + 0.09, pitch=notes[i].pitch - semitones) for i in places]
    late = [replace(n, onset_s=n.onset_s + 0.09, identity="late") if i in places else n for i, n in enumerate(notes)]
    return in_order(late + scoops)


@pytest.mark.parametrize("setting", [alone, in_band])
@pytest.mark.parametrize("semitones", [1, 2])
def test_a_scoop_belongs_to_the_note_that_it_reaches(setting, semitones):
    notes = sing(ODE)
    found = tidied(setting(with_scoops(notes, (0, 3, 11, 15, 18, 26), semitones))).notes
    assert [(note.pitch, note.identity) for note in found] == [(note.pitch, note.identity) for note in notes]
    assert [note.onset_s for note in found] == pytest.approx([note.onset_s for note in notes], abs=0.03)


def test_quick_notes_of_the_tune_are_no_scoops():
    tune = [60, 62, 64, 65, 67, 67, 67, 0, 69, 67, 65, 64, 62, 62, 62, 0] * 3
    assert pitches(tidied(in_band(sing(tune, step_s=0.125))).notes) == written(tune)


@pytest.mark.parametrize(("semitones", "expected"), [(0.6, 64), (5, 69)])
def test_a_line_that_returns_is_written_alike_unless_it_was_plainly_sung_otherwise(semitones, expected):
    off = np.zeros(3 * len(ODE))
    off[2 * len(ODE) + 11] = semitones
    found = tidied(in_band(sing(ODE * 3, 0.15, off), ("N",))).notes
    assert [note.pitch for note in found if int(note.identity) % len(ODE) == 11] == [64, 64, expected]


def test_a_note_that_was_set_by_hand_stays():
    notes = with_scoops(sing(ODE), (3, 11, 18))
    notes[3] = replace(notes[3], by_hand=True)
    assert notes[3] in tidied(alone(notes)).notes


def test_bends_still_sound_what_was_sung():
    notes = with_scoops(sing(ODE), (3, 11, 18))
    notes = [replace(n, bend_cents=(n.detune_cents,) * round(50 * n.duration_s)) for n in notes]
    joined = tidied(in_band(notes)).notes[3]
    sounded = [100 * joined.pitch + joined.bend_cents[i] for i in (0, -1)]
    assert sounded == pytest.approx([100 * n.pitch + n.detune_cents for n in notes[3:5]], abs=0.1)


def test_syllables_keep_their_notes():
    notes = with_scoops(sing(ODE), (3, 11, 18))
    words = tuple(Word(n.onset_s, n.offset_s, "la", (Syllable(n.onset_s, "la"),)) for n in notes)
    found = tidied(alone(notes, words=words))
    assert [word.syllables[0].onset_s for word in found.words] == [note.onset_s for note in found.notes]


def test_a_pitch_is_not_struck_again_within_a_syllable_and_a_blip_far_from_the_words_goes():
    notes = [*sing(ODE), Note(20.0, 20.4, 64)]
    words = (Word(0.0, 0.95, "joy"), *(Word(n.onset_s, n.offset_s, "la") for n in notes[2:-1]))
    found = tidied(replace(in_band(notes), words=words)).notes
    assert pitches(found) == written(ODE)[1:] and found[0].offset_s == notes[1].offset_s


def test_an_instrument_that_plays_in_tune_is_no_singer():
    piece = alone(with_scoops(sing(HABANERA, 0.04, off=0.3), (3, 11)))
    assert not is_sung_alone(piece) and tidied(piece) == piece
