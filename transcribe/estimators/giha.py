"""Generalized IHA: overtones are eliminated from the bottom up. Jannatpour (2013), Algorithm 4."""

from dataclasses import dataclass

import numpy as np

from transcribe.config.papers import GihaSettings
from transcribe.core.frames import Floats, Salience, Spectrum
from transcribe.core.stream import Context
from transcribe.estimators.semitones import above_noise, amplitude_salience, semitone_peaks
from transcribe.music.pitch import N_PITCHES

_MOST_SUPPORT = 2.0  # an overtone speaks for a note only up to this many times its fundamental
_SUPPORT_WEIGHT = 0.5
_OVER_SUBTRACTION = 1.2


def partial_semitones(n_partials: int, sharp_cents: float = 0.0) -> np.ndarray:
    """Distance of each partial from the fundamental. Stiffness sharpens partial n in proportion to n²."""
    number = np.arange(1, n_partials + 1)
    return np.rint(12 * np.log2(number) + sharp_cents / 100 * (number / 10) ** 2).astype(int)


def eliminate_exact(amplitude: Floats, kernel: Floats) -> Floats:
    """The thesis's rule: a note is as strong as its weakest partial allows. (frames, semitones) -> (frames, 88)."""
    residual, steps = amplitude.T.copy(), partial_semitones(len(kernel))
    notes = np.empty((N_PITCHES, len(amplitude)), np.float32)
    for pitch in range(N_PITCHES):
        rows = pitch + steps[pitch + steps < len(residual)]
        expected = kernel[: len(rows), None]
        notes[pitch] = (residual[rows] / expected).min(axis=0)
        residual[rows] = np.maximum(residual[rows] - notes[pitch] * expected, 0)
    return notes.T


def eliminate_tolerant(amplitude: Floats, kernel: Floats, sharp_cents: float) -> Floats:
    """A note needs its fundamental. Overtones add to it as far as they are there, and none can veto it."""
    true_steps, sharp_steps = partial_semitones(len(kernel)), partial_semitones(len(kernel), sharp_cents)
    residual = np.pad(amplitude.T, ((0, sharp_steps[-1]), (0, 0)))
    notes = np.empty((N_PITCHES, len(amplitude)), np.float32)
    overtones = kernel[1:, None]
    for pitch in range(N_PITCHES):
        fundamental, true_rows, sharp_rows = residual[pitch], pitch + true_steps[1:], pitch + sharp_steps[1:]
        found = np.maximum(residual[true_rows], residual[sharp_rows])
        support = (np.minimum(found, _MOST_SUPPORT * fundamental) * overtones).sum(axis=0)
        notes[pitch] = fundamental + _SUPPORT_WEIGHT * support
        rows = np.concatenate([true_rows, sharp_rows])
        residual[rows] = np.maximum(residual[rows] - np.tile(_OVER_SUBTRACTION * overtones * notes[pitch], (2, 1)), 0)
    return notes.T


@dataclass(frozen=True)
class GeneralizedIha:
    settings: GihaSettings
    context = Context(0, 0)

    def __call__(self, spectrum: Spectrum) -> Salience:
        settings = self.settings
        kernel = np.arange(1, settings.partials + 1, dtype=np.float32) ** -settings.rolloff
        peaks, detune = semitone_peaks(above_noise(spectrum), spectrum.axis)
        if settings.rule == "exact":
            return amplitude_salience(spectrum, eliminate_exact(peaks, kernel), detune)
        return amplitude_salience(spectrum, eliminate_tolerant(peaks, kernel, settings.inharmonicity_cents), detune)
