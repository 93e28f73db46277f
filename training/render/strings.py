"""Pianos and guitars that never existed: sums of decaying partials with random physics."""

import numpy as np

from training.common import Rng, gain, log_uniform, wander
from training.render.banks import SOURCE_RATE_HZ, Sample
from transcribe.music.pitch import pitch_to_hz

_TOP_HZ = 7800.0
_ROW_SAMPLES = 256


def ring(frequency_hz: np.ndarray, amplitude: np.ndarray, decay_per_s: np.ndarray, duration_s: float) -> np.ndarray:
    """A sum of damped sinusoids with complex amplitudes. e^s(a + b) = e^sa e^sb makes it one matrix product."""
    poles = (2j * np.pi * frequency_hz - decay_per_s) / SOURCE_RATE_HZ

    def powers(ratio: np.ndarray, n_rows: int) -> np.ndarray:
        table = np.cumprod(np.broadcast_to(ratio, (n_rows, len(ratio))), axis=0) / ratio
        return np.where(np.abs(table) < 1e-8, 0, table)  # denormal numbers are slow

    rows = powers(np.exp(poles * _ROW_SAMPLES), int(duration_s * SOURCE_RATE_HZ / _ROW_SAMPLES) + 2) * amplitude
    columns = powers(np.exp(poles), _ROW_SAMPLES).conj()
    return (rows.astype(np.complex64).view(np.float32) @ columns.astype(np.complex64).view(np.float32).T).ravel()


def thumps(rng: Rng, lowest_hz: float, n_thumps: int = 6) -> list[np.ndarray]:
    """The wood of one instrument being struck, at SAMPLE_RATE_HZ. Its modes ring briefly, and are no notes."""
    modes_hz = lowest_hz * np.r_[1, rng.uniform(1.7, 2.2), np.exp(rng.uniform(0.3, 3.8, 60))]
    level = np.exp(rng.normal(0, 0.7, len(modes_hz))) * (modes_hz / lowest_hz) ** -rng.uniform(0.3, 1.3)
    level[:2] *= rng.uniform(1, 4)
    decay_per_s = (6 + modes_hz / 25) * log_uniform(rng, 0.5, 2.0)
    sounds = [
        ring(modes_hz, 1j * level * rng.normal(1, 0.8, len(level)), decay_per_s, 0.6)[::2] for _ in range(n_thumps)
    ]
    return [sound / np.abs(sound).max() * np.linspace(1, 0, len(sound)) ** 0.5 for sound in sounds]


def free_strings(rng: Rng, pitches: np.ndarray) -> np.ndarray:
    """Impulse response of undamped strings, at SAMPLE_RATE_HZ. It passes a partial in tune with one at about unity."""
    partial_hz = np.outer(pitch_to_hz(pitches + rng.normal(0, 0.04, len(pitches))), np.arange(1, 6) ** 1.002).ravel()
    partial_hz = partial_hz[partial_hz < _TOP_HZ]
    decay_per_s = 1.8 + partial_hz / 700
    coupling = rng.normal(0, 1, len(partial_hz)) * 4 * decay_per_s / SOURCE_RATE_HZ
    response = ring(partial_hz, 1j * coupling, decay_per_s, 1.8)[::2]
    return response * np.minimum(1, np.linspace(3, 0, len(response)))


class ModelledStrings:
    """An instrument whose strings are hammered (a piano) or plucked."""

    sustained = False

    def __init__(self, rng: Rng, family: str) -> None:
        self.rng, self.family, self.name = rng, family, f"{family}_model"
        self._piano = piano = family == "piano"
        self.compass = {"piano": (21, 108), "bass": (26, 62)}.get(family, (38, 88))
        self._stiffness = log_uniform(rng, 2e-4, 6e-4) if piano else log_uniform(rng, 1e-5, 1.2e-4)
        self._bass_stiffness = log_uniform(rng, 7e-5, 4e-4)
        self._stretch = rng.uniform(0.2, 1.2) * piano
        self._corner_hz = log_uniform(rng, 500, 1500) if piano else log_uniform(rng, 700, 5000)
        self._slope = rng.uniform(0.3, 1.0) if piano else rng.uniform(0.5, 1.5)
        self._radiates_hz = log_uniform(rng, 70, 220) if piano else log_uniform(rng, 40, 130)
        self._decay_per_s = log_uniform(rng, 1.1, 2.8) if piano else log_uniform(rng, 0.8, 3.0)
        self._treble_loss = log_uniform(rng, 0.4, 2.0) if piano else log_uniform(rng, 0.7, 6.0)
        self._unison_cents = log_uniform(rng, 0.4, 3.5)
        self._knock_db = rng.uniform(-24, -8)
        self._knock_hz = np.exp(rng.uniform(np.log(70), np.log(3000), 36))
        self._body_db = wander(rng, 1000, rng.uniform(5, 20)) * rng.uniform(2.5, 6.5)
        self._body_loss = np.exp(wander(rng, 1000, 6) * 0.4)
        self._strike = rng.uniform(0.1, 0.135) if piano else rng.uniform(0.08, 0.3)

    def sample(self, pitch: float, velocity: float, duration_s: float) -> Sample:
        rng, piano = self.rng, self._piano
        pitch += self._stretch * ((pitch - 64) / 40) ** 3 * 0.25
        f0_hz = pitch_to_hz(pitch)
        stiffness = self._stiffness * 2 ** ((pitch - 60) / (9 if piano else 24))
        stiffness += piano * self._bass_stiffness * 2 ** ((21 - pitch) / 18)
        number = np.arange(1, 49)
        partial_hz = f0_hz * number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))
        number, partial_hz = number[partial_hz < _TOP_HZ], partial_hz[partial_hz < _TOP_HZ]
        place = (110 * np.log2(partial_hz / 20)).astype(int)

        strike = self._strike * (1 if piano else np.exp(rng.normal(0, 0.2)))
        corner_hz = self._corner_hz * (velocity / 70) ** 1.1 * (f0_hz / 260) ** 0.35
        level = (np.abs(np.sin(np.pi * number * strike)) + 0.08) / number ** (self._slope + 0.4)
        level *= gain(self._body_db[place] + rng.normal(0, 1.5, len(number))) / (1 + (partial_hz / corner_hz) ** 2.4)
        level /= 1 + (self._radiates_hz / partial_hz) ** 3
        level /= np.sqrt(np.sum(level**2))
        decay = self._decay_per_s * (f0_hz / 260) ** 0.55 + self._treble_loss * (partial_hz / 1000) ** 1.4
        decay *= self._body_loss[place]

        # Each partial is a quick mode and a slow one, slightly apart: they beat, and the decay has a knee.
        slow = np.exp(rng.normal(-1.4, 0.55, len(number)) + 1j * rng.normal(0, 0.5, len(number)))
        apart = 2 ** (rng.normal(0, self._unison_cents, len(number)) / 1200)
        phase = np.exp(2j * np.pi * rng.random(len(number)))
        knock = gain(self._knock_db + 0.2 * max(0, pitch - 60) + rng.normal(0, 3)) / (1 + self._knock_hz / 400)
        audio = ring(
            np.concatenate([partial_hz, partial_hz * apart, self._knock_hz]),
            np.concatenate([level * phase, level * slow * phase, knock * rng.standard_normal(36) * 0.6j]),
            np.concatenate([decay * 1.3, decay * 0.3, 12 + self._knock_hz / 25]),
            duration_s,
        )
        rise = round(SOURCE_RATE_HZ * (0.001 + 0.5 / f0_hz))
        audio[:rise] *= np.linspace(0, 1, rise)
        return Sample(audio * np.float32(min(1.0, (700 / f0_hz) ** 0.3)), pitch, velocity)
