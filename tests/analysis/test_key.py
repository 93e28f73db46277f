import numpy as np
import pytest

from tests.analysis.songs import arrange, even_beats, song
from transcribe import Key, Note, Piece
from transcribe.analysis.key.path import COSTS, KeyCosts, evidence_of, keys_in
from transcribe.config.rhythm import RhythmSettings
from transcribe.core.layers import load_weights


@pytest.mark.parametrize(
    ("chord", "key"), [((45, 60, 64), Key(0, True)), ((48, 64, 67), Key(0)), ((38, 66, 69), Key(2))]
)
def test_the_first_chord_decides_where_nothing_else_does(chord, key):
    evidence = evidence_of(Piece(notes=[Note(0, 4, pitch) for pitch in chord]), None)
    undecided = evidence._replace(heard=np.zeros_like(evidence.heard))
    assert keys_in(undecided, KeyCosts.of(load_weights(COSTS))) == [(0, key)]


def test_a_key_that_returns_gets_its_signature_back():
    beats_s, edges = even_beats(120, 352), (0, 96, 224, 288, 352)
    sections = [song(beats_s[edges[n] : edges[n + 1] + 1], shift=9, minor=n % 2 == 0) for n in range(4)]
    piece = arrange(Piece(notes=[note for section in sections for note in section.notes]), RhythmSettings(bars=True))
    assert [(key.sharps, key.minor) for key in piece.keys] == [(0, True), (3, False)] * 2
    changes_s = piece.tempo.to_seconds([key.start_quarters for key in piece.keys])
    np.testing.assert_allclose(changes_s, beats_s[list(edges[:4])], atol=4.1)


def test_a_short_visit_gets_no_signature():
    beats_s = even_beats(120, 208)
    notes = song(beats_s[:97]).notes + song(beats_s[96:113], shift=4).notes + song(beats_s[112:]).notes
    assert arrange(Piece(notes=notes), RhythmSettings(bars=True)).keys == (Key(0),)
