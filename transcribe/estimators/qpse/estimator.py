"""Transcribes a solo line, with the SNR of quasi-periodic signal extraction as its salience. Triki et al., IV."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import HOP_SAMPLES, SAMPLE_RATE_HZ, Salience, Spectrum
from transcribe.core.stream import Context
from transcribe.estimators.qpse import newest
from transcribe.estimators.qpse.periodic import Reals, extract_periodic, likely_period
from transcribe.estimators.semitones import amplitude_salience
from transcribe.music.pitch import A4_PITCH, LOWEST_PITCH, N_PITCHES

_HALF_WINDOW_SAMPLES = 448
_QUIETEST = 0.01  # of the reference level
_OCTAVE_MARGIN_DB = 4.0  # twice the period always fits, so it must fit clearly better
_GOOD_SNR_DB = 15.0
_FAIR_SNR_DB = 8.0
_AUDIBLE = 0.15  # of its peak, where a slow attack is taken to start
_STEADY_FRAMES = 4  # a pitch is the median of this many frames on each side
_SAME_SEMITONES = 0.7
_UNRESOLVED_SEMITONES = 3.5  # a window cannot part two low fundamentals as near as this


class _Fit(NamedTuple):
    frequency_hz: float = 0.0  # at the middle of the window, or 0 if there is no period
    amplitude: float = 0.0  # of the periodic part
    snr_db: float = 0.0


def _semitones_apart(one_hz: float, other_hz: float) -> float:
    return float(12 * abs(np.log2(max(one_hz, 1) / max(other_hz, 1))))


def _best_fit(window: Reals) -> _Fit:
    return _remembered_fit(window.tobytes())


@lru_cache(maxsize=256)  # live, each step goes over the same windows again
def _remembered_fit(samples: bytes) -> _Fit:
    window = np.frombuffer(samples)
    if (period := likely_period(window, SAMPLE_RATE_HZ)) is None:
        return _Fit()
    best = extract_periodic(window, period)
    if best.snr_db < _GOOD_SNR_DB and 8 * period < len(window):
        lower = extract_periodic(window, 2 * period)
        best = lower if lower.snr_db > max(best.snr_db + _OCTAVE_MARGIN_DB, _GOOD_SNR_DB) else best
    middle = slice(_HALF_WINDOW_SAMPLES - HOP_SAMPLES // 2, _HALF_WINDOW_SAMPLES + HOP_SAMPLES // 2 + 1)
    periodic_share = 1 / (1 + 10 ** (-best.snr_db / 10))
    amplitude = np.sqrt(2 * np.mean(best.periodic[middle] ** 2)) * periodic_share
    return _Fit(float(np.ptp(best.cycles[middle])) * SAMPLE_RATE_HZ / HOP_SAMPLES, float(amplitude), best.snr_db)


def _newest_fit(sound: Reals, whole: _Fit, old: _Fit) -> _Fit:
    """The fit of the newest sound in a window, if it is another note than the whole window's and fits well enough."""
    period = likely_period(sound, SAMPLE_RATE_HZ)
    if period is None or _semitones_apart(SAMPLE_RATE_HZ / period, whole.frequency_hz) < _SAME_SEMITONES:
        return whole
    new = _best_fit(sound)
    harmonic_hz = whole.frequency_hz * round(new.frequency_hz / max(whole.frequency_hz, 1))
    # After a small step, the new fundamental goes with the old one, and leaves an overtone in the lead.
    if (
        _semitones_apart(old.frequency_hz, whole.frequency_hz) < _UNRESOLVED_SEMITONES
        and _semitones_apart(new.frequency_hz, harmonic_hz) < _SAME_SEMITONES
    ):
        return whole
    if new.snr_db <= min(whole.snr_db, _FAIR_SNR_DB):
        return whole
    return new._replace(amplitude=max(new.amplitude, whole.amplitude))


def _fits(windows: Reals, references: Reals) -> list[_Fit]:
    quietest = _QUIETEST * references
    wholes = [_best_fit(w) if w.std() > least else _Fit() for w, least in zip(windows, quietest, strict=True)]
    fits = wholes.copy()
    for frame, before, sound in newest.newest_sounds(windows):
        if sound.std() > quietest[frame]:
            fits[frame] = _newest_fit(sound, wholes[frame], wholes[before])
    return fits


def _sharpen_attacks(column: np.ndarray, amplitude: Reals) -> None:
    """A soft attack climbs fastest well after it began, so it is raised to its peak as soon as it is audible."""
    for frame in (1 + np.flatnonzero((np.diff(column) != 0) & (column[1:] >= 0))).tolist():
        attack = amplitude[frame : frame + _STEADY_FRAMES]
        attack[np.argmax(attack >= _AUDIBLE * attack.max()) :] = attack.max()


@dataclass(frozen=True)
class Qpse:
    context = Context(
        newest.CONTEXT.before_frames + 2 * _STEADY_FRAMES + 2, newest.CONTEXT.after_frames + 2 * _STEADY_FRAMES + 2
    )

    def __call__(self, spectrum: Spectrum) -> Salience:
        assert spectrum.hops is not None and spectrum.reference_db is not None
        audio = np.pad(spectrum.hops.reshape(-1).astype(float), _HALF_WINDOW_SAMPLES)
        windows = sliding_window_view(audio, 2 * _HALF_WINDOW_SAMPLES)[:-1:HOP_SAMPLES]
        references = 10 ** (spectrum.reference_db / 20)
        frequency_hz, amplitude, _ = np.array(_fits(windows, references)).T
        amplitude /= references
        pitch = A4_PITCH - LOWEST_PITCH + 12 * np.log2(np.maximum(frequency_hz, 1) / spectrum.axis.tuning_hz)
        nearby = sliding_window_view(np.pad(pitch, _STEADY_FRAMES, "edge"), 2 * _STEADY_FRAMES + 1)
        column = np.rint(np.sort(nearby)[:, _STEADY_FRAMES]).astype(int)
        _sharpen_attacks(column, amplitude)
        frames = np.flatnonzero((column >= 0) & (column < N_PITCHES))
        sounding, detune = np.zeros((2, len(spectrum), N_PITCHES), np.float32)
        sounding[frames, column[frames]] = amplitude[frames]
        error = (pitch - column)[frames]
        detune[frames, column[frames]] = np.where(np.abs(error) < 2, error, 0)
        return amplitude_salience(spectrum, sounding, detune)
