"""Specmurt analysis: deconvolution along the logarithmic frequency axis. Saito et al. (2008)."""

from dataclasses import dataclass

import numpy as np

from transcribe.config.papers import SpecmurtSettings
from transcribe.core.frames import Floats, Salience, Spectrum
from transcribe.core.stream import Context
from transcribe.estimators.semitones import above_noise, amplitude_salience, semitone_peaks
from transcribe.frontends.filterbank import fft_frames

_DAMPING = 0.02  # keeps the division finite at the zeros of H(y)
_TILE_FRAMES = 128


def deconvolve(spectra: Floats, bins_per_octave: float, settings: SpecmurtSettings) -> tuple[Floats, Floats]:
    """The fundamentals u(x) of each frame (frames, bins), and its harmonic structure Θ (frames, partials)."""
    n_bins, number = spectra.shape[1], np.arange(1, settings.partials + 1)
    places = bins_per_octave * np.log2(number)
    # The padding stops the overtones of the top notes from wrapping onto the bottom ones.
    n_fft = fft_frames(n_bins + int(places[-1]) + 1)
    shifts = np.exp(-2j * np.pi * np.outer(places, np.fft.rfftfreq(n_fft))).astype(np.complex64)
    # By Parseval's theorem, the sums (19) and (20) over x are sums over y: one matrix product for all frames.
    overtones = shifts[1:]
    both_sides = np.r_[1, np.full(shifts.shape[1] - 2, 2), 1].astype(np.float32)
    pairs = (overtones[:, None] * overtones.conj()).real.reshape(-1, shifts.shape[1]) * both_sides
    singles = (overtones * both_sides).view(np.float32)

    observed = np.fft.rfft(spectra, n_fft)
    structure = np.tile((number**-settings.rolloff).astype(np.float32), (len(spectra), 1))

    def fundamentals() -> Floats:
        response = (structure @ shifts.view(np.float32)).view(np.complex64)
        inverse = (1 + _DAMPING) / (np.abs(response) ** 2 + _DAMPING)
        return np.maximum(np.fft.irfft(observed * response.conj() * inverse, n_fft)[:, :n_bins], 0)  # (11), (12)

    for _ in range(settings.iterations):
        found = fundamentals()
        share = found / (found.max(axis=1, keepdims=True) + np.float32(1e-20))
        sparse = np.fft.rfft(found / (1 + np.exp(-settings.alpha * (share - settings.beta))), n_fft)  # (13)
        gram = (np.abs(sparse) ** 2 @ pairs.T).reshape(len(spectra), len(overtones), -1)
        gram += np.eye(len(overtones), dtype=np.float32) * (1e-4 * gram[:, :1, :1] + 1e-20)
        unexplained = ((observed - sparse) * sparse.conj()).view(np.float32) @ singles.T
        structure[:, 1:] = np.clip(np.linalg.solve(gram, unexplained[..., None])[..., 0], 0, 2)  # (18)
    return fundamentals(), structure


@dataclass(frozen=True)
class Specmurt:
    settings: SpecmurtSettings
    context = Context(0, 0)

    def __call__(self, spectrum: Spectrum) -> Salience:
        exponent, bins_per_octave = self.settings.exponent, 12 * spectrum.axis.bins_per_semitone
        spectra = above_noise(spectrum) ** exponent
        tiles = np.array_split(spectra, 1 + len(spectra) // _TILE_FRAMES)
        found = np.concatenate([deconvolve(tile, bins_per_octave, self.settings)[0] for tile in tiles])
        # The inverse filter rings. A fundamental cannot be stronger than the spectrum that it came from.
        peaks, detune = semitone_peaks(np.minimum(found, spectra), spectrum.axis)
        return amplitude_salience(spectrum, peaks ** (1 / exponent), detune)
