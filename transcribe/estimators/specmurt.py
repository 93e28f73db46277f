"""Specmurt analysis: deconvolution along the logarithmic frequency axis. Saito et al. (2008)."""

from dataclasses import dataclass

import numpy as np

from transcribe.config.papers import SpecmurtSettings
from transcribe.core.frames import FRAME_RATE_HZ, Floats, Salience, Spectrum
from transcribe.core.stream import Context
from transcribe.estimators.semitones import above_noise, amplitude_salience, semitone_peaks
from transcribe.frontends.filterbank import Complexes, fft_frames

_TILE_FRAMES = 128
_FITS_PER_WINDOW = 4
_FRAMES_PER_FIT = 25  # spread over its window, since neighbouring frames tell much the same
_RIDGE = 1.5  # the pull towards the starting structure, against the diagonal of the normal equations
_LEAST_RIDGE = 1e-4  # the paper has none


class _Model:
    """A spectrum as its fundamentals u(x), convolved with a harmonic structure Θ."""

    def __init__(self, n_bins: int, bins_per_octave: float, settings: SpecmurtSettings) -> None:
        self._n_bins, self._settings = n_bins, settings
        number = np.arange(1, settings.partials + 1)
        self.start = (number**-settings.rolloff).astype(np.float32)
        places = bins_per_octave * np.log2(number)
        # The padding stops the overtones of the top notes from wrapping onto the bottom ones.
        self._n_fft = fft_frames(n_bins + int(places[-1]) + 1)
        self._shifts = np.exp(-2j * np.pi * np.outer(places, np.fft.rfftfreq(self._n_fft))).astype(np.complex64)
        # By Parseval's theorem, the sums (19) and (20) over x are sums over y: one matrix product for all frames.
        overtones = self._shifts[1:]
        both_sides = np.r_[1, np.full(overtones.shape[1] - 2, 2), 1].astype(np.float32)
        self._pairs = (overtones[:, None] * overtones.conj()).real.reshape(-1, overtones.shape[1]) * both_sides
        self._singles = (overtones * both_sides).view(np.float32)

    def specmurt(self, spectra: Floats) -> Complexes:
        return np.fft.rfft(spectra, self._n_fft, norm="ortho")

    def fundamentals(self, observed: Complexes, structure: Floats) -> Floats:
        """(11) and (12)."""
        response, damping = (structure @ self._shifts.view(np.float32)).view(np.complex64), self._settings.damping
        inverse = response.conj() * ((1 + damping) / (np.abs(response) ** 2 + damping))
        return np.maximum(np.fft.irfft(observed * inverse, self._n_fft, norm="ortho")[..., : self._n_bins], 0)

    def fit(self, observed: Complexes, ridge: float) -> Floats:
        """One structure for each set of frames: (sets, frames, y) -> (sets, partials)."""
        settings, n_overtones = self._settings, len(self.start) - 1
        structure = np.tile(self.start, (len(observed), 1))
        for _ in range(settings.iterations):
            found = self.fundamentals(observed, structure[:, None])
            share = found / (found.max(axis=2, keepdims=True) + np.float32(1e-20))
            sparse = self.specmurt(found / (1 + np.exp(-settings.alpha * (share - settings.beta))))  # (13)
            gram = ((np.abs(sparse) ** 2).sum(axis=1) @ self._pairs.T).reshape(-1, n_overtones, n_overtones)
            unexplained = ((observed - sparse) * sparse.conj()).sum(axis=1).view(np.float32) @ self._singles.T
            pull = ridge * gram[:, 0, :1] + 1e-20
            gram += np.eye(n_overtones, dtype=np.float32) * pull[..., None]
            unexplained += pull * self.start[1:]
            structure[:, 1:] = np.clip(np.linalg.solve(gram, unexplained[..., None])[..., 0], 0, 2)  # (18)
        return structure


def _window(settings: SpecmurtSettings) -> tuple[int, int]:
    """How many frames a fit reaches to each side, and how many lie between two fits."""
    reach = round(settings.window_s * FRAME_RATE_HZ / 2) if settings.iterations else 0
    return reach, max(1, 2 * reach // _FITS_PER_WINDOW)


def deconvolve(
    spectra: Floats, bins_per_octave: float, settings: SpecmurtSettings, first_frame: int = 0
) -> tuple[Floats, Floats]:
    """The fundamentals u(x) of each frame (frames, bins), and its harmonic structure Θ (frames, partials).

    Structures are fitted at fixed frames of the recording, so that blocks join exactly, and blended in between.
    """
    model, (reach, hop), rows = _Model(spectra.shape[1], bins_per_octave, settings), _window(settings), len(spectra)
    observed = model.specmurt(np.pad(spectra, ((0, 1), (0, 0))))  # the last row stands for all frames outside
    centres = np.arange(-(first_frame % hop), rows - 1 + hop, hop)
    sets = centres[:, None] + np.arange(-reach, reach + 1, max(1, 2 * reach // _FRAMES_PER_FIT))
    sets[(sets < 0) | (sets >= rows)] = rows
    tiles = np.array_split(sets, 1 + sets.size // _TILE_FRAMES)
    fitted = np.concatenate([model.fit(observed[tile], _RIDGE if reach else _LEAST_RIDGE) for tile in tiles])
    structure = np.column_stack([np.interp(np.arange(rows), centres, one) for one in fitted.T]).astype(np.float32)
    tiles = np.array_split(np.arange(rows), 1 + rows // _TILE_FRAMES)
    return np.concatenate([model.fundamentals(observed[tile], structure[tile]) for tile in tiles]), structure


@dataclass(frozen=True)
class Specmurt:
    settings: SpecmurtSettings

    @property
    def context(self) -> Context:
        reach, hop = _window(self.settings)
        return Context(reach + hop - 1, reach + hop - 1)

    def __call__(self, spectrum: Spectrum) -> Salience:
        exponent, bins_per_octave = self.settings.exponent, 12 * spectrum.axis.bins_per_semitone
        spectra = above_noise(spectrum) ** exponent
        found = deconvolve(spectra, bins_per_octave, self.settings, spectrum.first_frame)[0]
        # The inverse filter rings. A fundamental cannot be stronger than the spectrum that it came from.
        peaks, detune = semitone_peaks(np.minimum(found, spectra), spectrum.axis)
        return amplitude_salience(spectrum, peaks ** (1 / exponent), detune)
