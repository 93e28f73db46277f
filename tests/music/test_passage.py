from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.pieces import BAND, sequenced
from transcribe import Hit, Key, Metre, Note, Pedal, Piece, TempoMap
from transcribe.formats.files import encode
from transcribe.formats.midi.reader import decode_midi
from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word
from transcribe.music.passage import passage_of
from transcribe.music.signatures import beat_times


def test_events_are_cut_at_the_edges_and_count_from_the_start():
    cut = passage_of(BAND, 0.52, 1.1)
    assert [(n.onset_s, n.offset_s, n.pitch, n.bend_cents) for n in cut.notes if n.instrument == "vocals"] == [
        (0, 0.23, 74, (50, 100)),
        (0.48, 0.58, 76, (0, 50, 100)),
    ]
    assert Note(0, 0.38, 64, 70, instrument="piano") in cut.notes  # the pedal still held it
    assert (cut.drums, cut.pedal, cut.duration_s) == ([Hit(0.48, 38, 92)], [Pedal(0, 0.38, "piano")], 0.58)


def test_a_start_inside_a_bar_makes_a_pickup():
    piece = Piece(notes=[Note(0, 9, 60)], tempo=TempoMap(), metres=(Metre(3, 4),), keys=(Key(1), Key(2, False, 6)))
    cut = passage_of(piece, 2.0)
    assert (cut.tempo, cut.metres, cut.keys) == (TempoMap(), (Metre(2, 4), Metre(3, 4, 2)), (Key(1), Key(2, False, 2)))
    assert passage_of(piece, 3.0).metres == (Metre(3, 4),)


@settings(max_examples=30)
@given(st.integers(0, 99), st.floats(0.01, 3))
def test_bar_lines_stay_with_their_notes(seed, start_s):
    piece = replace(decode_midi(sequenced(seed), "a"), notes=[Note(0, 30, 60)], drums=[], pedal=[], tracks=())
    cut = decode_midi(encode(passage_of(piece, start_s), "mid"), "a")
    wanted_s, found_s = np.array(beat_times(piece)[1]) - start_s, np.array(beat_times(cut)[1])
    assert found_s[found_s > 0.2] == pytest.approx(wanted_s[wanted_s > 0.2], abs=0.003)


def test_chords_sections_and_words_are_cut_with_the_notes():
    word = Word(1.5, 2.5, "hello", (Syllable(1.5, "hel"), Syllable(2.25, "lo")))
    chords = (ChordSymbol(0, 2, "C:maj"), ChordSymbol(2, 6, "G:7"))
    piece = Piece(notes=[], chords=chords, sections=(FormSection(0, 3, "A"),), words=(word, Word(4, 5, "you")))
    cut = passage_of(piece, 2, 4)
    assert (cut.chords, cut.sections) == ((ChordSymbol(0, 2, "G:7"),), (FormSection(0, 1, "A"),))
    assert cut.words == (Word(0, 0.5, "hello", (Syllable(0, "hel"), Syllable(0.25, "lo"))),)
