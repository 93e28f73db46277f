"""Band-pass filters applied through one long FFT, each read out at a low rate."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from transcribe.core.frames import HOP_SAMPLES, SAMPLE_RATE_HZ, Floats

Complexes = NDArray[np.complexfloating]
# (indices of some filters (k,), frequencies in Hz (k, n)) -> their gains (k, n)
Response = Callable[[NDArray[np.intp], Floats], NDArray[np.floating] | Complexes]

_GROUP_VALUES = 50_000  # spectrum values handled at once: they stay in the cache
_SKEW_VALUES = 16


def fft_frames(n_frames: int) -> int:
    """The least length of at least n_frames that is a small odd number times a power of two."""
    return min(odd << max(3, (-(-n_frames // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15))


@lru_cache(maxsize=4)
def _twiddles(n_frames: int) -> Complexes:
    turns = np.outer(np.arange(n_frames // 2 + 1, dtype=np.float32), np.arange(HOP_SAMPLES, dtype=np.float32))
    angles = turns * np.float32(-2 * np.pi / (n_frames * HOP_SAMPLES))
    return 2 * (np.cos(angles) + 1j * np.sin(angles))


def block_spectrum(hops: Floats, n_frames: int) -> Complexes:
    """One-sided spectrum of a block padded to n_frames, scaled so that a sinusoid sums to its amplitude.

    It takes one step of Cooley and Tukey's (1965) by hand, across the frames and then along them. numpy runs many
    short transforms side by side, and plans a long one afresh each time.
    """
    padded = np.zeros((n_frames, HOP_SAMPLES), np.float32)
    padded[: len(hops)] = hops
    across = np.fft.rfft(padded, axis=0, norm="forward") * _twiddles(n_frames)
    lines = np.fft.fft(across, norm="forward").T  # line j * n_frames + k is at [j, k]
    spectrum = np.empty((HOP_SAMPLES // 2 + 1, n_frames), np.complex64)
    spectrum[:, : len(across)] = lines[: len(spectrum)]
    spectrum[:, len(across) :] = lines[: -len(spectrum) - 1 : -1, n_frames - len(across) : 0 : -1].conj()
    return spectrum.reshape(-1)[: n_frames * HOP_SAMPLES // 2 + 1]


class FilterBank:
    """Filters that each pass only low_hz to high_hz, prepared for blocks of one length.

    Reading a signal at every n-th sample folds its spectrum. So each filter weights its slice of the block's
    spectrum, folds the slice, and takes a short inverse FFT. The result is exact at the samples read.
    """

    def __init__(
        self,
        low_hz: NDArray[np.float64],
        high_hz: NDArray[np.float64],
        response: Response,
        *,
        n_frames: int,
        reads_per_frame: int = 1,
    ) -> None:
        step_hz = SAMPLE_RATE_HZ / (n_frames * HOP_SAMPLES)
        self._n_reads = n_frames * reads_per_frame
        self._starts = np.floor(np.clip(low_hz, 0, SAMPLE_RATE_HZ / 2) / step_hz).astype(np.intp)
        widths = np.minimum(high_hz, SAMPLE_RATE_HZ / 2) / step_hz - self._starts
        folds = np.maximum(1, np.ceil(widths / self._n_reads)).astype(int)
        self._groups = []
        for n_folds in sorted(set(folds.tolist())):
            width = n_folds * self._n_reads
            alike = np.flatnonzero(folds == n_folds)
            for filters in np.array_split(alike, min(len(alike), 1 + len(alike) * width // _GROUP_VALUES)):
                lines = self._starts[filters, None].astype(np.float32) + np.arange(width, dtype=np.float32)
                gains = response(filters, lines * np.float32(step_hz)) * np.float32(self._n_reads)  # which ifft undoes
                self._groups.append((filters, gains))
        self._padding = int(folds.max()) * self._n_reads

    def _read(self, spectrum: Complexes, finish: Callable[[Complexes], NDArray], dtype: type) -> NDArray:
        stretches = sliding_window_view(np.append(spectrum, np.zeros(self._padding, spectrum.dtype)), self._padding)
        # Rows of a round length would share a few lines of the cache, and be slow to transpose.
        out: NDArray = np.empty((len(self._starts), self._n_reads + _SKEW_VALUES), dtype)[:, : self._n_reads]
        for filters, gains in self._groups:
            slices = stretches[self._starts[filters], : gains.shape[1]]
            slices *= gains
            folded, *others = slices.reshape(len(filters), -1, self._n_reads).swapaxes(0, 1)
            for other in others:
                folded = folded + other
            out[filters] = finish(np.fft.ifft(folded))
        return out.T

    def amplitudes(self, spectrum: Complexes) -> Floats:
        """Magnitude of each filter's output: (reads, filters)."""
        return self._read(spectrum, np.abs, np.float32)

    def signals(self, spectrum: Complexes) -> Complexes:
        """Each filter's analytic output: (reads, filters)."""
        reads = np.arange(self._n_reads)
        roots = np.exp(2j * np.pi * reads / self._n_reads).astype(np.complex64)
        return self._read(spectrum, np.asarray, np.complex64) * roots[np.outer(reads, self._starts) % self._n_reads]
