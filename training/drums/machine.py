"""Synthesised drums: the sounds of drum machines, and rough models of skins and cymbals."""

import numpy as np

from training.common import Rng, gain, log_uniform, wander
from training.drums.shots import RATE_HZ, trimmed
from transcribe.core.frames import Floats

_TIMES_S = np.arange(2**16, dtype=np.float32) / RATE_HZ
_GRID_HZ = 20 * 2 ** (np.arange(78) / 8)
_SKIN_MODES = (1.59, 2.14, 2.3, 2.65, 2.92)  # of a round membrane, against its lowest


def _decay(time_s: float, length: int) -> Floats:
    return np.exp(-np.minimum(_TIMES_S[:length] / np.float32(time_s), 30))


def _noise(rng: Rng, length: int, low_hz: float, high_hz: float, metal: float = 0.0) -> Floats:
    """A band of uneven noise. metal, from 0 to 1, gathers it into separate partials."""
    level_db = wander(rng, len(_GRID_HZ), 4) * 3
    level_db -= 10 * np.log10((1 + (low_hz / _GRID_HZ) ** 4) * (1 + (_GRID_HZ / high_hz) ** 3))
    lines = np.interp(np.fft.rfftfreq(length, 1 / RATE_HZ), _GRID_HZ, gain(level_db)).astype(np.float32)
    if metal:
        lines *= np.exp(2.2 * metal * rng.standard_normal(len(lines), np.float32).clip(max=3))
    noise = np.fft.irfft(lines * rng.standard_normal(2 * len(lines), np.float32).view(np.complex64))
    return noise / noise.std()


def _skin(rng: Rng, length: int, pitch_hz: float, sweep: float, decay_s: float) -> Floats:
    """A tone that falls to its pitch, and some overtones that die sooner."""
    turns = np.cumsum(pitch_hz * (1 + sweep * _decay(log_uniform(rng, 0.008, 0.04), length))) * (2 * np.pi / RATE_HZ)
    tone = np.sin(turns) * _decay(decay_s, length)
    if rng.random() < 0.6:
        for mode in _SKIN_MODES:
            ring = np.sin(turns * mode * rng.uniform(0.93, 1.07)) * _decay(decay_s * rng.uniform(0.2, 0.8), length)
            tone += ring * rng.uniform(0, 0.4)
    return np.tanh(tone * log_uniform(rng, 0.5, 3))


def _drum(rng: Rng, sound: str, length: int) -> Floats:
    click = _noise(rng, length, log_uniform(rng, 200, 2500), log_uniform(rng, 1500, 8000))
    click *= _decay(log_uniform(rng, 0.002, 0.015), length) * log_uniform(rng, 0.02, 0.5)
    if sound == "kick":
        return click + _skin(rng, length, rng.uniform(42, 75), rng.uniform(0.4, 4), log_uniform(rng, 0.025, 0.16))
    if sound == "tom":
        return click + _skin(rng, length, log_uniform(rng, 80, 200), rng.uniform(0.1, 0.7), rng.uniform(0.08, 0.25))
    if sound == "stick":
        return click + _skin(rng, length, log_uniform(rng, 400, 1200), 0, rng.uniform(0.006, 0.02))
    wires = _noise(rng, length, log_uniform(rng, 300, 2000), log_uniform(rng, 2500, 10000))
    wires *= _decay(log_uniform(rng, 0.03, 0.13), length)
    if sound == "clap":
        return wires * np.where(_TIMES_S[:length] < 0.03, np.exp(-(_TIMES_S[:length] % 0.01) / 0.004), 0.7)
    skin = _skin(rng, length, log_uniform(rng, 150, 300), rng.uniform(0, 0.5), log_uniform(rng, 0.02, 0.07))
    return click + skin + wires * log_uniform(rng, 0.12, 0.8)


# sound: (the range of its lower edge in hertz, and of its decay in seconds)
_CYMBALS = {
    "closed": ((2500, 9000), (0.01, 0.05)),
    "pedal": ((1500, 7000), (0.01, 0.03)),
    "open": ((2500, 8000), (0.12, 0.35)),
    "crash": ((700, 3500), (0.4, 0.7)),
}
SOUNDS = ("kick", "tom", "stick", "clap", "snare", *_CYMBALS)


def synthesise(rng: Rng, sound: str) -> Floats:
    length = {"crash": 2**16, "open": 2**15, "tom": 2**15, "closed": 2**13, "pedal": 2**13}.get(sound, 2**14)
    if sound not in _CYMBALS:
        return trimmed(_drum(rng, sound, length).astype(np.float32), sound)
    low_hz, decay_s = (log_uniform(rng, *limits) for limits in _CYMBALS[sound])
    audio = _noise(rng, length, low_hz, rng.uniform(8000, 18000), rng.random()) * _decay(decay_s, length)
    return trimmed(audio.astype(np.float32), sound)
