import warnings
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sounds import random_notes
from transcribe import Note, Piece
from transcribe.arranging.voices import in_voices
from transcribe.core.errors import TranscribeWarning
from transcribe.music.note import in_order
from transcribe.music.piece import Track

HYMN = [
    [72, 71, 69, 67, 69, 71, 72],
    [67, 67, 65, 64, 65, 65, 64],
    [64, 62, 60, 60, 60, 62, 55],
    [48, 55, 53, 48, 53, 43, 48],
]


def line(pitches, step_s=0.6, first_s=0.0):
    return [
        Note(round(first_s + step_s * i, 3), round(first_s + step_s * (i + 1), 3), p) for i, p in enumerate(pitches)
    ]


def split(lines, n_voices=None):
    found = in_voices(Piece(notes=in_order(list({note for notes in lines for note in notes}))), n_voices or len(lines))
    names = [f"voice {number + 1}" for number in range(n_voices or len(lines))]
    return [[replace(n, instrument=None) for n in found.notes if n.instrument == name] for name in names]


def test_a_hymn_gets_its_four_lines():
    lines = list(map(line, HYMN))
    assert split(lines) == lines


def test_voices_may_share_a_pitch():
    lines = [line([67, 65, 64, 65, 67]), line([60, 62, 64, 62, 60]), line([48, 50, 48, 50, 48])]
    assert split(lines) == lines


def test_a_voice_may_cross_one_that_holds_its_note():
    lines = [
        [*line([71, 69]), Note(1.2, 3.6, 66), *line([69, 71], first_s=3.6)],
        line([60, 62, 64, 67, 65, 64, 62, 60]),
    ]
    assert split(lines) == lines


def test_a_voice_that_has_not_come_in_rests():
    lines = [line([72, 74, 76, 77, 79, 77, 76, 74, 72]), line([60, 62, 64, 65, 64], first_s=2.4)]
    assert split(lines) == lines


def test_a_file_with_a_track_for_each_voice_is_believed():
    parts = {"low": line([60, 67, 60, 67]), "high": line([69, 62, 69, 62])}
    notes = in_order([replace(note, instrument=name) for name, own in parts.items() for note in own])
    found = in_voices(Piece(notes=notes, tracks=tuple(map(Track, parts)), programs={"low": 42, "high": 40}), 2)
    assert [note.pitch for note in found.notes if note.instrument == "voice 1"] == [69, 62, 69, 62]
    assert found.programs == {"voice 1": 40, "voice 2": 42}


def test_a_note_file_loses_no_note_of_a_quick_run_or_a_wide_leap():
    lines = [line([60, 62, 64, 65, 96, 67, 30, 69], 0.05)]
    assert split(lines) == lines


def test_too_few_voices_is_reported():
    with pytest.warns(TranscribeWarning, match="7 of 28 notes are left out"):
        split(list(map(line, HYMN)), 3)


@given(st.integers(0, 999), st.integers(0, 14), st.integers(1, 12))
def test_each_voice_is_one_line_of_the_notes_that_were_there(seed, n_notes, n_voices):
    notes = [replace(n, identity=str(i)) for i, n in enumerate(random_notes(np.random.default_rng(seed), n_notes, 3))]
    with warnings.catch_warnings(record=True, action="always") as warned:
        found = in_voices(Piece(notes=in_order(notes)), n_voices).notes
    assert bool(warned) == (len({note.identity for note in found}) < len(notes))
    assert all((n.onset_s, n.pitch) == (notes[int(n.identity)].onset_s, notes[int(n.identity)].pitch) for n in found)
    for number in range(n_voices):
        own = [note for note in found if note.instrument == f"voice {number + 1}"]
        assert all(a.onset_s < a.offset_s <= b.onset_s for a, b in pairwise(own))
