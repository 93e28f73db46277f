import tempfile
import tracemalloc

import numpy as np
import pytest

from tests.sounds import TRIADS, play
from transcribe.audio.decode import sound_of_samples
from transcribe.audio.sound import Sound
from transcribe.core.frames import SAMPLE_RATE_HZ as RATE_HZ
from transcribe.core.stream import MARGIN_FRAMES
from transcribe.pipeline.intake import Intake

FLAT = np.tile(play(TRIADS, RATE_HZ, cents=-40), 3)
FLAT_HZ = 440 * 2 ** (-40 / 1200)


def voiced(semitones, n_partials):
    turns = np.cumsum(440 * 2 ** ((semitones - 69) / 12)) / RATE_HZ
    numbers = [n for n in range(1, n_partials + 1) if n * 440 * 2 ** ((semitones.max() - 69) / 12) < RATE_HZ / 2]
    return (0.1 * sum(np.sin(2 * np.pi * n * turns) / n for n in numbers)).astype(np.float32)


def talk(seconds):
    """Syllables that glide, each from a pitch of its own."""
    rng = np.random.default_rng(0)
    glides = [np.linspace(start, start + rng.normal(0, 1.5), 4000) for start in rng.uniform(45, 55, 4 * seconds)]
    return np.concatenate([voiced(glide, 6) * np.hanning(4000) for glide in glides]).astype(np.float32)


def applause(seconds):
    rng = np.random.default_rng(0)
    claps = rng.normal(0, 0.3, seconds * RATE_HZ) * (rng.random(seconds * RATE_HZ) < 0.01)
    return np.convolve(claps, rng.normal(size=60) * np.exp(-np.arange(60) / 15), "same").astype(np.float32)


def tuning_hz(audio):
    return Intake(sound_of_samples(audio, RATE_HZ), "auto").tuning_hz


@pytest.mark.parametrize("before", [talk, applause, lambda seconds: np.zeros(seconds * RATE_HZ, np.float32)])
@pytest.mark.parametrize("seconds", [27, 200])
def test_what_comes_before_the_music_does_not_count(before, seconds):
    assert tuning_hz(np.concatenate([before(seconds), FLAT])) == pytest.approx(FLAT_HZ, abs=0.5)


@pytest.mark.parametrize("seconds", [10, 32])
def test_mains_hum_sets_no_tuning(seconds):
    assert tuning_hz(voiced(np.full(seconds * RATE_HZ, 69 + 12 * np.log2(50 / 440)), 6)) == 440


def test_talk_alone_has_the_standard_tuning():
    assert tuning_hz(talk(70)) == 440


@pytest.mark.parametrize("cents", [0, -30])
@pytest.mark.parametrize("seed", range(12))
def test_vibrato_does_not_pull_the_tuning(seed, cents):
    rng, t = np.random.default_rng(seed), np.arange(3 * RATE_HZ) / RATE_HZ
    sway = rng.uniform(0.4, 1) * np.sin(2 * np.pi * rng.uniform(4.5, 7) * t)
    audio = np.pad(voiced(rng.integers(48, 80) + cents / 100 + sway, rng.choice([1, 3, 12])), RATE_HZ // 2)
    assert tuning_hz(audio) == pytest.approx(440 * 2 ** (cents / 1200), abs=1.5)


@pytest.mark.parametrize("rate_hz", [4.5, 5.5, 6.8])
def test_bright_vibrato_that_fills_the_band_does_not_pull_the_tuning(rate_hz):
    semitones = 51 + np.sin(2 * np.pi * rate_hz * np.arange(2 * RATE_HZ) / RATE_HZ)
    buzz = sum(voiced(semitones + 12 * np.log2(number), 1) for number in range(1, 9))
    assert tuning_hz(np.pad(buzz, RATE_HZ // 3)) == pytest.approx(440, abs=1.5)


@pytest.mark.parametrize("heading", [1, -1])
@pytest.mark.parametrize("lowest", [48, 55, 60, 69])
def test_a_quick_run_does_not_pull_the_tuning(lowest, heading):
    run = voiced(np.repeat(np.arange(lowest, lowest + 16)[::heading], 960), 4)
    assert tuning_hz(np.pad(run, 6400)) == pytest.approx(440, abs=1.5)


def test_a_long_wait_takes_no_memory_and_changes_no_sample():
    minute = applause(60)
    chunks = [*np.split(minute[:, None], 30) * 12, *np.array_split(FLAT[:, None], 5)]
    tracemalloc.start()
    try:
        intake = Intake(Sound("late", RATE_HZ, 1, None, iter(chunks)), "auto")
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert intake.tuning_hz == pytest.approx(FLAT_HZ, abs=0.5)
    assert peak_bytes < 8 * minute.nbytes
    audio = np.concatenate([block.hops for block in intake.blocks])[MARGIN_FRAMES:].reshape(-1)
    expected = np.concatenate(chunks)[:, 0]
    assert np.ptp(audio[: len(expected)] - expected) < 1e-6  # but for a constant offset


def test_without_room_on_disk_the_search_ends_and_the_sound_is_whole(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    intake = Intake(sound_of_samples(np.concatenate([applause(130), FLAT]), RATE_HZ), "auto")
    assert intake.tuning_hz == 440
    assert sum(map(len, intake.blocks)) == (130 * RATE_HZ + len(FLAT)) // 320 + 2 * MARGIN_FRAMES
