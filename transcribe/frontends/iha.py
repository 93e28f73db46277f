"""Instantaneous Harmonic Analysis: Jannatpour (2013), chapter 4, run through FFTs."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import FRAME_RATE_HZ, SAMPLE_RATE_HZ, Floats, PitchAxis, Samples, Spectrum
from transcribe.core.stream import Context
from transcribe.frontends.filterbank import FilterBank, block_spectrum, fft_frames

# Each window on -1..1, and the distance in bandwidths beyond which its filter passes less than -65 dB.
WINDOWS = {
    "blackman": (lambda x: 0.42 + 0.5 * np.cos(np.pi * x) + 0.08 * np.cos(2 * np.pi * x), 2.0),
    "hann": (lambda x: 0.5 + 0.5 * np.cos(np.pi * x), 3.0),
    "gaussian": (lambda x: np.exp(-0.5 * (x / 0.3) ** 2), 2.5),
}
_TABLE_STEPS = 2048  # a bandwidth


@cache
def _prototype(window: str) -> Floats:
    """Gain of the windowed sinc (4.7, 4.10) by distance from its centre, with unity gain there (4.11).

    The window ends at the sinc's first zero (4.9), so all the filters are one shape, scaled by bandwidth.
    """
    shape, reach = WINDOWS[window]
    n_taps = 64
    x = np.arange(n_taps) / n_taps
    half = np.sinc(x) * shape(x)
    gain = 2 * np.fft.rfft(half, n_taps * _TABLE_STEPS).real[: round(reach * _TABLE_STEPS)] - half[0]
    return np.append(gain / gain[0], 0).astype(np.float32)


def pyramid_rate_hz(centre_hz: NDArray[np.float64]) -> NDArray[np.float64]:
    """Sample rate of each filter's level (4.5.5).

    It puts υ between 1/8 and 1/4, well clear of the pole of the phasor construct at 1/2.
    """
    return SAMPLE_RATE_HZ * 2.0 ** np.ceil(np.log2(8 * centre_hz / SAMPLE_RATE_HZ))


def filter_gain(
    frequency_hz: Floats, centre_hz: NDArray[np.float64], bandwidth_hz: NDArray[np.float64], window: str
) -> Floats:
    """Response of a filter and the phasor construct together."""
    table = _prototype(window)
    steps_per_hz = (_TABLE_STEPS / bandwidth_hz).astype(np.float32)
    steps = np.abs(frequency_hz - centre_hz.astype(np.float32)) * steps_per_hz + 0.5
    # The construct (4.8) weights the two neighbours of a sample: it passes ν by sin π(υ + ν) / sin 2πυ.
    rad_per_hz = (2 * np.pi / pyramid_rate_hz(centre_hz)).astype(np.float32)
    centre_rad = centre_hz.astype(np.float32) * rad_per_hz
    construct = np.sin(centre_rad + frequency_hz * rad_per_hz) / np.sin(2 * centre_rad)
    return table.take(steps.astype(np.intp), mode="clip") * construct


@dataclass(frozen=True)
class Phasors:
    """What each filter hears at each frame: (frames, bins)."""

    amplitude: Floats
    frequency_hz: Floats
    phase_rad: Floats  # against a cosine at the bin's centre that peaks at time zero (4.8)


@dataclass(frozen=True)
class IhaBank:
    """Filters of bandwidth λf + min_bandwidth_hz, where λ = 2 / Q."""

    axis: PitchAxis
    q: float
    min_bandwidth_hz: float = 0.0
    window: str = "blackman"

    @property
    def bandwidths_hz(self) -> NDArray[np.float64]:
        return 2 / self.q * self.axis.frequencies_hz + self.min_bandwidth_hz

    @property
    def reach_frames(self) -> int:
        """Half the length of the longest filter."""
        return int(FRAME_RATE_HZ / self.bandwidths_hz[0]) + 2

    def gain(self, bins: NDArray[np.intp], frequency_hz: Floats) -> Floats:
        """Response of some of the filters: (k,), (k, n) -> (k, n)."""
        return filter_gain(
            frequency_hz, self.axis.frequencies_hz[bins, None], self.bandwidths_hz[bins, None], self.window
        )

    def phasors(self, samples: Samples) -> Phasors:
        """Instantaneous amplitude, frequency and phase."""
        n_frames = fft_frames(len(samples) + self.reach_frames)
        spectrum = block_spectrum(samples.hops, n_frames)
        bank = _prepared(self, n_frames, 1)
        signal = bank.signals(spectrum)[: len(samples)]
        # Weighting the spectrum by frequency differentiates in time, which gives the exact slope of the phase.
        lines_hz = np.arange(len(spectrum), dtype=np.float32) * np.float32(FRAME_RATE_HZ / n_frames)
        slope = bank.signals(spectrum * lines_hz)[: len(samples)]
        centre_hz = self.axis.frequencies_hz
        amplitude = np.abs(signal)
        heard = amplitude > 1e-12
        frequency_hz = np.where(heard, (slope / np.where(heard, signal, 1)).real, centre_hz).astype(np.float32)
        times_s = np.arange(samples.first_frame, samples.end_frame) / FRAME_RATE_HZ
        phase_rad = np.angle(signal * np.exp(-2j * np.pi * np.outer(times_s, centre_hz)))
        return Phasors(amplitude, frequency_hz, phase_rad.astype(np.float32))

    def partial_amplitudes(self, phasors: Phasors) -> Floats:
        """Amplitude of the sinusoid that each filter hears, made good for its distance from the centre."""
        gain = self.gain(np.arange(phasors.amplitude.shape[1]), phasors.frequency_hz.T).T
        return phasors.amplitude / np.maximum(gain, np.float32(0.1))


@lru_cache(maxsize=6)
def _prepared(bank: IhaBank, n_frames: int, reads_per_frame: int) -> FilterBank:
    centre_hz, reach_hz = bank.axis.frequencies_hz, WINDOWS[bank.window][1] * bank.bandwidths_hz
    return FilterBank(
        centre_hz - reach_hz, centre_hz + reach_hz, bank.gain, n_frames=n_frames, reads_per_frame=reads_per_frame
    )


@dataclass(frozen=True)
class IhaFrontEnd:
    """One bank that is sharp in pitch and, if wanted, a second that is sharp in time."""

    bank: IhaBank
    transient_bank: IhaBank | None = None

    @property
    def context(self) -> Context:
        reach = max(bank.reach_frames for bank in (self.bank, self.transient_bank) if bank)
        return Context(reach, reach)

    def __call__(self, samples: Samples) -> Spectrum:
        n_frames = fft_frames(len(samples) + self.context.after_frames)
        spectrum = block_spectrum(samples.hops, n_frames)
        amplitude = np.ascontiguousarray(_prepared(self.bank, n_frames, 1).amplitudes(spectrum)[: len(samples)])
        transient = None
        if self.transient_bank:
            reads = _prepared(self.transient_bank, n_frames, 2).amplitudes(spectrum)
            transient = np.ascontiguousarray(reads[: 2 * len(samples)]).reshape(len(samples), 2, -1)
        return Spectrum(first_frame=samples.first_frame, axis=self.bank.axis, amplitude=amplitude, transient=transient)
