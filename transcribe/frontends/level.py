"""The running level that estimators measure amplitudes against, so that the recording's gain does not matter."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import FRAME_RATE_HZ, Floats, Spectrum
from transcribe.core.stream import Context

FLOOR_DB = -75.0  # the reference goes no lower, so that near-silence is not raised into notes

_FADE_DB_PER_S = 1.0
_EDGE_DB = 60.0
_RUMBLE_HZ = 70.0


def decibels(amplitude: Floats) -> Floats:
    return np.log(amplitude + np.float32(1e-10)) * np.float32(20 / np.log(10))


@dataclass(frozen=True)
class Leveller:
    """Follows the loudest partial nearby. Its memory is finite, so a passage reads the same anywhere in a file."""

    context: Context = Context(8 * FRAME_RATE_HZ, 2 * FRAME_RATE_HZ)  # noqa: RUF009 (it is frozen)

    def __call__(self, spectrum: Spectrum) -> Spectrum:
        before, after = self.context.before_frames, self.context.after_frames
        low_cut = np.minimum(1, (spectrum.axis.frequencies_hz / _RUMBLE_HZ) ** 2).astype(np.float32)
        peak_db = decibels((spectrum.amplitude * low_cut).max(axis=1))
        lags = np.arange(-before, after + 1)
        # A peak counts for less with distance, and for nothing at the edges, so the reference never jumps.
        edge = np.where(lags < 0, -lags / before, lags / max(after, 1))
        discount_db = (_FADE_DB_PER_S * np.abs(lags) / FRAME_RATE_HZ + _EDGE_DB * edge**6).astype(np.float32)
        nearby = sliding_window_view(np.pad(peak_db, (before, after), constant_values=FLOOR_DB), len(lags))
        return replace(spectrum, reference_db=np.maximum((nearby - discount_db).max(axis=1), np.float32(FLOOR_DB)))
