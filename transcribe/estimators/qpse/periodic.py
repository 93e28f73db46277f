"""Quasi-periodic signal extraction: Triki, Slock and Triki. The model is y = A F θ + noise (5).

θ is one period of the waveform, F reads it at a slowly varying speed, and A is a short, slowly varying filter.
"""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Reals = NDArray[np.floating]

FILTER_HALF_LENGTH = 5  # L
PERIODS_PER_KNOT = 3  # T_a / T
N_ITERATIONS = 3

_RIDGE = 1e-4  # the filter's taps are nearly dependent for a dull tone
_NEARLY_AS_PERIODIC = 0.9


def smooth_fit(regressors: Reals, target: Reals, knot_samples: int) -> tuple[Reals, float]:
    """Least-squares coefficients (samples, regressors) that run straight between knots (11), and their number.

    Only neighbouring knots share samples, so the normal equations are banded (section IV).
    """
    n_samples, width = regressors.shape
    n_spans = -(-n_samples // knot_samples)
    spans = np.zeros((n_spans * knot_samples, width + 1))
    spans[:n_samples, :-1], spans[:n_samples, -1] = regressors, target
    spans = spans.reshape(n_spans, knot_samples, -1)
    ramp = (np.arange(knot_samples) / knot_samples)[:, None]
    design = np.concatenate([spans[..., :-1] * (1 - ramp), spans[..., :-1] * ramp, spans[..., -1:]], axis=2)
    products = design.transpose(0, 2, 1) @ design

    n_unknowns, firsts = (n_spans + 1) * width, width * np.arange(n_spans)[:, None]
    rows, columns = np.nonzero(np.tri(2 * width, dtype=bool))
    places = (rows - columns) * n_unknowns + firsts + columns
    bands = np.bincount(places.ravel(), products[:, rows, columns].ravel(), 2 * width * n_unknowns).reshape(
        2 * width, -1
    )
    bands[0] += _RIDGE * bands[0].mean() + 1e-30
    right = np.bincount((firsts + np.arange(2 * width)).ravel(), products[:, :-1, -1].ravel())
    knots = scipy.linalg.solveh_banded(bands, right, lower=True, check_finite=False).reshape(-1, 1, width)
    return (knots[:-1] * (1 - ramp) + knots[1:] * ramp).reshape(-1, width)[:n_samples], n_unknowns


@dataclass(frozen=True)
class Extraction:
    periodic: Reals
    cycles: Reals  # how many periods have passed at each sample
    snr_db: float  # of the periodic part to the rest, allowing for the noise that a fit of this size absorbs


class _Reader:
    """The interpolation matrix F, and its transpose."""

    def __init__(self, cycles: Reals, n_points: int) -> None:
        places = cycles * n_points
        whole = np.floor(places)
        self._share, self._n_points = places - whole, n_points
        self._below = whole.astype(np.intp) % n_points
        self._above = (self._below + 1) % n_points

    def read(self, shape: Reals) -> Reals:
        return shape[self._below] * (1 - self._share) + shape[self._above] * self._share

    def gather(self, signal: Reals) -> np.ndarray:
        upper = signal * self._share
        return np.bincount(self._below, signal - upper, self._n_points) + np.bincount(
            self._above, upper, self._n_points
        )


def _taps(signal: Reals, half_length: int) -> Reals:
    """Columns x(n) and x(n - i) + x(n + i) of a signal that has half_length spare samples at each end."""
    shifted = sliding_window_view(signal, 2 * half_length + 1)
    taps = shifted[:, half_length:] + shifted[:, half_length::-1]
    taps[:, 0] /= 2
    return taps


def _denoised(shape: Reals, noise_power: float, n_samples: int) -> Reals:
    """Drop from θ the harmonics that noise alone could have made."""
    harmonics = np.fft.rfft(shape)
    floor = 2 * noise_power * len(shape) ** 2 / n_samples
    return np.fft.irfft(harmonics * np.maximum(0, 1 - floor / (np.abs(harmonics) ** 2 + 1e-30)), len(shape))


def extract_periodic(
    signal: Reals, period_samples: float, half_length: int = FILTER_HALF_LENGTH, n_iterations: int = N_ITERATIONS
) -> Extraction:
    """Alternating least squares (section III-A), from a first guess at the period."""
    n_samples, n_points = len(signal), int(np.ceil(period_samples))
    knot_samples = -(-n_samples // max(1, round(n_samples / max(PERIODS_PER_KNOT * n_points, 96))))
    inner = slice(half_length, half_length + n_samples)
    cycles = np.arange(-half_length, n_samples + half_length) / period_samples
    shape = np.zeros(n_points)
    gain: Reals = np.ones(n_samples)
    model: Reals = np.zeros(n_samples)
    for iteration in range(n_iterations):
        # The waveform, by one step on the normal equations (9), taking the filter as flat for the step.
        reader = _Reader(cycles[inner], n_points)
        weight = reader.gather(gain**2)
        shape += reader.gather(gain * (signal - model)) / (weight + 0.01 * weight.mean() + 1e-30)
        model = gain * reader.read(shape) if not iteration else model
        smooth = _denoised(shape, float(np.mean((signal - model) ** 2) / np.mean(gain**2 + 1e-30)), n_samples)
        # The time warp (10). A small change of phase adds the model's slope, so this too is a linear fit.
        slope = np.gradient(model) * period_samples
        warp, n_warps = smooth_fit(slope[:, None], signal - model, 2 * knot_samples)
        warp = warp[:, 0].clip(-0.2, 0.2)
        cycles += np.r_[np.full(half_length, warp[0]), warp, np.full(half_length, warp[-1])]
        # The frequency-selective amplitude (11).
        taps = _taps(_Reader(cycles, n_points).read(smooth), half_length)
        filters, n_filters = smooth_fit(taps, signal, knot_samples)
        model = np.einsum("ij,ij->i", taps, filters)
        gain = smooth_fit(taps[:, :1], model, knot_samples)[0][:, 0]
    free = max(1 - (n_points + n_warps + n_filters) / n_samples, 0.05)
    noise = np.sum((signal - model) ** 2) / free + 1e-20
    return Extraction(model, cycles[inner], float(10 * np.log10(max(np.sum(signal**2) / noise - 1, 1e-3))))


def likely_period(signal: Reals, rate_hz: float) -> float | None:
    """The shortest lag, in samples, at which the signal nearly repeats as well as at any. None if it does not."""
    n_samples, n_fft = len(signal), 1 << (2 * len(signal) - 1).bit_length()
    longest, shortest = min(round(rate_hz / 38), n_samples // 2), max(2, int(rate_hz / 2200))
    power = np.abs(np.fft.rfft(signal, n_fft)) ** 2
    # The treble holds most of any noise and little of the pitch.
    power /= 1 + (np.fft.rfftfreq(n_fft, 1 / rate_hz) / 2500) ** 4
    correlation = np.fft.irfft(power)[: longest + 2]
    energy = np.cumsum(signal**2) + 1e-30
    lags = np.arange(1, longest + 2)
    overlap = np.r_[1, np.sqrt(energy[-lags - 1] * np.maximum(energy[-1] - energy[lags - 1], 1e-30)) / energy[-1]]
    match = correlation / (correlation[0] * np.maximum(overlap, 0.1) + 1e-30)
    peaks = 1 + np.flatnonzero((match[1:-1] > match[:-2]) & (match[1:-1] >= match[2:]))
    peaks = peaks[(peaks >= shortest) & (peaks > np.argmax(match < 0))]
    if not len(peaks) or match[peaks].max() < 0.35:
        return None
    before, at, after = match[peaks - 1], match[peaks], match[peaks + 1]
    shift = 0.5 * (after - before) / (2 * at - before - after)
    heights = at + 0.25 * (after - before) * shift
    # Two notes at once repeat at a long common period, but have nothing at its first two harmonics.
    below = np.cumsum(power)[np.minimum(2.4 * n_fft / peaks, len(power) - 1).astype(int)] / power.sum()
    heights = np.where((below > 0.01) | (peaks == peaks[np.argmax(heights > 0.5)]), heights, 0)
    return float((peaks + shift)[np.argmax(heights >= _NEARLY_AS_PERIODIC * heights.max())])
