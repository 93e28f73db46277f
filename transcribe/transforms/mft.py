"""One level of the multiresolution Fourier transform on its own lattice, and its inverse: Pearson (1991), 3.3."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.config import kinds
from transcribe.frontends.filterbank import Complexes
from transcribe.frontends.mft import prolate_response
from transcribe.transforms.signal import check_size, checked_signal

Reals = NDArray[np.floating]


def _lattice(n_samples: int, level: int, relaxed: bool) -> tuple[NDArray[np.intp], Reals]:
    """The lines of the spectrum that each row reads (rows, columns), and the window on them."""
    cell_lines = n_samples >> level
    offsets = np.arange(-cell_lines // 2, 3 * cell_lines // 2) if relaxed else np.arange(cell_lines)
    lines = np.add.outer(cell_lines * np.arange(2**level // 2), offsets)
    return lines % n_samples, prolate_response((offsets + 0.5) / cell_lines - 0.5, relaxed)


def _half_line(n_samples: int) -> Complexes:
    """Shifts the spectrum by half a line, so that its two halves mirror each other exactly (3.14)."""
    return np.exp(-1j * np.pi * np.arange(n_samples) / n_samples)


@dataclass(frozen=True)
class MftLevel:
    coefficients: Complexes = field(repr=False)  # (rows, columns)
    frequencies_hz: Reals = field(repr=False)
    times_s: Reals = field(repr=False)
    level: int
    relaxed: bool
    _n_samples: int = field(repr=False)

    def inverse(self) -> Reals:
        """Reapplies the window (3.8), and divides out the ripple that the thesis leaves in."""
        n_fft = self.coefficients.size * (1 if self.relaxed else 2)
        lines, window = _lattice(n_fft, self.level, self.relaxed)
        spectrum = np.zeros(n_fft, complex)
        np.add.at(spectrum, lines, np.fft.fft(self.coefficients, norm="forward") * window)
        overlap = np.bincount(lines.ravel(), np.tile(window**2, len(lines)), n_fft)
        positive = np.fft.ifft(spectrum[: n_fft // 2] / overlap[: n_fft // 2], n_fft, norm="forward")
        return (positive * _half_line(n_fft).conj()).real[: self._n_samples]


def mft(samples: ArrayLike, sample_rate: float, *, level: int, relaxed: bool = True) -> MftLevel:
    """Cells are 2^level samples long. The relaxed window is twice as wide in frequency, and is read twice as often."""
    signal, level = checked_signal(samples), kinds.checked("level", kinds.integer(1, 20), level)
    n_fft = 2 ** (level + 1) * (len(signal) // 2 ** (level + 1) + 4)
    check_size(n_fft)
    spectrum = 2 * np.fft.fft(np.pad(signal, (0, n_fft - len(signal))) * _half_line(n_fft), norm="forward")
    lines, window = _lattice(n_fft, level, relaxed)
    coefficients = np.fft.ifft(spectrum[lines] * window, norm="forward")
    frequencies_hz = (np.arange(len(lines)) + 0.5) * sample_rate / 2**level
    times_s = np.arange(len(window)) * n_fft / len(window) / sample_rate
    return MftLevel(coefficients, frequencies_hz, times_s, level, relaxed, len(signal))
