"""Finds partials and their onsets from the phase of MFT coefficients: Pearson (1991), chapter 5 and 6.3.1."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import correlate1d, maximum_filter1d

from transcribe.core.frames import FRAME_RATE_HZ, Floats, Spectrum
from transcribe.frontends.filterbank import Complexes
from transcribe.frontends.mft import PHASE_LEVELS, cell_hz
from transcribe.music.pitch import A4_PITCH, LOWEST_PITCH, N_SEMITONES

REACH_FRAMES = 24

_LEAST_COHERENCE = 0.6
_QUIET = 0.02  # amplitude against the reference, below which a rise is taken for noise
_APART_CELLS = 3  # (6.1)
_STRONG_ONSET, _WEAK_ONSET = 0.5, 0.25


@dataclass(frozen=True)
class Partials:
    """Arrays are (frames, semitones)."""

    amplitude: Floats  # against the reference
    detune_semitones: Floats
    onset: Floats  # ρ of (5.33)


def detect(rows: Complexes, level: int, tuning_hz: float) -> Partials:
    """One level's view. A steady partial turns by the same angle in every frame, in both of the rows that hold it."""
    width_hz = cell_hz(level)
    turning = np.pad(rows[1:] * rows[:-1].conj(), ((0, 1), (0, 0)))
    turning, energy = turning[:, :-1] + turning[:, 1:], np.abs(rows[:, :-1]) ** 2 + np.abs(rows[:, 1:]) ** 2
    spread_frames = 0.8 + 0.25 * FRAME_RATE_HZ / width_hz
    lags = np.arange(-round(3 * spread_frames), round(3 * spread_frames)) + 0.5
    bell = np.exp(-0.5 * (lags / spread_frames) ** 2)
    lobe = np.maximum(lags, 0) * bell

    def weighted(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return correlate1d(values, weights / weights.sum(), axis=0, mode="constant")

    covariance = weighted(turning, bell)  # c1 of (5.27)
    after, before = np.abs(weighted(turning, lobe)), np.abs(weighted(turning, lobe[::-1]))
    # Against the later lobe, a rise from silence would read 1 long before it came. So the steepest moment is picked.
    rise = np.maximum(after - before, 0)
    slope = np.sqrt(after) - np.sqrt(before)
    onset = rise / np.maximum(after, _QUIET**2) * (slope >= maximum_filter1d(slope, 7, axis=0))

    size, between_hz = np.abs(covariance), np.arange(1, rows.shape[1]) * width_hz
    advance_hz = np.angle(covariance) * FRAME_RATE_HZ / (2 * np.pi)  # (5.19), known to a multiple of the frame rate
    frequency_hz = between_hz + (advance_hz - between_hz + FRAME_RATE_HZ / 2) % FRAME_RATE_HZ - FRAME_RATE_HZ / 2
    steady = size > _LEAST_COHERENCE * weighted(energy, bell)
    frame, row = np.nonzero(steady & (size >= maximum_filter1d(size, 3, axis=1)) & (size > 1e-5) & (frequency_hz > 27))
    place = A4_PITCH - LOWEST_PITCH + 12 * np.log2(frequency_hz[frame, row] / tuning_hz)
    found = np.zeros((3, len(rows), N_SEMITONES), np.float32)
    order = np.argsort(size[frame, row])  # so that the strongest in a semitone is written last
    frame, row, place = frame[order], row[order], place[order]
    semitone = np.rint(place).astype(int).clip(0, N_SEMITONES - 1)
    found[0, frame, semitone], found[1, frame, semitone] = np.sqrt(size[frame, row]), place - semitone
    # An onset belongs to the partial that follows it, whose frequency is not yet clear at the onset itself.
    for delay in range(1, round(2 * spread_frames) + 2):
        later = frame >= delay
        at = (frame[later] - delay, semitone[later])
        found[2][at] = np.maximum(found[2][at], onset[at[0], row[later]])
    return Partials(*found)


def _nearest_neighbour_hz(amplitude: Floats, frequency_hz: np.ndarray) -> Floats:
    present = amplitude > np.maximum(0.1 * maximum_filter1d(amplitude, 9, axis=1), 1e-3)
    below = np.maximum.accumulate(np.where(present, frequency_hz, -np.inf), axis=1)
    above = np.minimum.accumulate(np.where(present, frequency_hz, np.inf)[:, ::-1], axis=1)[:, ::-1]
    gaps_hz = np.full((2, *amplitude.shape), np.inf)
    gaps_hz[0, :, 1:], gaps_hz[1, :, :-1] = frequency_hz[1:] - below[:, :-1], above[:, 1:] - frequency_hz[:-1]
    return gaps_hz.min(axis=0)


def fuse(spectrum: Spectrum) -> Partials:
    """Follow each partial on the lowest level that parts it from others, and keep onsets that two levels see."""
    assert spectrum.mft_rows is not None and spectrum.reference_db is not None
    scaled = spectrum.mft_rows * 10 ** (-spectrum.reference_db[:, None] / 20)
    parts = np.split(scaled, np.cumsum(list(PHASE_LEVELS.values()))[:-1], axis=1)
    views = [detect(rows, level, spectrum.axis.tuning_hz) for level, rows in zip(PHASE_LEVELS, parts, strict=True)]

    frequency_hz = spectrum.axis.tuning_hz * 2 ** ((np.arange(N_SEMITONES) + LOWEST_PITCH - A4_PITCH) / 12)
    gap_hz = _nearest_neighbour_hz(views[-1].amplitude, frequency_hz)
    amplitude, detune = views[-1].amplitude, views[-1].detune_semitones
    for level, view in list(zip(PHASE_LEVELS, views, strict=True))[-2::-1]:
        parted = (gap_hz > _APART_CELLS * cell_hz(level)) & (frequency_hz > 8 * cell_hz(level))
        amplitude, detune = np.where(parted, view.amplitude, amplitude), np.where(parted, view.detune_semitones, detune)

    # A chain's time comes from its lowest level, which is the most certain of it.
    near = [maximum_filter1d(view.onset, 7, axis=0) for view in views]
    onset = np.zeros_like(amplitude)
    for index, view in enumerate(views[:-1]):
        strong, weak = np.maximum(view.onset, near[index + 1]), np.minimum(view.onset, near[index + 1])
        taken = maximum_filter1d(onset, 9, axis=0) > 0
        onset = np.where((strong > _STRONG_ONSET) & (weak > _WEAK_ONSET) & ~taken, strong, onset)
    return Partials(amplitude, detune, onset)
