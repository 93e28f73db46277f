from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.songs import arrange, assert_on, even_beats, song
from tests.sounds import RATE_HZ, play
from transcribe import Config, Metre, Note, Piece
from transcribe.analysis.beats import network
from transcribe.analysis.beats.costs import COSTS, BeatCosts
from transcribe.analysis.beats.level import choose_levels
from transcribe.analysis.beats.metre import count_bars
from transcribe.analysis.beats.repeats import with_returns
from transcribe.analysis.beats.spells import spells_of
from transcribe.analysis.events import Events
from transcribe.audio.decode import sound_of_samples
from transcribe.config.rhythm import RhythmSettings
from transcribe.core.layers import load_weights
from transcribe.music.signatures import bars_of, beat_times, main_metre
from transcribe.pipeline.listening import hear

SHIPPED = BeatCosts.of(load_weights(COSTS))


def barred(*sections, **given):
    return arrange(
        Piece(notes=[note for section in sections for note in section.notes]), RhythmSettings(bars=True, **given)
    )


def levels_for(*spans):
    """Each span is the level that the network is fairly sure of, and its seconds."""
    heard = np.concatenate([np.full(round(seconds / 0.06), level) for level, seconds in spans])
    chances = network.told(heard) ** 4 + 0.002
    return choose_levels(np.log(chances), np.ones(len(heard)), SHIPPED), heard


def test_a_passage_that_sounds_twice_as_fast_keeps_the_level():
    np.testing.assert_allclose(levels_for((12, 60), (6, 30), (12, 60))[0], 12, atol=0.6)


def test_a_new_tempo_gets_a_new_level():
    levels, heard = levels_for((12, 60), (9.5, 40), (12, 60))
    assert np.mean(np.abs(levels - heard) < 0.6) > 0.9


def test_a_change_of_metre_is_found():
    beats_s = even_beats(116, 168, 0.5)
    piece = barred(song(beats_s[:97]), song(beats_s[96:], bar=3))
    assert [metre.beats for metre in piece.metres[-2:]] == [4, 3]
    assert_on(beat_times(piece)[1], beats_s[0:85:4])  # the change may come three bars early or late
    assert_on(beat_times(piece)[1], beats_s[108:168:3])


def test_a_new_tempo_for_a_new_section_is_found():
    slow_s = even_beats(84, 64, 0.5)
    quick_s = even_beats(132, 96, slow_s[-1])
    lines_s = beat_times(barred(song(slow_s), song(quick_s)))[1]
    assert_on(lines_s, slow_s[::4], 0.04)
    assert_on(lines_s, quick_s[32:-1:4], 0.04)  # the new level may take 15 s to be heard


@pytest.mark.parametrize("times_as_long", [2.4, 3.5])
def test_a_fermata_stretches_its_beat_and_does_not_slip_the_bar(times_as_long):
    lengths_s = 0.6 * (1 + 0.12 * np.sin(np.arange(96) / 2.5))
    lengths_s[[31, 63]] *= times_as_long
    beats_s = 0.5 + np.r_[0, np.cumsum(lengths_s)]
    held_s = [(beats_s[beat] + 0.1, beats_s[beat + 1] - 0.1) for beat in (31, 63)]
    notes = [
        note for note in song(beats_s).notes if not any(first_s < note.onset_s < last_s for first_s, last_s in held_s)
    ]
    piece = barred(Piece(notes=notes))
    assert_on(beat_times(piece)[1], beats_s[:-1:4], 0.04)
    assert len(piece.metres) <= 2


def test_the_phase_in_the_bar_places_the_bar_lines_where_no_beat_stands_out():
    said, turns = np.zeros((32, network.N_HEADS)), 2 * np.pi * (np.arange(32) - 3) / 4
    said[:, network.BAR_PHASE] = 0.5 * np.column_stack([np.cos(turns), np.sin(turns)])
    said[:, network.BEAT], said[1::4, network.DOWNBEAT] = 9, 0.2
    assert np.flatnonzero(count_bars(said, np.ones(32), (4,), SHIPPED).places == 0)[0] == 3


def test_a_passage_that_returns_shares_its_answers():
    tune = np.random.default_rng(0).integers(60, 72, (2, 40))[[0, 1, 0]].ravel()
    notes, said = np.column_stack([np.arange(120), np.arange(120) + 0.5, tune, tune]), np.zeros((120, 1))
    said[20] = 1
    shared = with_returns(said, notes, np.arange(120.0), 1.0)
    assert (np.flatnonzero(shared).tolist(), shared[100, 0]) == ([20, 100], 0.5)


@pytest.mark.parametrize(
    ("played", "signature", "bar_s"),
    [
        ({"bar": 2, "division": (0, 1 / 3, 2 / 3)}, "3/8", 60 / 66),
        ({"bar": 4}, "2/2", 240 / 104),
        ({"bar": 4}, "8/8", 240 / 104),
    ],
)
def test_a_given_signature_regroups_the_beats(played, signature, bar_s):
    piece = barred(song(even_beats(66 if played["bar"] == 2 else 104, 48, 0.4), **played), time_signature=signature)
    assert np.median(np.diff(beat_times(piece)[1])) == pytest.approx(bar_s, abs=0.01)


@pytest.mark.parametrize(("signature", "scale"), [("2/2", "1/2"), ("7/8", "2"), ("3/4", "2")])
def test_beat_scale_beside_a_signature_scales_the_tracked_beat_once(signature, scale):
    piece = barred(song(even_beats(104, 48, 0.4)), time_signature=signature, beat_scale=scale)
    assert 60 / np.median(np.diff(beat_times(piece)[0])) == pytest.approx({"1/2": 52, "2": 208}[scale], abs=0.1)


def test_doubling_a_dotted_beat_doubles_the_tempo():
    piece = barred(song(even_beats(66, 48, 0.4), 2, (0, 1 / 3, 2 / 3)), beat_scale="2")
    assert (main_metre(piece), piece.tempo_bpm) == (Metre(6, 8), 198)


@pytest.mark.parametrize("given", [{}, {"time_signature": "4/4"}])
def test_bars_start_afresh_after_a_long_silence_and_all_stay_whole(given):
    first_s, second_s = even_beats(104, 48, 100.3), even_beats(104, 48, 700.77)
    piece = barred(song(first_s), song(second_s, pickup=1), **given)
    assert_on(beat_times(piece)[1], first_s[:-1:4])
    assert_on(beat_times(piece)[1], second_s[1:-1:4])
    assert (main_metre(piece), len(piece.metres) <= 2) == (Metre(4, 4), True)
    assert piece.tempo.to_seconds(next(bar for bar in bars_of(piece) if bar.number).start_quarters) == pytest.approx(
        100.3, abs=0.02
    )


def test_the_network_hears_only_the_music_and_not_the_hours_between_its_notes():
    tune = song(even_beats(104, 32, 3600))
    piece = replace(tune, notes=[*tune.notes, Note(72_000, 72_001, 60)])
    assert sum(spell.n_frames for spell in spells_of(Events.of(piece), load_weights(network.WEIGHTS))) < 50 * 25
    assert barred(piece).tempo_bpm == 104


def test_applause_before_the_music_is_no_part_of_it():
    rng, n_samples = np.random.default_rng(0), 10 * RATE_HZ
    clap = np.convolve(rng.standard_normal(800), np.hanning(7)) * np.exp(-np.arange(806) / 120)
    applause = np.convolve((rng.random(n_samples) < 25 / RATE_HZ) * rng.exponential(1, n_samples), clap)
    music = play(song(even_beats(104, 24, 0.3)).notes, decay_per_s=3)
    audio = np.r_[applause / np.abs(applause).max(), music / np.abs(music).max()].astype(np.float32) / 2
    played, cues = hear(sound_of_samples(audio, RATE_HZ), Config(), with_cues=True, threads=1)
    (spell,) = spells_of(Events.of(played, cues), load_weights(network.WEIGHTS))
    assert spell.span_s[0] == pytest.approx(10.3, abs=1.5)
