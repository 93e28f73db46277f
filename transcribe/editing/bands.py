"""The invertible constant-Q bank that stretching and shifting work in.

The thesis's bins stop short of the ends of the spectrum, and its bass atoms last most of a second. These cover
everything from zero to half the sample rate, with a floor and a ceiling on their bandwidth.
"""

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats
from transcribe.frontends.filterbank import Complexes

_BINS_PER_OCTAVE = 72
_LEAST_SPACING_HZ, _MOST_SPACING_HZ = 6.0, 100.0
_WIDTH_BINS = 4
WIDEST_HZ = _WIDTH_BINS * _MOST_SPACING_HZ
REACH_S = 0.4  # by here the narrowest band has stopped ringing


class Bands:
    """Each band is a raised cosine four bins wide. Their squares add up to one at every frequency."""

    def __init__(self, rate_hz: int) -> None:
        centres_hz = [-_LEAST_SPACING_HZ * n for n in (3, 2, 1, 0)]
        while centres_hz[-4] < rate_hz / 2:
            spacing_hz = np.hypot(centres_hz[-1] * np.log(2) / _BINS_PER_OCTAVE, _LEAST_SPACING_HZ)
            centres_hz.append(centres_hz[-1] + min(spacing_hz, _MOST_SPACING_HZ))
        self._knots_hz = np.array(centres_hz)
        self.centres_hz = self._knots_hz[2:-2]
        self._rate_hz = rate_hz

    def _taps(self, n_samples: int, ratio: float) -> list[tuple[NDArray[np.intp], Floats]]:
        """For each of the four bands that a line of the spectrum falls in: its index and its gain."""
        lines_hz = np.fft.rfftfreq(n_samples, 1 / self._rate_hz) / ratio
        place = np.interp(lines_hz[lines_hz <= self._rate_hz / 2], self._knots_hz, np.arange(len(self._knots_hz))) - 2
        nearby = [place.astype(np.intp) + step for step in (-1, 0, 1, 2)]
        return [(band, np.cos(np.pi / _WIDTH_BINS * (place - band).astype(np.float32)) ** 2) for band in nearby]

    def analyse(self, audio: Floats, n_reads: int) -> tuple[Complexes, NDArray[np.float64]]:
        """(samples, channels) -> envelopes (reads, channels, bands), and the frequency that each is measured from."""
        spectrum = np.fft.rfft(audio, axis=0) * np.float32(n_reads / len(audio))
        step_hz = self._rate_hz / len(audio)
        centre_lines = np.rint(self.centres_hz / step_hz).astype(np.intp)
        folded = np.zeros((audio.shape[1], len(centre_lines), n_reads), np.complex64)
        for band, gain in self._taps(len(audio), 1.0):
            folded[:, band, np.arange(len(band)) - centre_lines[band]] = spectrum[: len(band)].T * gain
        return np.ascontiguousarray(np.fft.ifft(folded).transpose(2, 0, 1)), centre_lines * step_hz

    def synthesise(self, coefficients: Complexes, n_frames: int, hop_samples: int, ratio: float) -> Floats:
        """(frames, channels, bands) -> n_frames hops of sound, with every band moved to ratio times its frequency."""
        folded = np.fft.fft(coefficients.transpose(1, 2, 0), n_frames)
        spectrum = np.zeros((len(folded), n_frames * hop_samples // 2 + 1), np.complex64)
        for band, gain in self._taps(n_frames * hop_samples, ratio):
            spectrum[:, : len(band)] += folded[:, band, np.arange(len(band)) % n_frames] * gain
        return np.fft.irfft(spectrum).T * np.float32(hop_samples / 1.5)  # four raised cosines squared sum to 3/2
