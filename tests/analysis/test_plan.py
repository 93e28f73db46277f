from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.songs import arrange, even_beats, song
from transcribe import Key, Metre, Note, Piece, TempoMap, Transcription
from transcribe.analysis.own_grid import sits_on_grid
from transcribe.analysis.plan import Plan
from transcribe.config.rhythm import RhythmSettings
from transcribe.core.errors import TranscribeWarning
from transcribe.formats.files import encode
from transcribe.music.note import in_order
from transcribe.music.passage import passage_of
from transcribe.music.signatures import main_metre

FREE = replace(song(even_beats(104, 48, 0.83)), tempo=TempoMap(), metres=(Metre(),), keys=(Key(),))


def for_a_sheet(piece, **given):
    return arrange(piece, RhythmSettings(**given), needs_bars=True)


def band_on_a_click(bpm, seed, file_bpm=None):
    """One player is straight, one swings and one is loose."""
    rng = np.random.default_rng(seed)
    beats = [
        (beat + step, pitch)
        for beat in range(60)
        for step, pitch in ((0, 40), (0.5, 52), (0, 60), (0.64, 62), (rng.uniform(0.1, 0.9), 70))
    ]
    onsets_s = [abs((beat + rng.normal(0.01, 0.025)) * 60 / bpm) for beat, _ in beats]
    notes = [Note(onset_s, onset_s + 0.1, pitch) for onset_s, (_, pitch) in zip(onsets_s, beats, strict=True)]
    return Piece(notes=in_order(notes), tempo=TempoMap.steady(file_bpm or bpm), metres=(Metre(5, 4),), keys=(Key(1),))


def test_a_midi_file_with_no_tempo_is_at_120():
    clip = Piece(
        notes=[Note(n / 2, n / 2 + 0.4, 60) for n in range(36)],
        metres=(Metre(3, 4),),
        keys=(Key(-3),),
        ticks_per_quarter=96,
    )
    assert for_a_sheet(clip) == replace(clip, tempo=TempoMap())
    assert arrange(clip, RhythmSettings()) == clip


@pytest.mark.parametrize("seed", range(4))
def test_a_band_that_plays_to_the_files_click_is_believed_and_one_that_does_not_is_not(seed):
    band = band_on_a_click((168, 120, 75, 96)[seed], seed)
    assert for_a_sheet(band) == band
    assert not sits_on_grid(band_on_a_click((168, 100, 119, 144)[seed], seed, file_bpm=120))


def test_the_click_is_counted_from_the_bar_lines():
    band = band_on_a_click(60, 0)
    late = [replace(note, onset_s=note.onset_s + 0.75, offset_s=note.offset_s + 0.75) for note in band.notes]
    assert sits_on_grid(replace(band, notes=late, metres=(Metre(3, 16), Metre(4, 4, 0.75))))


def test_only_a_free_performance_gets_new_bars_unasked_and_the_plan_says_so():
    def unasked(piece, **given):
        return Plan.of(RhythmSettings(**given), piece, needs_bars=True).replaces_grid_unasked

    assert (unasked(FREE), unasked(passage_of(FREE, 3.3))) == (True, True)
    assert (unasked(FREE, bars=True), unasked(band_on_a_click(168, 0)), unasked(Piece(notes=FREE.notes))) == (
        False,
    ) * 3


def test_a_free_performance_keeps_the_signatures_that_are_no_defaults():
    stated = for_a_sheet(replace(FREE, metres=(Metre(2, 4),), keys=(Key(-1),)))
    assert (stated.tempo_bpm, main_metre(stated), stated.keys) == (104, Metre(2, 4), (Key(-1),))
    assert for_a_sheet(replace(FREE, notes=song(even_beats(104, 48, 0.83), shift=2).notes)).keys == (Key(2),)


@pytest.mark.parametrize("suffix", ["mid", "json"])
def test_the_bars_that_we_wrote_are_believed(tmp_path, suffix):
    beats_s = 0.4 + np.r_[0, np.cumsum(np.random.default_rng(0).uniform(0.5, 0.62, 48))]
    ours = for_a_sheet(song(beats_s, division=(0, 0.21, 0.43, 0.62, 0.85), scatter_s=0.015))
    (tmp_path / f"ours.{suffix}").write_bytes(encode(ours, suffix))
    loaded = Transcription.load(tmp_path / f"ours.{suffix}")
    assert not Plan.of(RhythmSettings(), loaded, needs_bars=True).places_bar_lines


@pytest.mark.parametrize(("notes", "remedy"), [([Note(1, 2, 60)], "give --tempo"), ([], "there are none$")])
def test_the_advice_fits_the_cause_and_is_given_once(notes, remedy):
    with pytest.warns(TranscribeWarning, match=remedy) as caught:
        for_a_sheet(Piece(notes=notes), quantize="1/8")
    assert len(caught) == 1
