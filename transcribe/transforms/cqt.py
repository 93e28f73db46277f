"""The constant-Q transform of a whole signal and its inverse, on the kernels of the front end."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from transcribe.config import kinds
from transcribe.core.frames import Floats
from transcribe.frontends.cqt import ConstantQ
from transcribe.frontends.filterbank import Complexes, fft_frames
from transcribe.transforms.signal import check_size, checked_signal


@dataclass(frozen=True)
class CqtTransform:
    """Lists run from the lowest octave to the highest."""

    coefficients: list[Complexes] = field(repr=False)  # each (atoms, bins)
    frequencies_hz: list[Floats] = field(repr=False)
    times_s: list[Floats] = field(repr=False)
    redundancy: float  # real numbers kept for each that the analysed band needs (2.24)
    _transform: ConstantQ = field(repr=False)
    _kept: slice = field(repr=False)

    def inverse(self) -> Floats:
        return self._transform.inverse(self.coefficients[::-1])[self._kept]


def cqt(
    samples: ArrayLike,
    sample_rate: float,
    *,
    highest_hz: float | None = None,
    n_octaves: int = 8,
    bins_per_octave: int = 48,
    hop: float = 0.28,
) -> CqtTransform:
    """highest_hz is a third of the rate by default. hop is the step between atoms, as a share of the shortest."""
    signal = checked_signal(samples).astype(np.float32)
    highest_hz = kinds.checked("highest_hz", kinds.number(1, sample_rate / 2), highest_hz or sample_rate / 3)
    n_octaves = kinds.checked("n_octaves", kinds.integer(1, 12), n_octaves)
    bins_per_octave = kinds.checked("bins_per_octave", kinds.integer(12, 192), bins_per_octave)
    hop = kinds.checked("hop", kinds.number(0.05, 1), hop)
    # The filter between octaves is not ideal, so the top bin is kept at or below a quarter of the rate.
    oversampling = 2 if highest_hz > sample_rate / 4 else 1
    rate_hz, atom_cycles = sample_rate * oversampling, 1 / (2 ** (1 / bins_per_octave) - 1)
    shortest = atom_cycles * rate_hz / highest_hz
    transform = ConstantQ(highest_hz / rate_hz, bins_per_octave, n_octaves, atom_cycles, max(1, round(hop * shortest)))

    period = 2 * transform.period_samples
    n_lead = period * int(shortest * 2**n_octaves / 2 / period + 1)
    n_samples = period * fft_frames(-(-(2 * n_lead + len(signal) * oversampling) // period))
    check_size(max(n_samples, bins_per_octave * max(n_samples / transform.hop_samples, 8 * shortest)))
    padded = np.pad(signal, (n_lead // oversampling, (n_samples - n_lead) // oversampling - len(signal)))
    octaves = transform.forward(oversampling * np.fft.irfft(np.fft.rfft(padded), n_samples))
    depths = range(n_octaves - 1, -1, -1)
    return CqtTransform(
        octaves[::-1],
        [transform.octave_cycles_per_sample * rate_hz / 2**d for d in depths],
        [(np.arange(len(octaves[d])) * (transform.hop_samples << d) - n_lead) / rate_hz for d in depths],
        sum(octave.size for octave in octaves) / n_samples * rate_hz / highest_hz,
        transform,
        slice(n_lead, n_lead + len(signal) * oversampling, oversampling),
    )
