import warnings
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from transcribe import Note, Piece
from transcribe.arranging.frets import fretted, tunings
from transcribe.arranging.frets.shapes import fingers
from transcribe.core.errors import TranscribeWarning
from transcribe.music.note import in_order

GUITAR, BASS, DROP_D = (40, 45, 50, 55, 59, 64), (28, 33, 38, 43), (38, 45, 50, 55, 59, 64)
OPEN_CHORDS = ("320003", "x32010", "xx0232", "022000", "x02210", "133211")


def piece_of(chords, part="guitar", step_s=0.5):
    notes = [Note(step_s * i, step_s * (i + 0.9), p, instrument=part) for i, chord in enumerate(chords) for p in chord]
    return Piece(notes=in_order(notes))


def shapes_in(piece):
    frets = ({note.string: note.fret for note in chord} for _, chord in groupby(piece.notes, lambda note: note.onset_s))
    return tuple("".join(str(own.get(string, "x")) for string in range(6, 0, -1)) for own in frets)


@pytest.mark.parametrize("capo", [0, 3])
def test_open_chords_get_the_shapes_that_everyone_knows(capo):
    chords = [[low + capo + int(f) for low, f in zip(GUITAR, shape, strict=True) if f != "x"] for shape in OPEN_CHORDS]
    assert shapes_in(fretted(piece_of(chords), capo=capo)) == OPEN_CHORDS


def test_fingers_are_counted_with_barres():
    shapes = [(0,) * 6, (3, 2, 0, 0, 0, 3), (1, 3, 3, 2, 1, 1), (1, 3, 0, 2, 1, 4)]
    assert [fingers(shape) for shape in shapes] == [0, 3, 3, 5]


@pytest.mark.parametrize(("part", "tonic"), [("guitar", 45), ("bass", 36)])
def test_a_scale_stays_within_six_frets(part, tonic):
    steps = [0, 3, 5, 7, 10, 12, 15, 17, 19, 22, 24] if part == "guitar" else [0, 2, 4, 5, 7, 9, 11, 12]
    found = fretted(piece_of([[tonic + step] for step in steps + steps[::-1]], part, 0.2))
    stopped = [note.fret for note in found.notes if note.fret]
    assert max(stopped) - min(stopped) <= 5


def test_a_quick_run_may_stay_on_one_string():
    assert [note.fret for note in fretted(piece_of([[40], [41], [42], [43]], step_s=0.04)).notes] == [0, 1, 2, 3]


def test_notes_that_ring_together_are_on_different_strings():
    notes = [Note(0.2 * i, 2.0, pitch) for i, pitch in enumerate((57, 59, 60, 64))]
    assert len({note.string for note in fretted(Piece(notes=notes)).notes}) == 4


@pytest.mark.parametrize(("chord", "named"), [([38], "D2 at 0.5 s.*outside E2"), ([40, 41], "[EF]2 at 0.5 s.*reach")])
def test_a_note_that_cannot_be_played_is_named_and_kept(chord, named):
    piece = piece_of([[45], chord, [50]])
    with pytest.warns(TranscribeWarning, match=named):
        found = fretted(piece)
    assert [note.string for note in found.notes].count(None) == 1 and len(found.notes) == len(piece.notes)


def test_strings_and_capo_go_to_the_part_that_they_suit():
    piece = Piece(notes=[Note(0, 1, 45, instrument=part) for part in ("Bass DI", "guitar", "vocals")])
    assert tunings(piece, DROP_D, 2) == {"Bass DI": (BASS, 0), "guitar": (DROP_D, 2)}
    assert tunings(piece, (23, *BASS)) == {"Bass DI": ((23, *BASS), 0), "guitar": (GUITAR, 0)}
    assert [note.fret is None for note in fretted(piece).notes] == [False, False, True]
    assert tunings(piece_of([[60], [64]], "flute")) == {"flute": (GUITAR, 0)}
    assert tunings(piece_of([[31], [43]], None)) == {"": (BASS, 0)}


def test_a_piece_with_no_fretted_part_says_so():
    with pytest.warns(TranscribeWarning, match="--only"):
        fretted(Piece(notes=[Note(0, 1, 60, instrument=part) for part in ("flute", "oboe")]))


@given(
    st.integers(0, 999),
    st.sampled_from([GUITAR, BASS, DROP_D, (67, 60, 64, 69), (30, 35, *GUITAR)]),
    st.integers(0, 12),
)
def test_every_shape_sounds_its_pitches_and_fits_one_hand(seed, strings, capo):
    rng = np.random.default_rng(seed)
    piece = piece_of([rng.integers(min(strings) - 2, max(strings) + 24, rng.integers(1, 8)).tolist() for _ in range(6)])
    with warnings.catch_warnings(record=True, action="always") as warned:
        found = fretted(piece, strings, capo)
    assert [replace(note, string=None, fret=None) for note in found.notes] == piece.notes
    placed = [note for note in found.notes if note.string]
    assert bool(warned) == (len(placed) < len(found.notes))
    assert all(
        strings[-note.string] + capo + note.fret == note.pitch and 0 <= note.fret <= 22 - capo for note in placed
    )
    for chord in (list(chord) for _, chord in groupby(placed, lambda note: note.onset_s)):
        stopped = [note.fret for note in chord if note.fret] or [0]
        assert len({note.string for note in chord}) == len(chord) and max(stopped) - min(stopped) <= 4
