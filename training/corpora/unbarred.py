"""Sound without bars, as the product hears it: talk and applause, and chant, which is music all the same."""

import pickle
from collections.abc import Callable
from functools import cache

import numpy as np
import soundfile
import soxr
from scipy.signal import butter, fftconvolve, sosfilt

from training.common import Rng, log_uniform, loudness, wander
from training.sources import CACHE, MATERIAL
from transcribe.analysis.events import Events
from transcribe.audio.decode import sound_of_samples
from transcribe.config import Config
from transcribe.core.disk import write_bytes
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.pipeline.listening import decode, listen_to

N_TAKES = 32
LENGTH_S = 24
_N_SAMPLES = LENGTH_S * SAMPLE_RATE_HZ


def _voices(folder: str, pattern: str, number: int) -> np.ndarray:
    """No two numbers share a file."""
    parts: list[np.ndarray] = []
    for path in sorted((MATERIAL / folder).rglob(pattern))[number::N_TAKES]:
        audio, rate_hz = soundfile.read(path, LENGTH_S * 48_000, always_2d=True)
        parts.append(soxr.resample(audio[:, 0], rate_hz, SAMPLE_RATE_HZ))
        if sum(map(len, parts)) >= _N_SAMPLES:
            break
    return np.resize(np.concatenate(parts or [np.zeros(1)]), _N_SAMPLES)


def _applause(rng: Rng) -> np.ndarray:
    audio, times_s = np.zeros(_N_SAMPLES), np.arange(1200) / SAMPLE_RATE_HZ
    for _ in range(6):
        claps = rng.random(_N_SAMPLES) < log_uniform(rng, 1.5, 60) / SAMPLE_RATE_HZ
        clap = rng.standard_normal(len(times_s)) * np.exp(-times_s / rng.uniform(0.003, 0.015))
        band = butter(1, log_uniform(rng, 600, 2500) * np.array([0.6, 1.6]), "band", fs=SAMPLE_RATE_HZ, output="sos")
        audio += fftconvolve(claps * rng.exponential(1, _N_SAMPLES), sosfilt(band, clap))[:_N_SAMPLES]
    return audio * np.exp(0.5 * wander(rng, _N_SAMPLES, 4 * SAMPLE_RATE_HZ))


def _talk(rng: Rng, number: int) -> np.ndarray:
    """A quarter is applause alone, and a quarter is talk over it."""
    speech, applause = (x / loudness(x) for x in (_voices("Resemblyzer", "*-*-*.*", number), _applause(rng)))
    return (speech, speech, applause, speech + applause * log_uniform(rng, 0.1, 1))[number % 4]


def _heard(name: str, number: int, make: Callable[[Rng, int], np.ndarray]) -> list[Events]:
    path = CACHE / "unbarred" / f"{name}-{number}.pickle"
    if not path.exists():
        rng = np.random.default_rng(number)
        audio, room = make(rng, number), rng.standard_normal(8000) * np.exp(-np.arange(8000) / rng.uniform(500, 2500))
        audio = audio + fftconvolve(audio, room)[:_N_SAMPLES] * rng.uniform(0, 0.02)
        samples = (0.5 * audio / (np.abs(audio).max() + 1e-9)).astype(np.float32)
        heard = listen_to(sound_of_samples(samples, SAMPLE_RATE_HZ), Config(), threads=1)
        both = [Events.of(decode(heard, Config(parts={"tracks": tracks})), heard.cues) for tracks in (False, True)]
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, pickle.dumps(both))
    return list(pickle.loads(path.read_bytes()))


@cache
def talk(number: int) -> list[Events]:
    """LibriSpeech's readers and generated applause, heard without and with tracks."""
    return _heard("talk", number, _talk)


@cache
def chant(number: int) -> list[Events]:
    """PocketTorah's cantors, and the singer of PJS, heard without and with tracks."""
    folder, pattern = ("PJS", "*_song.*") if number % 3 else ("PocketTorah", "*-1.mp3")
    return _heard("chant", number, lambda _, __: _voices(folder, pattern, number))
