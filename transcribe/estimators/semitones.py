"""What the papers' estimators share: the step from bins to semitones, and from amplitudes to salience."""

import numpy as np

from transcribe.core.frames import Floats, PitchAxis, Salience, Spectrum
from transcribe.frontends.level import decibels
from transcribe.music.pitch import LOWEST_PITCH, N_PITCHES, N_SEMITONES
from transcribe.music.velocity import velocity_of_level

_NOISE_MARGIN = 2.0


def above_noise(spectrum: Spectrum) -> Floats:
    """Amplitudes against the reference level, less the floor between the peaks: (frames, bins)."""
    assert spectrum.reference_db is not None
    amplitude = spectrum.amplitude * 10 ** (-spectrum.reference_db[:, None] / 20)
    n_bins = amplitude.shape[1]
    width = max(4, round(12 * spectrum.axis.bins_per_semitone))
    starts = np.linspace(0, n_bins - width, max(2, 2 * n_bins // width)).astype(int)
    floors = np.sort(amplitude[:, starts[:, None] + np.arange(width)])[..., width // 3]
    spread = np.array(
        [np.interp(np.arange(n_bins), starts + width / 2, row) for row in np.eye(len(starts))], np.float32
    )
    return np.maximum(amplitude - _NOISE_MARGIN * floors @ spread, 0)


def semitone_peaks(values: Floats, axis: PitchAxis) -> tuple[Floats, Floats]:
    """Height of the highest peak within each semitone, and its distance from the centre: (frames, N_SEMITONES)."""
    padded = np.pad(values, ((0, 0), (1, 1)))
    below, above = padded[:, :-2], padded[:, 2:]
    peaks = np.where((values > below) & (values >= above), values, np.float32(0))
    shift_bins = (above - below) / (below + values + above + np.float32(1e-9))
    pitches = axis.pitches - LOWEST_PITCH
    semitones = np.rint(pitches).astype(int)
    errors = (pitches - semitones).astype(np.float32) + shift_bins / np.float32(axis.bins_per_semitone)
    heights = np.zeros((len(values), N_SEMITONES), np.float32)
    detune = np.zeros_like(heights)
    rank = np.arange(len(semitones)) - np.searchsorted(semitones, semitones)
    for bins in (np.flatnonzero(rank == nth) for nth in range(rank.max() + 1)):
        held, offered = heights[:, semitones[bins]], peaks[:, bins]
        detune[:, semitones[bins]] = np.where(offered > held, errors[:, bins], detune[:, semitones[bins]])
        heights[:, semitones[bins]] = np.maximum(held, offered)
    return heights, detune


def amplitude_salience(spectrum: Spectrum, amplitude: Floats, detune_semitones: Floats) -> Salience:
    """Salience that is simply each note's amplitude against the reference."""
    assert spectrum.reference_db is not None
    amplitude = amplitude[:, :N_PITCHES]
    return Salience(
        first_frame=spectrum.first_frame,
        sounding=amplitude,
        velocity=velocity_of_level(decibels(amplitude)),
        detune_semitones=detune_semitones[:, :N_PITCHES],
        reference_db=spectrum.reference_db,
    )
