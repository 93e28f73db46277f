"""Parts the newest sound from what was ringing before it. Two notes at once would pass for one of a longer period."""

from collections.abc import Iterator

import numpy as np

from transcribe.core.lags import peaks
from transcribe.core.stream import Context
from transcribe.estimators.qpse.periodic import Reals

_LAG_FRAMES = 3  # windows this far apart do not overlap
_APART_FRAMES = 4
_MEMORY_FRAMES = 30  # by then, the old note has faded
_LEAST_CHANGE = 0.4  # the share of the spectrum that is new
_LEAST_SHARE = 0.1  # of a window's power: less is no note of its own

CONTEXT = Context(_MEMORY_FRAMES + _APART_FRAMES, _APART_FRAMES + _LAG_FRAMES)


def newest_sounds(windows: Reals) -> Iterator[tuple[int, int, Reals]]:
    """Each frame that follows a change, the frame before the change, and the one's window less the other's spectrum.

    Windows are (frames, samples).
    """
    n_samples = windows.shape[1]
    n_fft, bell = 1 << (2 * n_samples - 1).bit_length(), np.hanning(n_samples)
    size = np.empty((len(windows), n_fft // 2 + 1), np.float32)
    for row, window in zip(size, windows, strict=True):
        row[:] = np.abs(np.fft.rfft(window * bell, n_fft)) + 1e-12
    change = np.maximum(size[_LAG_FRAMES:] - size[:-_LAG_FRAMES], 0).sum(axis=1) / size[_LAG_FRAMES:].sum(axis=1)
    befores = np.flatnonzero(peaks(change[:, None], _APART_FRAMES)[:, 0] & (change > _LEAST_CHANGE)).tolist()
    for before, following in zip(befores, [*befores[1:], len(windows) - 1], strict=False):
        for frame in range(before + 1, min(following, before + _MEMORY_FRAMES) + 1):
            gain = np.maximum(1 - size[before] / size[frame], 0)
            if np.sum((gain * size[frame]) ** 2) > _LEAST_SHARE * np.sum(size[frame] ** 2):
                yield frame, before, np.fft.irfft(np.fft.rfft(windows[frame], n_fft) * gain)[:n_samples]
