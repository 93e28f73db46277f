"""The invertible constant-Q bank that stretching and shifting work in.

The thesis's bins stop short of the ends of the spectrum, and its bass atoms last most of a second. These cover
everything from zero to half the sample rate, with a floor and a ceiling on their bandwidth.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats
from transcribe.frontends.filterbank import Complexes, fft_frames

_BINS_PER_OCTAVE = 72
_LEAST_SPACING_HZ, _MOST_SPACING_HZ = 6.0, 100.0
_WIDTH_BINS = 4
_WIDEST_HZ = _WIDTH_BINS * _MOST_SPACING_HZ
NARROW_HZ = _WIDEST_HZ / 2
REACH_S = 0.4  # by here the narrowest band has stopped ringing
_GROUP_BANDS = 12  # handled at once: they stay in the cache
# Envelopes are read so densely that a straight line joins two reads: at this many times their width, up to a limit.
_READS_PER_WIDTH, _MOST_READ_RATE_HZ = 8, 3 * _WIDEST_HZ


class Envelopes(NamedTuple):
    """Some neighbouring bands, read at an even rate."""

    bands: slice
    values: Complexes  # (channels, bands, reads)
    rate_hz: float
    carriers_hz: NDArray[np.float64]  # the frequency that each is measured from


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
        n_bands = len(self.centres_hz)
        self.groups = [slice(first, min(first + _GROUP_BANDS, n_bands)) for first in range(0, n_bands, _GROUP_BANDS)]
        self._widths_hz = [float(np.ptp(self._knots_hz[g.stop - 1 : g.stop + _WIDTH_BINS])) for g in self.groups]
        # A frame must come at least once in each 1 / width, so the wide bands have a second one halfway.
        self.first_wide = next(
            (g.start for g, hz in zip(self.groups, self._widths_hz, strict=True) if hz > NARROW_HZ), n_bands
        )
        self._shapes = lru_cache(maxsize=4)(self._make_shapes)

    def _make_shapes(self, n_samples: int, ratio: float) -> list[tuple[slice, Floats]]:
        """For each band: the lines of the spectrum that it covers, and its gain at each."""
        lines_hz = np.fft.rfftfreq(n_samples, 1 / self._rate_hz) / ratio
        place = np.interp(lines_hz[lines_hz <= self._rate_hz / 2], self._knots_hz, np.arange(len(self._knots_hz)))
        edges = np.searchsorted(place, np.arange(len(self._knots_hz))).tolist()
        return [
            (lines, np.sin(np.pi / _WIDTH_BINS * (place[lines] - band).astype(np.float32)) ** 2)
            for band, lines in enumerate(map(slice, edges, edges[_WIDTH_BINS:]))
        ]

    def analyse(self, audio: Floats) -> Iterator[Envelopes]:
        """(samples, channels) -> the envelopes of each group in turn."""
        spectrum = np.fft.rfft(np.ascontiguousarray(audio.T), norm="forward")
        step_hz, shapes = self._rate_hz / len(audio), self._shapes(len(audio), 1.0)
        centre_lines = np.rint(self.centres_hz / step_hz).astype(np.intp)
        for group, width_hz in zip(self.groups, self._widths_hz, strict=True):
            n_reads = fft_frames(round(min(_READS_PER_WIDTH * width_hz, _MOST_READ_RATE_HZ) / step_hz))
            folded = np.zeros((len(spectrum), group.stop - group.start, n_reads), np.complex64)
            for row, ((lines, gains), centre) in enumerate(
                zip(shapes[group], centre_lines[group].tolist(), strict=True)
            ):
                for part, places in _wrapped(lines.start - centre, len(gains), n_reads):
                    np.multiply(spectrum[:, lines][:, part], gains[part] * n_reads, out=folded[:, row, places])
            np.fft.ifft(folded, out=cast(NDArray[np.complex128], folded))
            yield Envelopes(group, folded, n_reads * step_hz, centre_lines[group] * step_hz)

    def synthesise(self, groups: Iterable[Complexes], n_samples: int, ratio: float) -> Floats:
        """Each group's (channels, bands, frames), which are overwritten -> (n_samples, channels).

        Every band is moved to ratio times its frequency.
        """
        spectrum = None
        for group, coefficients in zip(self.groups, groups, strict=True):
            n_channels, _, n_frames = coefficients.shape
            if spectrum is None:
                spectrum = np.zeros((n_channels, n_samples // 2 + 1), np.complex64)
            # Unless it has to scale the result, numpy transforms in double precision, at a third of the speed.
            np.fft.fft(coefficients, norm="forward", out=cast(NDArray[np.complex128], coefficients))
            for row, (lines, gains) in enumerate(self._shapes(n_samples, ratio)[group]):
                for part, places in _wrapped(lines.start, len(gains), n_frames):
                    spectrum[:, lines][:, part] += coefficients[:, row, places] * gains[part]
        assert spectrum is not None
        # Four raised cosines squared sum to 3/2.
        return np.fft.irfft(spectrum).T * np.float32(n_samples / 1.5)


def _wrapped(first: int, length: int, period: int) -> list[tuple[slice, slice]]:
    """A run of indices, taken modulo a period no shorter than it: each unbroken part, and where that lands."""
    first %= period
    n_before = min(length, period - first)
    parts = [(slice(n_before), slice(first, first + n_before))]
    return parts if n_before == length else [*parts, (slice(n_before, length), slice(length - n_before))]
