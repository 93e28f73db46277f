"""Estimates the frequency of A4 from the opening of a recording."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import FRAME_RATE_HZ, SAMPLE_RATE_HZ, Floats, Samples
from transcribe.music.pitch import STANDARD_TUNING_HZ

_N_FFT = 4096
_BAND_HZ = (90, 1400)  # higher up, stiff strings and the fifth and seventh partials pull the mean away
_LOWEST_LINE = 6  # clear of an offset from zero
_EXCERPT_FRAMES = 30 * FRAME_RATE_HZ
_MOST_EXCERPTS = 6
_ENOUGH_WINDOWS = 40
_LEAST_AGREEMENT = 0.45


def _votes(audio: Floats) -> tuple[complex, int]:
    """Sum over tonal windows of each one's vote, a point within the circle of one semitone; and their number."""
    if len(audio) < _N_FFT:
        return 0j, 0
    low, high = (hz * _N_FFT // SAMPLE_RATE_HZ for hz in _BAND_HZ)
    frames = sliding_window_view(audio, _N_FFT)[:: _N_FFT // 2] * np.hanning(_N_FFT).astype(np.float32)
    spectra = np.abs(np.fft.rfft(frames)[:, : high + 1]) + np.float32(1e-9)
    loudest, spectra = spectra[:, _LOWEST_LINE:].max(), spectra[:, low - 1 :]  # a sub-bass leaks ripples into the band
    below, centre, above = spectra[:, :-2], spectra[:, 1:-1], spectra[:, 2:]
    # A peak must stand above the noise around it, and above whatever never stops, such as mains hum.
    noise = np.sort(centre, axis=1)[:, centre.shape[1] // 2, None]
    steady = np.sort(centre, axis=0)[len(centre) // 10] if len(centre) >= _ENOUGH_WINDOWS else 0
    strong = centre > np.maximum(np.maximum(8 * noise, 4 * steady), 0.1 * centre.max(axis=1, keepdims=True))
    window, line = np.nonzero((centre > below) & (centre >= above) & strong & (centre > 0.01 * loudest))
    left, peak, right = (np.log(side[window, line]) for side in (below, centre, above))
    frequency_hz = (low + line + 0.5 * (right - left) / (2 * peak - left - right + 1e-9)) * SAMPLE_RATE_HZ / _N_FFT
    weights = centre[window, line] / np.bincount(window, centre[window, line])[window]
    turns = 12 * np.log2(frequency_hz / STANDARD_TUNING_HZ)
    return complex(np.sum(weights * np.exp(2j * np.pi * turns))), len(set(window.tolist()))


def estimate_tuning(blocks: Iterator[Samples]) -> tuple[float, Iterator[Samples]]:
    """The tuning, and the stream as it was. Where pitches do not agree, as in casual singing, it is 440 Hz."""
    heard: list[Samples] = []
    total, n_windows = 0j, 0
    for excerpt in range(_MOST_EXCERPTS):
        first, end = excerpt * _EXCERPT_FRAMES, (excerpt + 1) * _EXCERPT_FRAMES
        while (not heard or heard[-1].end_frame < end) and (block := next(blocks, None)) is not None:
            heard.append(block)
        votes, n_votes = _votes(np.concatenate([block.cut(first, end).hops for block in heard]).reshape(-1))
        total, n_windows = total + votes, n_windows + n_votes
        if n_windows >= _ENOUGH_WINDOWS:
            break
    semitones = np.angle(total) / (2 * np.pi) if abs(total) > _LEAST_AGREEMENT * n_windows else 0.0
    return round(STANDARD_TUNING_HZ * 2 ** (float(semitones) / 12), 1), chain(iter(heard), blocks)
