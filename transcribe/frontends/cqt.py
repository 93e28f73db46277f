"""The constant-Q transform with sparse kernels, one octave at a time: Schörkhuber (2011), chapter 2."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from transcribe.core.frames import FRAME_RATE_HZ, HOP_SAMPLES, SAMPLE_RATE_HZ, Floats, PitchAxis, Samples, Spectrum
from transcribe.core.stream import Context
from transcribe.frontends.filterbank import Complexes, fft_frames

_SPARSITY = 1e-4  # kernel values below this share of the peak are dropped
_BUTTERWORTH_ORDER = 6
_TILE_SAMPLES = 100_000


def _window(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """Square root of the Blackman-Harris window on -1..1 (section 2.8)."""
    terms = sum(a * np.cos(np.pi * k * x) for k, a in enumerate((0.35875, 0.48829, 0.14128, 0.01168)))
    return np.where(np.abs(x) < 1, np.sqrt(terms), 0)


def _half_band(n_samples: int) -> Floats:
    """Gain of a Butterworth filter at a quarter of the rate, run forwards and back (figure 2.11)."""
    half_angle = np.pi * np.fft.rfftfreq(n_samples)
    passed, stopped = (wave(half_angle) ** (2 * _BUTTERWORTH_ORDER) for wave in (np.cos, np.sin))
    return (passed / (passed + stopped)).astype(np.float32)


@dataclass(frozen=True)
class ConstantQ:
    """A transform of circular signals whose length is a multiple of `period_samples`."""

    top_cycles_per_sample: float
    bins_per_octave: int
    n_octaves: int
    atom_cycles: float
    hop_samples: int  # between atoms, at each octave's own rate

    @property
    def octave_cycles_per_sample(self) -> NDArray[np.float64]:
        return self.top_cycles_per_sample * 2 ** (np.arange(1 - self.bins_per_octave, 1) / self.bins_per_octave)

    @property
    def period_samples(self) -> int:
        return self.hop_samples << (self.n_octaves - 1)

    @cached_property
    def _framing(self) -> tuple[int, int, int]:
        """Length of a DFT frame, the centre of its first atom, and how many atoms of each bin it holds."""
        centre = int(self.atom_cycles / self.octave_cycles_per_sample[0] / 2) + 1
        n_fft = 1 << (2 * centre + self.hop_samples).bit_length()
        return n_fft, centre, min(16, (n_fft - 2 * centre) // self.hop_samples + 1)

    @cached_property
    def kernel(self) -> scipy.sparse.csr_array:
        """Conjugate spectra of the top octave's atoms (2.15): (atoms × bins, lines). A sinusoid reads its amplitude."""
        n_fft, centre, n_atoms = self._framing
        cycles = self.octave_cycles_per_sample[:, None]
        lags = np.arange(n_fft) - centre
        window = _window(2 * lags * cycles / self.atom_cycles)
        atoms = window / window.sum(axis=1, keepdims=True) * np.exp(2j * np.pi * cycles * lags)
        spectra = 2 * np.fft.fft(atoms)[:, : n_fft // 2 + 1] / n_fft
        spectra[np.abs(spectra) < _SPARSITY * np.abs(spectra).max()] = 0
        first = scipy.sparse.csr_array(spectra.conj())
        delay = np.exp(2j * np.pi * np.fft.rfftfreq(n_fft) * self.hop_samples)
        return scipy.sparse.vstack([first * delay**atom for atom in range(n_atoms)], "csr", np.complex64)

    def _octave(self, signal: Floats) -> Complexes:
        n_fft, centre, n_atoms = self._framing
        n_hops = len(signal) // self.hop_samples
        frames = sliding_window_view(np.pad(signal, (centre, n_fft), "wrap"), n_fft)[: len(signal)]
        frames = frames[:: n_atoms * self.hop_samples]
        tiles = np.array_split(frames, min(len(frames), 1 + frames.size // _TILE_SAMPLES))
        stacks = np.concatenate([(self.kernel @ np.fft.rfft(tile).T).T for tile in tiles])
        return stacks.reshape(-1, self.bins_per_octave)[:n_hops]

    def forward(self, signal: Floats) -> list[Complexes]:
        """Coefficients (atoms, bins) of each octave from the top. Atom m of octave d is at sample m · hop · 2^d."""
        octaves = [self._octave(signal)]
        while len(octaves) < self.n_octaves:
            signal = np.fft.irfft(np.fft.rfft(signal) * _half_band(len(signal)))[::2]
            octaves.append(self._octave(signal))
        return octaves

    def _octave_inverse(self, coefficients: Complexes) -> np.ndarray:
        n_fft, centre, n_atoms = self._framing
        stacks = np.pad(coefficients, ((0, -len(coefficients) % n_atoms), (0, 0))).reshape(-1, self.kernel.shape[0])
        frames = np.fft.irfft((self.kernel.conj().T @ stacks.T).T)
        n_samples = len(coefficients) * self.hop_samples
        places = (
            np.add.outer(np.arange(len(frames)) * n_atoms * self.hop_samples, np.arange(n_fft) - centre) % n_samples
        )
        return np.bincount(places.ravel(), frames.ravel(), n_samples)

    def inverse(self, octaves: list[Complexes]) -> Floats:
        """The same kernels applied in reverse, from the lowest octave up (2.7)."""
        signal = self._octave_inverse(octaves[-1])
        for coefficients in octaves[-2::-1]:
            stuffed = np.column_stack([2 * signal, np.zeros_like(signal)]).ravel()
            signal = np.fft.irfft(np.fft.rfft(stuffed) * _half_band(len(stuffed))) + self._octave_inverse(coefficients)
        # Summed over bins, the squared responses are the window's noise bandwidth over the spacing of the bins.
        window = _window(np.linspace(-1, 1, 4001)[:-1] + 1 / 4000)
        overlap = np.mean(window**2) / np.mean(window) ** 2 / self.atom_cycles / (np.log(2) / self.bins_per_octave)
        return signal * (self._framing[0] * self.hop_samples / 4 / overlap)


@dataclass(frozen=True)
class CqtFrontEnd:
    """Atoms are Q / 2 cycles long, which is the thesis's q = 1 when Q follows from γ."""

    axis: PitchAxis
    q: float

    @cached_property
    def _transform(self) -> ConstantQ:
        frequencies_hz = self.axis.frequencies_hz
        n_octaves = int(np.log2(frequencies_hz[-1] / frequencies_hz[0])) + 1
        bins_per_octave = max(2, round(12 * self.axis.bins_per_semitone))
        # The top bin must lie below a third of the rate, so the sound is first doubled in rate.
        top = frequencies_hz[-1] / (2 * SAMPLE_RATE_HZ)
        return ConstantQ(top, bins_per_octave, n_octaves, self.q / 2, hop_samples=40)

    @property
    def context(self) -> Context:
        reach = int(FRAME_RATE_HZ * self.q / 4 / self.axis.frequencies_hz[0]) + 24
        return Context(reach, reach)

    def __call__(self, samples: Samples) -> Spectrum:
        transform = self._transform
        # Atoms keep their places in the recording, wherever the block starts.
        period_frames = transform.period_samples // (2 * HOP_SAMPLES)
        n_lead = samples.first_frame % period_frames
        n_frames = period_frames * fft_frames(-(-(n_lead + len(samples) + self.context.after_frames) // period_frames))
        padded = np.pad(samples.hops, ((n_lead, n_frames - n_lead - len(samples)), (0, 0))).reshape(-1)
        octaves = transform.forward(2 * np.fft.irfft(np.fft.rfft(padded), 2 * len(padded)))
        rows = np.hstack([_at_frames(np.abs(octave), n_frames) for octave in reversed(octaves)])
        frequencies_hz = self.axis.frequencies_hz
        places = rows.shape[1] - 1 + transform.bins_per_octave * np.log2(frequencies_hz / frequencies_hz[-1])
        amplitude = _interpolate(rows[n_lead : n_lead + len(samples)].T, np.maximum(places, 0)).T
        return Spectrum(first_frame=samples.first_frame, axis=self.axis, amplitude=np.ascontiguousarray(amplitude))


def _interpolate(rows: Floats, places: NDArray[np.float64]) -> Floats:
    below = places.astype(int)
    share = (places - below).astype(np.float32)[:, None]
    return rows[below] * (1 - share) + rows.take(below + 1, axis=0, mode="wrap") * share


def _at_frames(magnitudes: Floats, n_frames: int) -> Floats:
    """Rasterise an octave (section 2.10): average atoms that are denser than frames, and interpolate the others."""
    if (n_atoms := len(magnitudes) // n_frames) > 1:
        midway = (magnitudes + np.roll(magnitudes, -1, axis=0)) / 2  # an even number of these centres on a frame
        return np.roll(midway, n_atoms // 2, axis=0).reshape(n_frames, n_atoms, -1).mean(axis=1)
    return _interpolate(magnitudes, np.arange(n_frames) * len(magnitudes) / n_frames)
