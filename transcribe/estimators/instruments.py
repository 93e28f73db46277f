"""Generalized IHA with the kernels of a timbre bank, which tells whose note each one is. Jannatpour (2013), 8.4."""

from dataclasses import replace

import numpy as np

from transcribe.core.frames import Floats, Salience, Spectrum
from transcribe.core.stream import Stage
from transcribe.estimators.giha import partial_semitones
from transcribe.estimators.semitones import above_noise, semitone_peaks
from transcribe.music.pitch import LOWEST_PITCH, N_PITCHES, N_SEMITONES
from transcribe.music.timbre import N_PARTIALS, Bank, Instrument

_NEIGHBOUR_SEMITONES = 1.5
_FAINTEST = 0.02  # of a kernel's strongest partial: below this, a partial is simply absent
_MOST_EXCESS = 1.0  # a partial that is too strong may be another note's, so it counts only so far
_COST_PER_OCTAVE = 0.25  # of lying outside the pitches that an instrument was learned on


def _kernels(instrument: Instrument) -> tuple[Floats, Floats]:
    """A kernel for every pitch, blended from the nearest learned ones, and the distance to them in octaves."""
    learned = np.array([kernel.amplitudes for kernel in instrument.kernels])
    distance = np.abs(np.subtract.outer(LOWEST_PITCH + np.arange(N_PITCHES), [k.pitch for k in instrument.kernels]))
    weights = np.exp((distance.min(axis=1, keepdims=True) - distance) / _NEIGHBOUR_SEMITONES)
    blended = weights @ (learned / np.linalg.norm(learned, axis=1, keepdims=True))
    return blended / blended.max(axis=1, keepdims=True), distance.min(axis=1) / 12


class WithInstruments:
    """Adds to another estimator's salience how badly each instrument fits each pitch."""

    def __init__(self, estimator: Stage[Spectrum, Salience], bank: Bank, frame_threshold: float) -> None:
        self._estimator, self._frame_threshold, self.context = estimator, frame_threshold, estimator.context
        self._kernels, self._octaves_off = map(np.array, zip(*map(_kernels, bank.values()), strict=True))

    def __call__(self, spectrum: Spectrum) -> Salience:
        salience, steps = self._estimator(spectrum), partial_semitones(N_PARTIALS)
        residual = semitone_peaks(above_noise(spectrum), spectrum.axis)[0]
        misfit = np.zeros((len(spectrum), N_PITCHES, len(self._kernels)), np.float32)
        for pitch in range(N_PITCHES):
            if not len(frames := np.flatnonzero(salience.sounding[:, pitch] >= 0.5 * self._frame_threshold)):
                continue
            rows = np.ix_(frames, pitch + steps[pitch + steps < N_SEMITONES])
            found, kernels = residual[rows][:, None], self._kernels[:, pitch, : rows[1].size]
            # The thesis takes the least H / Ψ for the amplitude. A weighted geometric mean is its tolerant form.
            floor = _FAINTEST * found.max(axis=2, keepdims=True) + 1e-6
            weights = np.sqrt(kernels) / np.sqrt(kernels).sum(axis=1, keepdims=True)
            amplitude = np.exp((np.log((found + floor) / (kernels + _FAINTEST)) * weights).sum(axis=2, keepdims=True))
            error = np.log((found + floor) / (amplitude * (kernels + _FAINTEST)))
            cost = np.abs(np.minimum(error, _MOST_EXCESS)).mean(axis=2) + _COST_PER_OCTAVE * self._octaves_off[:, pitch]
            misfit[frames, pitch] = cost
            best = cost.argmin(axis=1)
            # What a lower note explains is taken away, but not so far that a note on its overtone is left with nothing.
            explained = amplitude[np.arange(len(frames)), best] * kernels[best]
            residual[rows] = np.sqrt(np.maximum(found[:, 0] ** 2 - explained**2, 0.1 * found[:, 0] ** 2))
        return replace(salience, misfit=misfit)
