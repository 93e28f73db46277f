from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sounds import pitches, random_notes
from transcribe import Note, Piece
from transcribe.arranging.quantize import quantized
from transcribe.music.tempo import TempoMap
from transcribe.notes.loudness import weighting_db
from transcribe.notes.mono import one_at_a_time


@pytest.mark.parametrize(
    ("curve", "table_db"), [("a", [-39.4, -19.1, 0, -2.5]), ("b", [-17.1, -5.6, 0, -4.3]), ("c", [-3.0, -0.3, 0, -4.4])]
)
def test_weightings_match_the_standard(curve, table_db):
    np.testing.assert_allclose(weighting_db(curve, 10 ** np.array([1.5, 2, 3, 4])), table_db, atol=0.1)


@given(st.integers(0, 999))
def test_a_mono_line_never_overlaps_even_when_snapped(seed):
    line = one_at_a_time(random_notes(np.random.default_rng(seed), 60, seconds=8), 0.03)
    for notes in (line, quantized(Piece(notes=line, tempo=TempoMap.steady(90)), "1/8", mono=True).notes):
        assert len(notes) > 5
        assert all(a.onset_s < a.offset_s <= b.onset_s for a, b in pairwise(notes))


def test_mono_drops_strays_and_keeps_a_ringing_line():
    notes = [Note(0, 1.5, 60), Note(0.01, 1, 72, 40), Note(0.3, 0.4, 79, confidence=0.4), Note(0.5, 1, 62)]
    assert pitches(one_at_a_time(notes, 0.03)) == [60, 62]
