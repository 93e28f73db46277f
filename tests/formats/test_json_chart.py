"""Chords, sections, words and frets in JSON."""

import json
from dataclasses import replace

import pytest

from tests.pieces import BAND
from transcribe import TranscribeError
from transcribe.formats.files import encode, read_piece
from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word

SONG = replace(
    BAND,
    notes=[replace(n, string=4, fret=n.pitch - 55) if n.instrument == "guitar" else n for n in BAND.notes],
    chords=(ChordSymbol(0, 0.5, "N"), ChordSymbol(0.5, 1, "Bb:min7"), ChordSymbol(1, 2, "G:maj/3")),
    sections=(FormSection(0, 0.5, "Intro"), FormSection(0.5, 2, 'Refrão "1"')),
    words=(
        Word(0, 0.75, "Hello,", (Syllable(0, "Hel"), Syllable(0.5, "lo,")), starts_line=True),
        Word(1, 1.25, "世界"),
    ),
)


def read_back(tmp_path, document):
    (tmp_path / "a.json").write_text(json.dumps(document))
    return read_piece(tmp_path / "a.json")


def test_a_round_trip_loses_nothing(tmp_path):
    document = json.loads(encode(SONG, "json"))
    assert document["chords"][1] == {"onset": 0.5, "offset": 1, "label": "Bb:min7"}
    assert document["sections"][0] == {"onset": 0, "offset": 0.5, "name": "Intro"}
    assert document["words"][1] == {"onset": 1, "offset": 1.25, "text": "世界"}
    assert [(n["string"], n["fret"]) for n in document["notes"] if "string" in n] == [(4, 0), (4, 2), (4, 4), (4, 5)]
    assert read_back(tmp_path, document) == SONG


def test_csv_has_columns_for_frets_only_if_there_are_any(tmp_path):
    assert b"fret" not in encode(BAND, "csv")
    (tmp_path / "a.csv").write_bytes(encode(SONG, "csv"))
    notes = read_piece(tmp_path / "a.csv").notes
    assert [(n.string, n.fret) for n in notes] == [(n.string, n.fret) for n in SONG.notes]


def test_a_file_may_be_mended_by_hand(tmp_path):
    document = json.loads(encode(SONG, "json"))
    document["chords"][1]["label"], document["words"][0]["text"] = "F#m7", "Yellow"
    piece = read_back(tmp_path, document)
    assert (piece.chords[1].label, piece.words[0]) == ("F#:min7", Word(0, 0.75, "Yellow", (), True))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"chords": [{"onset": 0, "offset": 1, "label": "H:wide"}]}, "chords, entry 1: a chord must be"),
        ({"sections": [{"onset": 2, "offset": 1, "name": "A"}]}, "sections, entry 1: offset"),
        ({"words": [{"onset": 0, "offset": 1}]}, "words, entry 1: text"),
        ({"words": "la la"}, "words must be a list"),
    ],
)
def test_a_bad_entry_is_named_in_our_files_and_passed_over_in_those_of_others(change, message, tmp_path):
    notes = [{"onset": 0, "offset": 1, "pitch": 60, "string": "E", "fret": 3}]
    with pytest.raises(TranscribeError, match=message):
        read_back(tmp_path, {"version": 1, "notes": notes} | change)
    assert [(note.pitch, note.string) for note in read_back(tmp_path, {"notes": notes} | change).notes] == [(60, None)]
