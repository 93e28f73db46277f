"""Transcribes a solo line, with the SNR of quasi-periodic signal extraction as its salience. Triki et al., IV."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import HOP_SAMPLES, SAMPLE_RATE_HZ, Salience, Spectrum
from transcribe.core.stream import Context
from transcribe.estimators.qpse.periodic import Reals, extract_periodic, likely_period
from transcribe.estimators.semitones import amplitude_salience
from transcribe.music.pitch import A4_PITCH, LOWEST_PITCH, N_PITCHES

_HALF_WINDOW_SAMPLES = 448
_QUIETEST = 0.01  # of the reference level
_OCTAVE_MARGIN_DB = 4.0  # twice the period always fits, so it must fit clearly better
_GOOD_SNR_DB = 15.0
_WINDOW_FRAMES = 2  # so far ahead of a change, a window already overlaps it
_AUDIBLE = 0.15  # of its peak, where a slow attack is taken to start
_SPOILED_DB = 6.0
_MOST_BACKDATED_FRAMES = 1
_STEADY_FRAMES = 4  # a pitch is the median of this many frames on each side


def _best_fit(window: Reals) -> tuple[float, float, float]:
    """Frequency at the middle of a window, the amplitude of its periodic part, and the SNR. Zeros if there is none."""
    if (period := likely_period(window, SAMPLE_RATE_HZ)) is None:
        return 0.0, 0.0, 0.0
    best = extract_periodic(window, period)
    if best.snr_db < _GOOD_SNR_DB and 8 * period < len(window):
        lower = extract_periodic(window, 2 * period)
        best = lower if lower.snr_db > max(best.snr_db + _OCTAVE_MARGIN_DB, _GOOD_SNR_DB) else best
    middle = slice(_HALF_WINDOW_SAMPLES - HOP_SAMPLES // 2, _HALF_WINDOW_SAMPLES + HOP_SAMPLES // 2 + 1)
    periodic_share = 1 / (1 + 10 ** (-best.snr_db / 10))
    amplitude = np.sqrt(2 * np.mean(best.periodic[middle] ** 2)) * periodic_share
    return float(np.ptp(best.cycles[middle])) * SAMPLE_RATE_HZ / HOP_SAMPLES, float(amplitude), best.snr_db


def _backdate(column: np.ndarray, amplitude: Reals, snr_db: Reals) -> None:
    """A soft attack outweighs the last note's echo only late, but it spoils that note's SNR as soon as it starts."""
    for frame in (1 + np.flatnonzero((np.diff(column) != 0) & (column[1:] >= 0))).tolist():
        first = frame
        if frame >= 2 * _STEADY_FRAMES and column[frame - 1] >= 0:
            clean_db = snr_db[frame - 2 * _STEADY_FRAMES : frame].max()
            while frame - first < _MOST_BACKDATED_FRAMES and snr_db[first - _WINDOW_FRAMES] < clean_db - _SPOILED_DB:
                first -= 1
        column[first:frame] = column[frame]
        attack, peak = amplitude[first : frame + _STEADY_FRAMES], amplitude[frame : frame + _STEADY_FRAMES].max()
        attack[np.argmax(attack >= _AUDIBLE * peak) :] = peak


@dataclass(frozen=True)
class Qpse:
    context = Context(3 * _STEADY_FRAMES + 4, 3 * _STEADY_FRAMES + 4)

    def __call__(self, spectrum: Spectrum) -> Salience:
        assert spectrum.hops is not None and spectrum.reference_db is not None
        audio = np.pad(spectrum.hops.reshape(-1).astype(float), _HALF_WINDOW_SAMPLES)
        windows = sliding_window_view(audio, 2 * _HALF_WINDOW_SAMPLES)[:-1:HOP_SAMPLES]
        scaled = (
            window / 10 ** (level_db / 20) for window, level_db in zip(windows, spectrum.reference_db, strict=True)
        )
        frequency_hz, amplitude, snr_db = np.array(
            [_best_fit(w) if w.std() > _QUIETEST else (0, 0, 0) for w in scaled], float
        ).T
        pitch = A4_PITCH - LOWEST_PITCH + 12 * np.log2(np.maximum(frequency_hz, 1) / spectrum.axis.tuning_hz)
        nearby = sliding_window_view(np.pad(pitch, _STEADY_FRAMES, "edge"), 2 * _STEADY_FRAMES + 1)
        column = np.rint(np.sort(nearby)[:, _STEADY_FRAMES]).astype(int)
        _backdate(column, amplitude, snr_db)
        frames = np.flatnonzero((column >= 0) & (column < N_PITCHES))
        sounding, detune = np.zeros((2, len(spectrum), N_PITCHES), np.float32)
        sounding[frames, column[frames]] = amplitude[frames]
        error = (pitch - column)[frames]
        detune[frames, column[frames]] = np.where(np.abs(error) < 2, error, 0)
        return amplitude_salience(spectrum, sounding, detune)
