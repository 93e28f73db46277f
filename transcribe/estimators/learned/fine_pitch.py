"""Measures fine pitch on a note's partials. The network says where to look, but exaggerates a clean vibrato."""

import numpy as np

from transcribe.core.frames import Floats, Salience, Spectrum
from transcribe.music.pitch import LOWEST_PITCH

_NUMBERS = np.arange(1, 7)[:, None]
_LEAST_SOUNDING = 0.2
_QUICK_BELOW_PITCH = 88  # lower down, the pitch-sharp filters are too slow for vibrato
_TRUSTED_SEMITONES = 0.6  # a peak any further from where it was expected is another note's
_PRIOR_WEIGHT = 0.02  # of the network's own answer, as an amplitude against the reference


def measured_detune(spectrum: Spectrum, salience: Salience) -> Floats:
    assert spectrum.transient is not None
    cells = np.flatnonzero(salience.sounding > _LEAST_SOUNDING)
    frames, pitches = np.divmod(cells, salience.sounding.shape[1])
    guess, axis_pitches = salience.detune_semitones.take(cells), spectrum.axis.pitches
    density, n_bins = spectrum.axis.bins_per_semitone, len(axis_pitches)
    expected = LOWEST_PITCH + (pitches + guess) + 12 * np.log2(_NUMBERS)
    both = np.concatenate([spectrum.transient[:, 0], spectrum.amplitude], axis=1)
    firsts = (2 * frames + (expected >= _QUICK_BELOW_PITCH)) * n_bins

    def amplitudes(bins: np.ndarray) -> list[Floats]:
        return [both.take(firsts + (bins + step).clip(0, n_bins - 1)) for step in (-1, 0, 1)]

    nearest = np.rint((expected - axis_pitches[0]) * density).astype(int)
    below, at, above = amplitudes(nearest)
    peak = nearest + (above > np.maximum(below, at)) - (below >= np.maximum(at, above))
    # A filter's response is nearly a parabola in decibels.
    below, at, above = (np.log(amplitude + 1e-12) for amplitude in amplitudes(peak))
    error = (
        axis_pitches[0] + (peak + 0.5 * (above - below) / np.maximum(2 * at - below - above, 1e-6)) / density - expected
    )
    trusted = (at > np.maximum(below, above)) & (np.abs(error) < _TRUSTED_SEMITONES)
    weights = trusted * _NUMBERS * np.exp(at) / 10 ** (salience.reference_db[frames] / 20)
    detune = salience.detune_semitones.copy()
    detune.reshape(-1)[cells] += (weights * error).sum(axis=0) / (weights.sum(axis=0) + _PRIOR_WEIGHT)
    return detune
