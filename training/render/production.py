"""What a producer does to one track: amplifiers, doubling, echoes and compression."""

import numpy as np
import soxr

from training.common import CLIP_SAMPLES, CONTROL_SAMPLES, Rng, gain, log_uniform, loudness, pick, to_samples, wander
from training.render import effects
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats

_CLOCK = np.arange(CLIP_SAMPLES, dtype=float)


def _delayed(audio: Floats, delay_s: float | np.ndarray) -> Floats:
    return np.interp(_CLOCK - delay_s * SAMPLE_RATE_HZ, _CLOCK, audio, left=0).astype(np.float32)


def _band(rng: Rng, audio: Floats, low_hz: float, high_hz: float, ripple_db: float) -> Floats:
    grid_hz = effects.GRID_HZ
    edges_db = 10 * np.log10((1 + (low_hz / grid_hz) ** 4) * (1 + (grid_hz / high_hz) ** pick(rng, (4, 8))))
    return effects.equalise(audio, wander(rng, len(grid_hz), 25) * ripple_db - edges_db)


def amplifier(rng: Rng, audio: Floats, drive_db: float, bass: bool = False) -> Floats:
    """A valve stage that clips unevenly, at twice the rate to keep aliases down, and a loudspeaker."""
    audio = _band(rng, audio, 25 if bass else log_uniform(rng, 60, 350), 7000, 2)
    driven = soxr.resample(audio * np.float32(gain(drive_db) / loudness(audio)), 1, 2)
    bias = np.float32(rng.uniform(0, 0.4))
    audio = soxr.resample(np.tanh(driven + bias) - np.tanh(bias), 2, 1)
    if bass:
        return _band(rng, audio, log_uniform(rng, 25, 70), log_uniform(rng, 250, 4000), 3)
    return _band(rng, audio, log_uniform(rng, 60, 160), log_uniform(rng, 2500, 5500), 4)


def double(rng: Rng, audio: Floats) -> Floats:
    """A second take or a chorus pedal: the same line a little late and a little out of tune."""
    sway = to_samples(wander(rng, CLIP_SAMPLES // CONTROL_SAMPLES, rng.uniform(40, 120)))
    return audio + _delayed(audio, rng.uniform(0.012, 0.03) + sway * rng.uniform(0.0005, 0.003)) * rng.uniform(0.4, 1)


def echo(rng: Rng, audio: Floats, beat_s: float) -> Floats:
    delay_s, level = pick(rng, (rng.uniform(0.08, 0.14), beat_s / 2, beat_s * 0.75, beat_s)), gain(rng.uniform(-22, -9))
    return audio + level * _delayed(audio, delay_s) + level**1.5 * _delayed(audio, 2 * delay_s)


def produce(rng: Rng, audio: Floats, part: str, beat_s: float) -> Floats:
    sung = part == "vocals"
    audio = audio / np.float32(loudness(audio))
    if rng.random() < (0.6 if sung or part == "bass" else 0.2):
        audio = effects.compress(rng, audio)
    if part == "bass":
        return audio
    if sung and rng.random() < 0.15:
        audio = np.tanh(audio * np.float32(rng.uniform(0.4, 1.5)))  # a shout that overloads the microphone
    if rng.random() < (0.08 if part == "piano" else 0.22):
        audio = double(rng, audio)
    if rng.random() < (0.25 if sung else 0.1):
        audio = echo(rng, audio, beat_s)
    if rng.random() < 0.45:
        audio = effects.reverberate(rng, audio, log_uniform(rng, 0.5, 2.5), rng.uniform(-20, -5))
    return audio
