"""The IHA transform at the full sample rate, in one dimension or several: Jannatpour (2013), chapters 4 and 5."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.config import kinds
from transcribe.frontends.filterbank import Complexes, fft_frames
from transcribe.frontends.iha import WINDOWS, filter_gain
from transcribe.transforms.signal import check_size, checked_signal

Reals = NDArray[np.floating]


def _carrier(cycles_per_sample: float, n_samples: int) -> Complexes:
    return np.exp(2j * np.pi * cycles_per_sample * np.arange(n_samples))


def _gains(n_fft: int, cycles_per_sample: float, q: float, window: str) -> Reals:
    centre = np.array([[cycles_per_sample]])
    return filter_gain(np.fft.rfftfreq(n_fft)[None], centre, 2 / q * centre, window)[0]


def _phasors(spectrum: Complexes, gains: Reals, cycles_per_sample: float, n_samples: int) -> Complexes:
    """H of (4.11) along the last axis, from a one-sided spectrum."""
    analytic = np.fft.ifft(2 * spectrum * gains, 2 * (len(gains) - 1))[..., :n_samples]
    return analytic * _carrier(-cycles_per_sample, n_samples)


@dataclass(frozen=True)
class IhaTransform:
    coefficients: Complexes = field(repr=False)  # (bins, samples): amplitude, and phase against each bin's centre
    frequencies_hz: Reals = field(repr=False)
    sample_rate: float
    _total_gain: Reals = field(repr=False)

    def inverse(self) -> Reals:
        """The sum of the components, evened out for the overlap of the filters."""
        n_samples, n_fft = self.coefficients.shape[1], 2 * (len(self._total_gain) - 1)
        total = np.zeros(n_samples)
        for row, frequency_hz in zip(self.coefficients, self.frequencies_hz, strict=True):
            total += (row * _carrier(frequency_hz / self.sample_rate, n_samples)).real
        evened = np.fft.rfft(total, n_fft) / np.maximum(self._total_gain, 0.5 * self._total_gain.max())
        return np.fft.irfft(evened)[:n_samples]


def iha(
    samples: ArrayLike,
    sample_rate: float,
    *,
    lowest_hz: float = 55.0,
    highest_hz: float | None = None,
    gamma: float = 2 ** (1 / 12),
    q: float | None = None,
    window: str = "blackman",
) -> IhaTransform:
    """Filters at lowest_hz times the powers of gamma. By default they reach 0.45 of the rate, and Q is 2 / (γ - 1)."""
    signal, window = checked_signal(samples), kinds.checked("window", kinds.choice(*WINDOWS), window)
    gamma = kinds.checked("gamma", kinds.number(1.001, 2), gamma)
    q = kinds.checked("q", kinds.number(2, 2001), 2 / (gamma - 1) if q is None else q)
    lowest_hz = kinds.checked("lowest_hz", kinds.number(1, sample_rate / 2), lowest_hz)
    highest_hz = kinds.checked("highest_hz", kinds.number(lowest_hz, sample_rate / 2), highest_hz or 0.45 * sample_rate)
    frequencies_hz = lowest_hz * gamma ** np.arange(int(np.log(highest_hz / lowest_hz) / np.log(gamma) + 1e-6) + 1)
    n_fft = fft_frames(len(signal) + round(q * sample_rate / lowest_hz))
    check_size(len(frequencies_hz) * n_fft)
    spectrum, total_gain = np.fft.rfft(signal, n_fft), np.zeros(n_fft // 2 + 1)
    coefficients = np.empty((len(frequencies_hz), len(signal)), np.complex64)
    for row, cycles in zip(coefficients, frequencies_hz / sample_rate, strict=True):
        gains = _gains(n_fft, cycles, q, window)
        row[:] = _phasors(spectrum, gains, cycles, len(signal))
        total_gain += gains
    return IhaTransform(coefficients, frequencies_hz, sample_rate, total_gain)


@dataclass(frozen=True)
class IhaComponent:
    """One band of a signal in M dimensions, as the hyper-complex numbers of (5.3)."""

    coefficients: Reals = field(repr=False)  # M axes of 2 (cosine, sine), then the signal's axes
    cycles_per_sample: tuple[float, ...]

    @property
    def amplitude(self) -> Reals:
        return np.sqrt(np.sum(self.coefficients**2, axis=tuple(range(len(self.cycles_per_sample)))))

    def inverse(self) -> Reals:
        """This band of the signal."""
        values, n_dimensions = self.coefficients, len(self.cycles_per_sample)
        for axis, cycles in enumerate(self.cycles_per_sample):
            phasors = np.moveaxis(values[0] + 1j * values[1], axis - n_dimensions, -1)
            values = np.moveaxis((phasors * _carrier(cycles, phasors.shape[-1])).real, -1, axis - n_dimensions)
        return values


def iha_nd(
    samples: ArrayLike, cycles_per_sample: Sequence[float], *, q: float = 8, window: str = "blackman"
) -> IhaComponent:
    """The band with one centre frequency along each axis (5.10). In two dimensions the result is a quaternion."""
    centres = tuple(kinds.checked("cycles_per_sample", kinds.number(1e-4, 0.5), cycles) for cycles in cycles_per_sample)
    values, q = checked_signal(samples, len(centres)), kinds.checked("q", kinds.number(2, 2001), q)
    window = kinds.checked("window", kinds.choice(*WINDOWS), window)
    # Each axis has its own imaginary unit, so the construct is applied to real parts, one axis at a time.
    for axis, cycles in reversed(list(enumerate(centres, start=-len(centres)))):
        n_samples = values.shape[axis]
        n_fft = fft_frames(n_samples + round(q / cycles))
        check_size(values.size / n_samples * n_fft)
        spectrum = np.fft.rfft(np.moveaxis(values, axis, -1), n_fft)
        phasors = np.moveaxis(_phasors(spectrum, _gains(n_fft, cycles, q, window), cycles, n_samples), -1, axis)
        values = np.stack([phasors.real, phasors.imag])
    return IhaComponent(values, centres)
