from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tests.analysis.songs import as_read, assert_on, even_beats, song
from tests.sounds import RATE_HZ, play
from transcribe import Config, Metre, Note, Piece
from transcribe.analysis.beats import echoes, network, timing
from transcribe.analysis.beats.costs import COSTS, BeatCosts
from transcribe.analysis.beats.grid import BeatGrid
from transcribe.analysis.beats.layout import lay_out
from transcribe.analysis.beats.metre import USUAL_BARS, count_bars
from transcribe.analysis.cues import CueCollector
from transcribe.analysis.events import Events
from transcribe.analysis.features import running_mean, spikes
from transcribe.analysis.key import network as key_network
from transcribe.audio.decode import sound_of_samples
from transcribe.core.frames import FRAME_RATE_HZ, PitchAxis, Spectrum
from transcribe.core.layers import load_weights
from transcribe.pipeline.listening import listen_to


def test_a_spike_keeps_its_weight_and_its_time():
    shared = spikes(np.array([0.207]), 3.0, 20)
    assert (shared.sum(), shared @ np.arange(20) / 3) == pytest.approx((3, 0.207 * FRAME_RATE_HZ))


def test_the_running_mean_counts_only_what_is_there():
    np.testing.assert_allclose(running_mean(np.arange(5.0), 1), [0.5, 1, 2, 3, 3.5])


@pytest.mark.parametrize(("bpm", "found_bpm"), [(120.02, 120), (93.4, 93.4)])
def test_a_click_is_recovered_from_scattered_beats_and_a_slip(bpm, found_bpm):
    beats_s = even_beats(bpm, 120, start_s=0.31) + np.random.default_rng(0).normal(0, 0.012, 121)
    beats_s[50:56] += 0.2
    start_s, period_s = timing.click(beats_s, np.ones(121))
    assert (start_s, 60 / period_s) == pytest.approx((0.31, found_bpm), abs=0.015)


def test_a_drifting_tempo_is_no_click():
    assert timing.click(np.cumsum(np.linspace(0.5, 0.52, 100)), np.ones(100)) is None


def test_smoothing_keeps_a_real_change_and_drops_the_jitter():
    true_s = np.cumsum([0.5] * 20 + [0.6] * 20)
    smooth_s = timing.smooth(true_s + np.random.default_rng(1).normal(0, 0.006, 40), np.ones(40))
    np.testing.assert_allclose(smooth_s, true_s, atol=0.02)
    assert np.sum(np.abs(np.diff(smooth_s, 2)) > 1e-9) <= 3


@example(start_s=0.125, period_s=1.0, pickup=0, metre=Metre())
@given(
    start_s=st.floats(0, 5),
    period_s=st.floats(0.25, 1.5),
    pickup=st.integers(0, 3),
    metre=st.sampled_from([Metre(4, 4), Metre(3, 4), Metre(6, 8), Metre(2, 2), Metre(3, 8)]),
)
def test_another_program_finds_the_beats_and_bar_lines_that_were_laid_out(start_s, period_s, pickup, metre):
    beats_s = start_s + np.r_[0, np.cumsum(period_s * (1 + 0.1 * np.sin(np.arange(24))))]
    downbeats = np.arange(pickup, 24, round(metre.bar_quarters / metre.beat_quarters))
    tempo, metres = lay_out(BeatGrid.regular(beats_s, metre, pickup), start_s)
    midi = as_read(Piece(notes=[Note(start_s, beats_s[-1], 60)], tempo=tempo, metres=metres))
    assert_on(midi.get_downbeats(), beats_s[downbeats[1:]], 0.02)
    assert np.abs(midi.get_downbeats() - beats_s[pickup]).min() < 0.04
    assert 60e6 / min(tempo.quarter_us) < 960


def test_echoes_restore_a_missing_pulse():
    signals = np.zeros((600, echoes.N_CHANNELS), np.float32)
    signals[::25], signals[300] = 1, 0
    predicted, lags = echoes.echoes(signals)
    assert (predicted[288:313].argmax(axis=0) == 12).all()
    assert np.flatnonzero(lags > 1e-3)[0] == np.flatnonzero(echoes.bands()[25])[0]


def test_cues_do_not_depend_on_the_blocks_or_the_gain():
    axis = PitchAxis(2 ** (1 / 36))
    amplitude = np.random.default_rng(0).random((40, len(axis.pitches)), np.float32) ** 4

    def cues(edges, gain_db):
        level = np.full(40, gain_db, np.float32)
        whole = Spectrum(first_frame=0, axis=axis, amplitude=amplitude * 10 ** (gain_db / 20), reference_db=level)
        collector = CueCollector()
        for first, end in pairwise(edges):
            collector.watch(whole.cut(first, end))
        return np.hstack(list(vars(collector.cues()).values()))

    np.testing.assert_allclose(cues((0, 1, 17, 40), -30), cues((0, 40), 0), atol=0.01)


def test_an_attack_is_cued_at_its_own_time():
    audio = play([Note(1.0, 1.5, 72)])
    cues = listen_to(sound_of_samples(audio, RATE_HZ), Config(), threads=1).cues
    assert cues.attack[:, 4].argmax() == pytest.approx(FRAME_RATE_HZ, abs=1)


def test_transposing_turns_the_key_evidence_with_it():
    events = (Events.of(song(even_beats(100, 16), shift=shift)) for shift in (0, 5))
    here, there = (key_network.key_evidence(own, load_weights(key_network.WEIGHTS)) for own in events)
    np.testing.assert_allclose(np.roll(here, 2 * 5, axis=1), there, atol=0.01)


@pytest.mark.parametrize(("steady", "compound", "bar_beats"), [(9, -9, 4), (-9, -9, 2), (9, 9, 2)])
def test_steady_music_in_simple_time_is_counted_in_four_when_in_doubt(steady, compound, bar_beats):
    said = np.zeros((32, network.N_HEADS))
    said[:, [network.BEAT, network.DOWNBEAT, network.STEADY, network.COMPOUND]] = 9, -9, steady, compound
    said[::2, network.DOWNBEAT] = 0.5
    assert set(count_bars(said, np.ones(32), USUAL_BARS, BeatCosts.of(load_weights(COSTS))).bar_beats) == {bar_beats}
