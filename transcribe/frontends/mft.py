"""The multiresolution Fourier transform with prolate windows: Pearson (1991), chapters 2 and 3."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import FRAME_RATE_HZ, SAMPLE_RATE_HZ, Floats, PitchAxis, Samples, Spectrum
from transcribe.core.stream import Context
from transcribe.frontends.filterbank import FilterBank, block_spectrum, fft_frames

PHASE_LEVELS = {9: 160, 10: 320, 11: 640}  # level: rows, which reach 5 kHz

_CELLS_PER_BANDWIDTH = 1.3  # a cell this much wider than an IHA filter resolves about the same
_REACH_CELLS = 10  # in time
_SKIRT_CELLS = 1.5 / _REACH_CELLS  # in frequency: half the main lobe of the taper


@cache
def _prolate_table() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    times = (np.arange(64) - 31.5) / 64
    # Truncating to one cell in time and then in frequency (2.52) leaves its leading eigenvector unchanged.
    truncated = np.linalg.eigh(np.sinc(np.subtract.outer(times, times)))[1][:, -1]
    distances = np.linspace(0, 1, 513)
    return distances, np.cos(2 * np.pi * np.outer(distances, times)) @ truncated / truncated.sum()


def prolate_response(distance_cells: NDArray, relaxed: bool = True) -> NDArray[np.float64]:
    """Frequency response of the window. The plain one is a cell wide, and the relaxed one two (3.2)."""
    distance_cells = np.abs(distance_cells)
    return np.where(distance_cells < (1.0 if relaxed else 0.5), np.interp(distance_cells, *_prolate_table()), 0)


@cache
def _tapered_table() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A band-limited window never ends. Tapering its far lobes lets blocks join exactly, and rounds only its edges."""
    distances = (np.arange(4096) - 2047.5) / 512
    window = np.fft.fft(prolate_response(distances))
    turns = np.minimum(np.abs(np.fft.fftfreq(4096, 1 / 512)) / _REACH_CELLS, 1)
    taper = 0.42 + 0.5 * np.cos(np.pi * turns) + 0.08 * np.cos(2 * np.pi * turns)
    response = np.fft.ifft(window * taper).real
    return distances, response / response.max()


def _response(distance_cells: NDArray) -> NDArray[np.float64]:
    return np.interp(distance_cells, *_tapered_table())


def cell_hz(level: int) -> float:
    """Level n cuts the plane into cells of 2^n samples by 1 / 2^n of the sample rate (2.47)."""
    return SAMPLE_RATE_HZ / 2**level


@lru_cache(maxsize=24)
def level_rows(level: int, first_row: int, end_row: int, n_frames: int) -> FilterBank:
    """Some rows of a level, by the fast algorithm of 3.3.2. Row k is centred on k + 1/2 cells."""
    width_hz = cell_hz(level)
    reach_hz = (1 + _SKIRT_CELLS) * width_hz
    centres_hz = (np.arange(first_row, end_row) + 0.5) * width_hz

    def response(rows: NDArray[np.intp], frequency_hz: Floats) -> Floats:
        return _response((frequency_hz - centres_hz[rows, None]) / width_hz).astype(np.float32)

    return FilterBank(centres_hz - reach_hz, centres_hz + reach_hz, response, n_frames=n_frames)


def _ridges(rows: Floats, places: NDArray[np.float64]) -> Floats:
    """Amplitude at fractional rows. A partial falls in two rows, whose ratio tells where it lies between them."""
    between = np.linspace(0, 1, 256)
    lower_gain, upper_gain = _response(between), _response(1 - between)
    lower, upper = rows[:, :-1], rows[:, 1:]
    share = upper / (lower + upper + np.float32(1e-20))
    place = np.interp(share, upper_gain / (lower_gain + upper_gain), between).astype(np.float32)
    amplitude = (lower + upper) / np.interp(place, between, lower_gain + upper_gain).astype(np.float32)
    pair = places.astype(int)
    distance = place[:, pair] - (places - pair).astype(np.float32)
    return amplitude[:, pair] * np.exp(-4 * distance**2)


@dataclass(frozen=True)
class MftFrontEnd:
    """Each pitch is read from the two levels nearest to its bandwidth, and the readings are fused."""

    axis: PitchAxis
    q: float
    min_bandwidth_hz: float
    with_rows: bool = False

    @property
    def _ideal_levels(self) -> NDArray[np.float64]:
        bandwidths_hz = 2 / self.q * self.axis.frequencies_hz + self.min_bandwidth_hz
        return np.clip(np.log2(SAMPLE_RATE_HZ / (_CELLS_PER_BANDWIDTH * bandwidths_hz)), 4, 13)

    @property
    def context(self) -> Context:
        reach = int(_REACH_CELLS * FRAME_RATE_HZ / cell_hz(max(*PHASE_LEVELS, int(np.ceil(self._ideal_levels[0]))))) + 8
        return Context(reach, reach)

    def __call__(self, samples: Samples) -> Spectrum:
        n_frames = fft_frames(len(samples) + self.context.after_frames)
        spectrum, ideal = block_spectrum(samples.hops, n_frames), self._ideal_levels
        # A geometric mean keeps only what both levels agree on: one's sharpness in time, the other's in pitch.
        amplitude = np.ones((len(samples), len(ideal)), np.float32)
        for level in range(int(ideal[-1]), int(np.ceil(ideal[0])) + 1):
            weights = (1 - np.abs(ideal - level)).astype(np.float32)
            if (bins := np.flatnonzero(weights > 0)).size:
                places = np.maximum(self.axis.frequencies_hz[bins] / cell_hz(level) - 0.5, 0)
                first_row = int(places[0])
                rows = level_rows(level, first_row, int(places[-1]) + 2, n_frames).amplitudes(spectrum)
                amplitude[:, bins] *= _ridges(rows[: len(samples)], places - first_row) ** weights[bins]
        mft_rows = None
        if self.with_rows:
            banks = (level_rows(level, 0, n_rows, n_frames) for level, n_rows in PHASE_LEVELS.items())
            mft_rows = np.hstack([bank.signals(spectrum)[: len(samples)] for bank in banks])
        return Spectrum(first_frame=samples.first_frame, axis=self.axis, amplitude=amplitude, mft_rows=mft_rows)
