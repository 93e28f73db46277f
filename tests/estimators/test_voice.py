import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests import sounds
from transcribe import Transcription
from transcribe.core.layers import load_weights
from transcribe.estimators.voice import listener, network, spectra
from transcribe.estimators.voice.listener import VoiceListener

DATA = Path(__file__).parents[2] / "testdata"


@pytest.fixture(scope="module")
def song():
    return soundfile.read(DATA / "song.ogg", dtype="float32")


def listen(audio, rate_hz, cuts=()):
    ear = VoiceListener(rate_hz)
    for chunk in np.split(audio, cuts):
        ear.feed(chunk)
    return ear.finish()


@pytest.fixture(scope="module")
def heard(song):
    return listen(*song)


def test_a_sine_lies_in_its_own_bin_with_the_power_that_a_hann_window_leaves():
    # 4 kHz is a line of every window, which spreads amplitude a over three lines, as a/8, a/4 and a/8.
    power = spectra.power_of(sounds.sine(4000, 0.5, 16_000, amplitude=0.5).astype(np.float32))
    pitch = 69 + 12 * np.log2(4000 / 440)
    assert set(power.argmax(axis=2).ravel()) == {round(3 * (pitch - spectra.LOWEST_PITCH)) + 1}
    np.testing.assert_allclose(power.sum(axis=2), 0.5**2 * 6 / 64, rtol=0.01)


def test_a_click_is_loudest_in_the_frame_of_its_time():
    samples = np.zeros(20 * 320 + 2 * spectra.MARGIN_SAMPLES, np.float32)
    samples[spectra.MARGIN_SAMPLES + 7 * 320 + 80] = 1
    level = spectra.power_of(samples).sum(axis=2)
    assert level.argmax(axis=0).tolist() == [7] * 4 and level[7, 3] > 2 * level[7, 2]


def test_the_network_looks_no_further_than_it_says():
    features = np.random.default_rng(0).standard_normal((spectra.N_SEMITONES, 110, spectra.N_CHANNELS), np.float32)
    weights = load_weights(network.WEIGHTS_PATH)
    whole, cut = (network.forward(x, weights).onset for x in (features, features[:, : network.REACH_FRAMES + 3]))
    np.testing.assert_allclose(cut[:3], whole[:3], atol=1e-4)


def test_it_follows_the_singer_and_not_the_band(heard):
    times_s = (heard.first_frame + np.arange(len(heard))) / 50
    sung = [note for note in Transcription.load(DATA / "song-reference.mid").notes if note.instrument == "vocals"]
    middles = np.searchsorted(times_s, [(note.onset_s + note.offset_s) / 2 for note in sung])
    assert np.mean(abs(heard.pitch[middles, 0] - [note.pitch for note in sung]) < 0.5) > 0.9
    assert np.median(heard.sounding[middles]) > 0.8 and heard.sounding[times_s < sung[0].onset_s - 0.2].mean() < 0.15


def test_gain_chunks_and_blocks_change_nothing(song, heard, monkeypatch):
    monkeypatch.setattr(listener, "_BLOCK_FRAMES", 250)
    audio, rate_hz = song
    again = listen(audio / 64, rate_hz, np.sort(np.random.default_rng(0).integers(len(audio), size=30)))
    assert (again.first_frame, len(again)) == (heard.first_frame, len(heard))
    np.testing.assert_allclose(again.onset, heard.onset, atol=0.01)
    np.testing.assert_allclose(again.level_db[10:-10], heard.level_db[10:-10] - 20 * np.log10(64), atol=0.5)


def test_it_keeps_only_a_few_bytes_for_each_frame(monkeypatch):
    def forward(features, weights):
        plane = np.zeros((features.shape[1], spectra.N_BINS), np.float32)
        return network.VoiceLogits(
            plane, plane[:, : network.N_BINS], plane[:, : network.N_BINS], plane[:, 0], plane[:, 0]
        )

    monkeypatch.setattr(network, "forward", forward)
    ear, block = VoiceListener(16_000), np.zeros(1024 * 320, np.float32)
    tracemalloc.start()
    held = [(ear.feed(block), tracemalloc.get_traced_memory()[0])[1] for _ in range(5)]
    tracemalloc.stop()
    assert held[4] - held[1] < 3 * 1024 * 100
