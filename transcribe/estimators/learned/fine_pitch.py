"""Measures fine pitch on a note's partials. The network says where to look, but exaggerates a clean vibrato."""

import numpy as np

from transcribe.core.frames import Floats, Salience, Spectrum
from transcribe.music.pitch import LOWEST_PITCH

_NUMBERS = np.arange(1, 7)
_LEAST_SOUNDING = 0.2
_QUICK_BELOW_PITCH = 88  # lower down, the pitch-sharp filters are too slow for vibrato
_TRUSTED_SEMITONES = 0.6  # a peak any further from where it was expected is another note's
_PRIOR_WEIGHT = 0.02  # of the network's own answer, as an amplitude against the reference


def measured_detune(spectrum: Spectrum, salience: Salience) -> Floats:
    assert spectrum.transient is not None
    frames, pitches = np.nonzero(salience.sounding > _LEAST_SOUNDING)
    guess, axis_pitches = salience.detune_semitones[frames, pitches], spectrum.axis.pitches
    density, last_bin = spectrum.axis.bins_per_semitone, len(axis_pitches) - 1
    expected = LOWEST_PITCH + (pitches + guess)[:, None] + 12 * np.log2(_NUMBERS)

    def amplitudes(bins: np.ndarray) -> Floats:
        assert spectrum.transient is not None
        rows, bins = frames[:, None], bins.clip(0, last_bin)
        return np.where(
            expected < _QUICK_BELOW_PITCH, spectrum.transient[rows, 0, bins], spectrum.amplitude[rows, bins]
        )

    nearest = np.rint((expected - axis_pitches[0]) * density).astype(int)
    peak = nearest - 1 + np.argmax([amplitudes(nearest + step) for step in (-1, 0, 1)], axis=0)
    # A filter's response is nearly a parabola in decibels.
    below, at, above = (np.log(amplitudes(peak + step) + 1e-12) for step in (-1, 0, 1))
    error = (
        axis_pitches[0] + (peak + 0.5 * (above - below) / np.maximum(2 * at - below - above, 1e-6)) / density - expected
    )
    trusted = (at > np.maximum(below, above)) & (np.abs(error) < _TRUSTED_SEMITONES)
    weights = trusted * _NUMBERS * np.exp(at) / 10 ** (salience.reference_db[frames, None] / 20)
    detune = salience.detune_semitones.copy()
    detune[frames, pitches] += (weights * error).sum(axis=1) / (weights.sum(axis=1) + _PRIOR_WEIGHT)
    return detune
