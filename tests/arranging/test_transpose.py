from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from transcribe import Hit, Key, Note, Piece, TempoMap, TranscribeWarning
from transcribe.arranging.transpose import in_key, transposed
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import chord_name, harmony_of, label_of_name
from transcribe.music.signatures import key_name, parse_key


def song(key, names):
    chords = tuple(ChordSymbol(2 * n, 2 * n + 2, label_of_name(name)) for n, name in enumerate(names.split()))
    notes = [Note(0, 2 * len(chords), 60, string=2, fret=1, identity="a")]
    return Piece(notes=notes, drums=[Hit(0, 36)], tempo=TempoMap(), keys=(parse_key(key),), chords=chords)


def shown(piece):
    return key_name(piece.keys[0]), " ".join(chord_name(chord.label) for chord in piece.chords)


@pytest.mark.parametrize(
    ("key", "names", "semitones", "expected"),
    [
        ("C", "C G/B Am7 Bb F#dim N", -2, ("Bb major", "B♭ F/A Gm7 A♭ Edim N.C.")),
        ("E", "E C#m G#7 B/D#", -1, ("Eb major", "E♭ Cm G7 B♭/D")),
        ("F", "F Bb Gm C7/E", 1, ("Gb major", "G♭ C♭ A♭m D♭7/F")),
        ("G", "G Em D/F#", -1, ("F# major", "F♯ D♯m C♯/E♯")),
        ("Am", "Am E7 F", 4, ("C# minor", "C♯m G♯7 A")),
        ("C#", "C# F#", 12, ("C# major", "C♯ F♯")),
    ],
)
def test_chords_and_key_are_spelt_afresh(key, names, semitones, expected):
    assert shown(transposed(song(key, names), semitones)) == expected


@given(st.integers(-7, 7), st.booleans(), st.integers(-24, 24))
def test_notes_chords_and_key_move_together_and_drums_stay(sharps, minor, semitones):
    piece = replace(song("C", "C Ebm7 F#7/A#"), keys=(Key(sharps, minor),))
    moved = transposed(piece, semitones)
    assert [(note.pitch, note.identity) for note in moved.notes] == [(60 + semitones, "a")]
    assert moved.drums == piece.drums
    assert (7 * (moved.keys[0].sharps - sharps) - semitones) % 12 == 0
    for before, after in zip(piece.chords, moved.chords, strict=True):
        classes = harmony_of(before.label).pitch_classes
        assert harmony_of(after.label).pitch_classes == tuple((own + semitones) % 12 for own in classes)


def test_frets_are_dropped_only_if_the_notes_move():
    assert [transposed(song("C", "C"), semitones).notes[0].fret for semitones in (0, 2)] == [1, None]


@pytest.mark.parametrize(("key", "pitch"), [("G major", 55), ("F major", 65), ("F# major", 54), ("Gb major", 54)])
def test_a_key_is_reached_by_the_shorter_way_and_spelt_as_it_was_asked(key, pitch):
    moved = in_key(song("C", "C"), parse_key(key))
    assert (key_name(moved.keys[0]), moved.notes[0].pitch) == (key, pitch)


def test_a_minor_piece_stays_minor_and_a_change_of_key_keeps_its_distance():
    piece = replace(song("Am", "Am Am Am Bm"), keys=(Key(0, True), Key(2, True, 12.0)))
    with pytest.warns(TranscribeWarning, match="goes to G minor"):
        moved = in_key(piece, parse_key("Bb major"))
    assert [key_name(key) for key in moved.keys] == ["G minor", "A minor"]
    assert shown(moved)[1] == "Gm Gm Gm Am"


def test_no_note_is_lost_beyond_midis_range():
    with pytest.warns(TranscribeWarning, match="1 of the transposed notes"):
        assert transposed(Piece(notes=[Note(0, 1, 120)]), 14).notes[0].pitch == 122
