"""The peaks in frames of band powers, and the spectral envelope through them. Arrays are (frames, bands)."""

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats

_ENVELOPE_HZ = 150.0
_ENVELOPE_FRAMES = 2  # one envelope serves this many frames, which is under 10 ms
_MOST_FORMANT_GAIN = 16.0


def peak_of(power: Floats) -> NDArray[np.intp]:
    """The peak on whose slope each band lies: its region of influence in identity phase locking."""
    rising = np.zeros(power.shape, bool)
    np.greater(power[:, 1:], power[:, :-1], out=rising[:, :-1])
    starts, peaks = np.ones_like(rising), ~rising
    np.greater(rising[:, 1:], rising[:, :-1], out=starts[:, 1:])
    peaks[:, 1:] &= rising[:, :-1]
    bands = np.tile(np.arange(power.shape[1]), len(power)).take(np.flatnonzero(peaks))
    return np.repeat(bands, np.diff(np.flatnonzero(starts), append=power.size)).reshape(power.shape)


def _nearest_marks(marks: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each band, the nearest marked one at or below it, and at or above it; or else the end."""
    bands = np.arange(marks.shape[1])
    below = np.maximum.accumulate(np.where(marks, bands, 0), axis=1)
    return below, np.minimum.accumulate(np.where(marks, bands, bands[-1])[:, ::-1], axis=1)[:, ::-1]


class Formants:
    """Gives each partial the level that the spectral envelope has at its new frequency (Schörkhuber 2011, 4.3)."""

    def __init__(self, centres_hz: NDArray[np.float64], ratio: float) -> None:
        nearby = np.exp(-0.5 * (np.subtract.outer(centres_hz, centres_hz) / _ENVELOPE_HZ) ** 2).astype(np.float32)
        nearby[nearby < 1e-6] = 0
        self._nearby = nearby / nearby.sum(axis=0)
        self._centres_hz = centres_hz.astype(np.float32)
        self._moved = np.minimum(np.searchsorted(centres_hz, centres_hz * ratio), len(centres_hz) - 1)

    def _envelope(self, power: Floats, peaks: NDArray[np.intp]) -> Floats:
        """Log amplitude. It joins the partials, and is level beyond the first and the last."""
        centres_hz = self._centres_hz
        partials = (peaks == np.arange(len(centres_hz))) & (power > 0.1 * power @ self._nearby)
        below, above = _nearest_marks(partials)
        below = np.where(in_rows(partials, below), below, above)
        above = np.where(in_rows(partials, above), above, below)
        level = 0.5 * np.log(power + np.float32(1e-20))
        span_hz = np.maximum(centres_hz[above] - centres_hz[below], 1e-9)
        share = (centres_hz - centres_hz[below]) / span_hz * (above != below)
        return in_rows(level, below) * (1 - share) + in_rows(level, above) * share

    def gains(self, power: Floats, peaks: NDArray[np.intp]) -> Floats:
        """A gain for each band, which leaves each frame's power as it was. The peaks are from peak_of."""
        envelope = self._envelope(power[::_ENVELOPE_FRAMES], peaks[::_ENVELOPE_FRAMES])
        gains = np.exp(envelope[:, self._moved] - envelope).clip(1 / _MOST_FORMANT_GAIN, _MOST_FORMANT_GAIN)
        gains = in_rows(np.repeat(gains, _ENVELOPE_FRAMES, axis=0), peaks)
        return gains * np.sqrt(power.sum(axis=1) / ((power * gains**2).sum(axis=1) + 1e-20))[:, None]


def in_rows(values: NDArray, bands: NDArray[np.intp]) -> NDArray:
    """As take_along_axis, in a third of the time."""
    return values.take(bands + values.shape[1] * np.arange(len(bands))[:, None])
