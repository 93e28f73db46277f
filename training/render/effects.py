"""What lies between an instrument and a file: its body, a room, a microphone, noise and a codec."""

import io

import numpy as np
import scipy.fft
import scipy.ndimage
import soundfile

from training.common import CLIP_SAMPLES, CONTROL_SAMPLES, Rng, gain, log_uniform, loudness, pick, to_samples, wander
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats

_N_FFT = 288_000
_LINES_HZ = np.fft.rfftfreq(_N_FFT, 1 / SAMPLE_RATE_HZ).astype(np.float32)
GRID_HZ = 15 * 2 ** (np.arange(560) / 60)
_TIMES_S = np.arange(CLIP_SAMPLES) / SAMPLE_RATE_HZ


def _filter(audio: Floats, response: np.ndarray) -> Floats:
    return scipy.fft.irfft(scipy.fft.rfft(audio, _N_FFT) * response, _N_FFT)[:CLIP_SAMPLES].astype(np.float32)


def _curve(level_db: np.ndarray) -> Floats:
    # Steps in the curve would ring for seconds, before a note as well as after it.
    return np.interp(_LINES_HZ, GRID_HZ, gain(level_db)).astype(np.float32)


def room_response(rng: Rng, decay_s: float, wet_db: float) -> Floats:
    """Direct sound, a few reflections, and a tail whose treble dies first. decay_s is the time to fall 60 dB."""
    times_s = _TIMES_S[: round(min(decay_s, 1.9) * SAMPLE_RATE_HZ)]
    noise = rng.standard_normal(len(times_s))
    dull = scipy.ndimage.gaussian_filter1d(noise, rng.uniform(0.8, 2.5))
    tail = dull * gain(-60 * times_s / decay_s) + (noise - dull) * gain(-60 * times_s / decay_s / rng.uniform(0.4, 0.9))
    tail *= np.clip((times_s / min(rng.uniform(0.005, 0.03), decay_s / 8)) - 0.3, 0, 1)
    tail /= np.sqrt(np.sum(tail**2))
    tail[rng.integers(16, min(600, len(tail)), 5)] += rng.normal(0, 0.22, 5)
    tail *= gain(wet_db)
    tail[0] = 1
    return tail.astype(np.float32)


def _room(rng: Rng, decay_s: float, wet_db: float) -> np.ndarray:
    return scipy.fft.rfft(room_response(rng, decay_s, wet_db), _N_FFT)


def equalise(audio: Floats, level_db: np.ndarray) -> Floats:
    """Apply a gain that is given on GRID_HZ."""
    return _filter(audio, _curve(level_db))


def reverberate(rng: Rng, audio: Floats, decay_s: float, wet_db: float) -> Floats:
    return _filter(audio, _room(rng, decay_s, wet_db))


def body(rng: Rng, audio: Floats) -> Floats:
    """Narrow resonances that favour some partials over others, as every real instrument has."""
    colour = _curve(wander(rng, len(GRID_HZ), 50) * 2.5)
    return _filter(audio, _room(rng, rng.uniform(0.03, 0.12), rng.uniform(-14, -1)) * colour)


def resonate(audio: Floats, impulse_response: np.ndarray) -> Floats:
    return audio + _filter(audio, scipy.fft.rfft(impulse_response.astype(np.float32), _N_FFT))


def coloured_noise(rng: Rng) -> Floats:
    slope_db = pick(rng, (0, -3, -3, -6, -9)) * np.log2(np.maximum(GRID_HZ, 40) / 1000)
    level_db = slope_db + wander(rng, len(GRID_HZ), pick(rng, (12, 40, 80))) * rng.uniform(0, 5)
    if rng.random() < 0.25:  # rumble
        level_db -= 10 * np.log10(1 + (GRID_HZ / log_uniform(rng, 50, 300)) ** 4)
    noise = _filter(rng.standard_normal(_N_FFT, np.float32), _curve(level_db))
    return noise / noise.std()


def mains_hum(rng: Rng) -> Floats:
    mains_hz, slope, odd_only = pick(rng, (50, 60)) + rng.normal(0, 0.05), rng.uniform(0.3, 2.5), rng.random() < 0.3
    turns = (mains_hz * _TIMES_S % 1).astype(np.float32)
    hum, unevenness_db = np.zeros(CLIP_SAMPLES, np.float32), pick(rng, (0, 4, 8))
    for number in range(1, pick(rng, (1, 2, 3, 5, 8, 14)) + 1, 1 + odd_only):
        level = gain(rng.normal(0, unevenness_db)) / number**slope
        hum += np.float32(level) * np.sin(np.float32(2 * np.pi * number) * turns + np.float32(rng.uniform(0, 7)))
    return hum / hum.std()


def knock(rng: Rng) -> Floats:
    """A thump, click or scrape with a peak near 1."""
    decay_s = log_uniform(rng, 0.003, 0.05)
    times_s = _TIMES_S[: round(6 * decay_s * SAMPLE_RATE_HZ)]
    noise = scipy.ndimage.gaussian_filter1d(rng.standard_normal(len(times_s)), log_uniform(rng, 0.4, 20))
    return (noise / np.abs(noise).max() * np.exp(-times_s / decay_s)).astype(np.float32)


def _microphone_db(rng: Rng, lowest_hz: float) -> np.ndarray:
    level_db = wander(rng, len(GRID_HZ), 70) * rng.uniform(0, 4.5) + rng.normal(-0.5, 1.6) * np.log2(GRID_HZ / 500)
    low_hz = log_uniform(rng, 100, 320) if rng.random() < 0.18 else log_uniform(rng, 20, 80)
    level_db -= 10 * np.log10(1 + (min(low_hz, 2.5 * lowest_hz) / GRID_HZ) ** 4)
    return level_db


def _mp3(rng: Rng, audio: Floats) -> Floats:
    file, peak = io.BytesIO(), np.abs(audio).max() * 1.2 + 1e-9
    soundfile.write(file, audio / peak, SAMPLE_RATE_HZ, format="MP3", compression_level=rng.uniform(0.5, 0.95))
    file.seek(0)
    return soundfile.read(file, dtype="float32")[0][:CLIP_SAMPLES] * peak


def compress(rng: Rng, audio: Floats) -> Floats:
    power = np.square(audio).reshape(-1, CONTROL_SAMPLES).mean(axis=1)
    n_steps = int(rng.integers(10, 120)) * 2 + 1
    power = scipy.ndimage.uniform_filter1d(power, n_steps, origin=n_steps // 2 - 2)
    return audio * to_samples((np.maximum(power, 0) + 0.1) ** -rng.uniform(0.1, 0.35))


def record(rng: Rng, audio: Floats, *, lowest_hz: float, roominess: float, highest_hz: float = 0.0) -> Floats:
    """Put dry sound through a random room and recording chain. It comes out at a loudness near 1."""
    audio = audio / np.float32(loudness(audio))
    if rng.random() < 0.06:
        return audio  # straight out of a synthesiser
    response = _curve(_microphone_db(rng, lowest_hz))
    if rng.random() < 0.88:
        wet_db = rng.uniform(-6, 7) if rng.random() < roominess else rng.uniform(-22, -6)
        response = response * _room(rng, log_uniform(rng, 0.2, 0.8 + 3 * roominess), wet_db)
    audio = _filter(audio, response)
    audio /= np.float32(loudness(audio))
    if rng.random() < 0.25:
        audio *= to_samples(gain(wander(rng, CLIP_SAMPLES // CONTROL_SAMPLES, 700) * rng.uniform(1, 4)))
    if rng.random() < 0.85:
        audio += coloured_noise(rng) * np.float32(gain(rng.triangular(-65, -42, -14)))
    if rng.random() < 0.2:
        audio += mains_hum(rng) * np.float32(gain(rng.uniform(-55, -25)))
    if rng.random() < 0.15:
        audio = compress(rng, audio)
    if rng.random() < 0.12:
        ceiling = np.abs(audio).max() * np.float32(rng.uniform(0.3, 0.9))
        audio = np.tanh(audio / ceiling) * ceiling if rng.random() < 0.6 else np.clip(audio, -ceiling, ceiling)
    if rng.random() < 0.1:
        audio = _mp3(rng, audio)
    # Every resampler, and every telephone, has its own upper edge.
    edge_hz = pick(rng, (8000, 7600, 7300, 5300, 3800), (3, 5, 2, 0.6, 1.2))
    return _filter(audio, np.clip((max(edge_hz, 1.2 * highest_hz) - _LINES_HZ) / 250, 0, 1))
