from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sounds import random_notes
from transcribe import Hit, Metre, Note, Piece, TempoMap
from transcribe.arranging.quantize import grid_s, quantized
from transcribe.music.chart import Syllable, Word
from transcribe.music.signatures import beat_times

AT_60 = TempoMap.steady(60)


@pytest.mark.parametrize(("grid", "step_s"), [("1/16", 0.15), ("1/8t", 0.2), ("1/12", 0.2)])
def test_quantizing_moves_notes_to_the_nearest_line(grid, step_s):
    notes = [Note(0.31 * i, 0.31 * i + 0.05, 60) for i in range(20)]
    for note, snapped in zip(notes, quantized(Piece(notes=notes, tempo=TempoMap.steady(100)), grid).notes, strict=True):
        assert abs(snapped.onset_s - note.onset_s) <= step_s / 2 + 1e-5
        assert snapped.onset_s == pytest.approx(round(snapped.onset_s / step_s) * step_s, abs=1e-5)
        assert snapped.duration_s == pytest.approx(step_s, abs=1e-5)


@pytest.mark.parametrize("sixteenths", [1, 3])
def test_notes_hits_and_words_land_on_the_beat_after_a_short_first_bar(sixteenths):
    beats_s = sixteenths / 4 + np.arange(8)
    piece = Piece(
        notes=[Note(t + 0.06, t + 0.9, 60) for t in beats_s],
        drums=[Hit(t - 0.06, 36) for t in beats_s],
        words=tuple(Word(t + 0.06, t + 0.9, "la", (Syllable(t + 0.06, "la"),)) for t in beats_s),
        tempo=AT_60,
        metres=(Metre(sixteenths, 16), Metre(4, 4, sixteenths / 4)),
    )
    snapped = quantized(piece, "1/8")
    for events in snapped.notes, snapped.drums, snapped.words, [word.syllables[0] for word in snapped.words]:
        assert [event.onset_s for event in events] == pytest.approx(beats_s)


def test_every_bar_line_is_on_the_grid():
    piece = Piece(notes=[Note(0, 12, 60)], tempo=AT_60, metres=(Metre(7, 8), Metre(3, 4, 7)))
    assert set(beat_times(piece)[1]) < set(grid_s(piece, "1/2"))


@pytest.mark.parametrize("mono", [False, True])
def test_parts_that_double_each_other_both_stay_and_within_a_part_the_longest_and_loudest(mono):
    notes = [
        Note(0, 1, 60, instrument="guitar"),
        Note(0.02, 2, 60, instrument="guitar"),
        Note(0.03, 1, 60, instrument="vocals"),
    ]
    snapped = quantized(Piece(notes=notes, drums=[Hit(0, 38, 90), Hit(0.03, 38, 40)], tempo=AT_60), "1/8", mono)
    assert [(note.instrument, note.offset_s) for note in snapped.notes] == [("vocals", 1), ("guitar", 2)]
    assert snapped.drums == [Hit(0, 38, 90)]


@given(st.integers(0, 999), st.sampled_from(["1/1", "1/8", "1/16t"]))
def test_it_keeps_identities_changes_nothing_stored_and_settles_at_once(seed, grid):
    notes = [
        replace(n, pitch=30 + i, identity=str(i))
        for i, n in enumerate(random_notes(np.random.default_rng(seed), 30, 8))
    ]
    piece = Piece(
        notes=notes,
        drums=[Hit(1.23, 36, identity="kick")],
        tempo=TempoMap((0, 3), (4e5, 7e5)),
        metres=(Metre(3, 16), Metre(3, 4, 0.75)),
    )
    before, snapped = deepcopy(piece), quantized(piece, grid)
    assert piece == before
    assert {(n.pitch, n.identity) for n in snapped.notes} == {(n.pitch, n.identity) for n in notes}
    assert snapped.drums[0].identity == "kick"
    assert quantized(snapped, grid) == snapped
