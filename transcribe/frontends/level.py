"""The running level that estimators measure amplitudes against, so that the recording's gain does not matter."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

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


def _peaks_db(spectrum: Spectrum) -> Floats:
    low_cut = np.minimum(1, (spectrum.axis.frequencies_hz / _RUMBLE_HZ) ** 2).astype(np.float32)
    return decibels((spectrum.amplitude * low_cut).max(axis=1))


@dataclass(frozen=True)
class Leveller:
    """Follows the loudest partial nearby. Its memory is finite, so a passage reads the same anywhere in a file."""

    context: Context = Context(8 * FRAME_RATE_HZ, 2 * FRAME_RATE_HZ)  # noqa: RUF009 (it is frozen)

    def _reference_db(self, peaks_db: Floats) -> Floats:
        """For all but the context at each end."""
        before, after = self.context.before_frames, self.context.after_frames
        lags = np.arange(-before, after + 1)
        # A peak counts for less with distance, and for nothing at the edges, so the reference never jumps.
        edge = np.where(lags < 0, -lags / before, lags / max(after, 1))
        discount_db = (_FADE_DB_PER_S * np.abs(lags) / FRAME_RATE_HZ + _EDGE_DB * edge**6).astype(np.float32)
        return np.maximum((sliding_window_view(peaks_db, len(lags)) - discount_db).max(axis=1), np.float32(FLOOR_DB))

    def __call__(self, spectrum: Spectrum) -> Spectrum:
        margins = self.context.before_frames, self.context.after_frames
        peaks_db = np.pad(_peaks_db(spectrum), margins, constant_values=FLOOR_DB)
        return replace(spectrum, reference_db=self._reference_db(peaks_db))

    def along(self, spectra: Iterable[Spectrum]) -> Iterator[Spectrum]:
        """The same over a stream. Of its long context it keeps only the peaks, where `run_stage` would copy it all."""
        before, after = self.context.before_frames, self.context.after_frames
        peaks_db: Floats = np.full(before, FLOOR_DB, np.float32)
        waiting: list[Spectrum] = []
        for spectrum in chain(spectra, [None]):
            if spectrum is None:
                peaks_db = np.append(peaks_db, np.full(after, FLOOR_DB, np.float32))
            else:
                peaks_db = np.append(peaks_db, _peaks_db(spectrum))
                waiting.append(spectrum)
            while waiting and (n_ready := min(len(waiting[0]), len(peaks_db) - before - after)) > 0:
                block = waiting.pop(0)
                end = block.first_frame + n_ready
                if end < block.end_frame:
                    waiting.insert(0, block.cut(end, block.end_frame))
                reference_db, peaks_db = self._reference_db(peaks_db[: before + n_ready + after]), peaks_db[n_ready:]
                yield replace(block.cut(block.first_frame, end), reference_db=reference_db)
