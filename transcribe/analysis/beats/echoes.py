"""The beat network's layer for repetition: it finds the lags at which its input recurs, and reads it there.

Convolutions need many layers to notice that something repeats, and must learn it again at every tempo.
"""

from functools import cache

import numpy as np

from transcribe.core.frames import Floats

GROUP_CHANNELS = 3  # that share one autocorrelation
REACHES_FRAMES = (70, 140, 280, 560)  # of each group: from a beat or two, for rubato, to some bars
N_CHANNELS = GROUP_CHANNELS * len(REACHES_FRAMES)
N_LAGS = max(REACHES_FRAMES)
N_BANDS = 40

_SHORTEST_FRAMES = 5


@cache
def windows() -> Floats:
    """(groups, lags): how much each lag may count."""
    lags = np.arange(N_LAGS)
    fades = np.cos(np.pi / 2 * np.minimum(lags / np.array(REACHES_FRAMES)[:, None], 1))
    return (fades * (lags >= _SHORTEST_FRAMES)).astype(np.float32)


@cache
def bands() -> Floats:
    """(lags, bands), evenly spaced in the logarithm of the lag."""
    centres = np.geomspace(_SHORTEST_FRAMES, 250, N_BANDS + 2)
    weights = np.array([np.interp(np.arange(N_LAGS), centres[n : n + 3], (0, 1, 0)) for n in range(N_BANDS)]).T
    return (weights / np.sqrt(weights.sum(axis=0) + 0.1)).astype(np.float32)


def fft_size(n_frames: int) -> int:
    return -(-(n_frames + N_LAGS) // 256) * 256


def echoes(signals: Floats) -> tuple[Floats, Floats]:
    """From (frames, N_CHANNELS): each as its own repeats predict it, and the strength of each band of lags."""
    n_frames, size = len(signals), fft_size(len(signals))
    spectra = np.fft.rfft((signals - signals.mean(axis=0)).T.reshape(-1, GROUP_CHANNELS, n_frames), size)
    products = np.fft.irfft((spectra.real**2 + spectra.imag**2).sum(axis=1), size)[:, :N_LAGS]
    likeness = np.maximum(products / (products[:, :1] + np.float32(1e-3 * n_frames)), 0)
    taps = likeness**2 * windows()
    taps /= taps.sum(axis=1, keepdims=True) + np.float32(0.01)
    predicted = np.fft.irfft(spectra * 2 * np.fft.rfft(taps, size).real[:, None], size)[..., :n_frames]
    return predicted.reshape(N_CHANNELS, n_frames).T, (likeness @ bands()).ravel()
