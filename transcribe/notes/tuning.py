"""Estimates the frequency of A4 from the first stretch of a recording whose pitches agree on one."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.core.lags import over
from transcribe.music.pitch import STANDARD_TUNING_HZ

_N_FFT, _HOP_SAMPLES = 4096, 2048
_LINE_HZ = SAMPLE_RATE_HZ / _N_FFT
_BAND_HZ = (90, 1400)  # higher up, stiff strings and the fifth and seventh partials pull the mean away
_LOWEST_LINE = 6  # clear of an offset from zero
_LEAST_WINDOWS_FOR_HUM = 40
_VALLEY_SHARE, _VALLEY_LINES = 0.03, 8  # partials are apart where the power falls to this share of what is near
_WIDEST_SEMITONES, _LOBE_LINES = 3.0, 4  # a partial with wide vibrato, and what the window adds to it
_MISSING_LINES, _MISSING_SHARE = 2, 0.02  # a gap this narrow is only a weak sideband of vibrato
_LEAST_CLEAR_SHARE = 0.4
_LEAST_AGREEMENT = 0.45
# In votes, over what the least agreement would give. Talk and chant seldom reach 10, and a piano gains 4 a second.
_SURE_LEAD, _CLOSING_LEAD = 20.0, 10.0
_CLOSING_VOTES = 8
_TRIED = np.exp(2j * np.pi * np.arange(24) / 24)

Votes = np.ndarray  # complex


def _partials(audio: Floats) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The window, the frequency in hertz and the amplitude of each partial that stands out.

    Three windows together span a few cycles of vibrato, so the centroid of a partial's power is its mean pitch.
    Its highest peak would lie at one end of the swing. A glide or a quick run is too wide to have one, and gets NaN.
    """
    low, high = (int(hz / _LINE_HZ) for hz in _BAND_HZ)
    frames = sliding_window_view(audio, _N_FFT)[::_HOP_SAMPLES] * np.hanning(_N_FFT).astype(np.float32)
    power = over(np.abs(np.fft.rfft(frames, norm="forward")[:, : high + 1]) ** 2, -1, 1, np.add)
    loudest, power = power[:, _LOWEST_LINE:].max(), power[:, low:]  # a sub-bass leaks ripples into the band
    # A partial must stand above the noise around it, and above whatever never stops, such as mains hum.
    noise = np.sort(power, axis=1)[:, power.shape[1] // 5, None]  # bright vibrato fills over half the band
    hum = np.sort(power, axis=0)[len(power) // 10] if len(power) >= _LEAST_WINDOWS_FOR_HUM else 0
    least = np.maximum(70 * noise, np.maximum(0.01 * power.max(axis=1)[:, None], 1e-4 * loudest))
    excess = np.maximum(power - _VALLEY_SHARE * over(power.T, -_VALLEY_LINES, _VALLEY_LINES).T, 0)
    window, line = np.nonzero(excess)
    if not len(line):
        return window, np.zeros(0), np.zeros(0)
    gaps = np.diff(line, prepend=0) - 1 > np.minimum(_MISSING_LINES, _MISSING_SHARE * (low + line))
    firsts = np.flatnonzero(gaps | (np.diff(window, prepend=-1) != 0))
    weights = excess[window, line].astype(np.float64)
    total = np.add.reduceat(weights, firsts)
    centre = np.exp(np.add.reduceat(weights * np.log(low + line), firsts) / total)
    n_lines = np.maximum.reduceat(line, firsts) + 1 - line[firsts]
    kept = np.logical_or.reduceat((power > least)[window, line], firsts)
    centre[n_lines > _LOBE_LINES + centre * (2 ** (_WIDEST_SEMITONES / 12) - 1)] = np.nan
    kept &= np.add.reduceat((power - 16 * hum)[window, line], firsts) > 0
    kept &= (line[firsts] > 0) & (line[firsts] + n_lines < power.shape[1])  # the band's edge would cut it in two
    return window[firsts][kept], centre[kept] * _LINE_HZ, np.sqrt(total[kept])


def votes(audio: Floats) -> Votes:
    """A point within the circle of one semitone for each window that has partials, near its rim if they agree."""
    if len(audio) < _N_FFT:
        return np.zeros(0, complex)
    window, frequency_hz, amplitude = _partials(audio)
    turns = 12 * np.log2(frequency_hz / STANDARD_TUNING_HZ)
    clear, firsts = amplitude * np.isfinite(turns), np.flatnonzero(np.diff(window, prepend=-1))
    if not len(firsts):
        return np.zeros(0, complex)
    # Drums always leave some wide partials. Only where they are most of the sound do they weaken the vote.
    trust = np.minimum(1, np.add.reduceat(clear, firsts) / np.add.reduceat(amplitude, firsts) / _LEAST_CLEAR_SHARE)
    # The strongest count most, since a third or fifth partial lies off the tempered semitone.
    weights = clear**1.5
    points = np.add.reduceat(weights * np.exp(2j * np.pi * np.nan_to_num(turns)), firsts)
    return trust * points / (np.add.reduceat(weights, firsts) + 1e-30)


def _best_stretch(cast: Votes) -> tuple[slice, float]:
    """The run of votes that leads by most for any tuning, and that lead. Talk before it only loses ground."""
    gains = np.outer(np.append(0, cast), _TRIED.conj()).real - _LEAST_AGREEMENT
    standing = np.cumsum(gains, axis=0)
    leads = standing - np.minimum.accumulate(standing)
    end, tried = np.unravel_index(leads.argmax(), leads.shape)
    return slice(int(standing[: end + 1, tried].argmin()), int(end)), float(leads[end, tried])


def is_settled(cast: Votes) -> bool:
    return _best_stretch(cast)[1] >= _SURE_LEAD


def tuning_of(cast: Votes) -> float:
    """In hertz. Where pitches do not agree, as in talk and casual singing, it is 440."""
    stretch, lead = _best_stretch(cast)
    cut_short = stretch.stop > len(cast) - _CLOSING_VOTES  # by the end of the recording
    agreeing = cast[stretch] if lead >= (_CLOSING_LEAD if cut_short else _SURE_LEAD) else cast
    total = agreeing.sum()
    if abs(total) <= _LEAST_AGREEMENT * len(agreeing):
        return STANDARD_TUNING_HZ
    # Where one note steps to the next, a vote may fall between them, so those far from the mean count for less.
    semitones = np.angle(agreeing @ np.maximum(0, (agreeing / total).real) ** 2) / (2 * np.pi)
    return round(STANDARD_TUNING_HZ * 2 ** (float(semitones) / 12), 1)
