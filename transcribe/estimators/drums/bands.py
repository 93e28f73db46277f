"""The drum network's view of sound: power in 64 bands up to 16 kHz, against the sound around it."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import Floats

RATE_HZ = 32_000
HOP_SAMPLES = 320
WINDOW_SAMPLES = 1024
FRAME_RATE_HZ = RATE_HZ // HOP_SAMPLES
N_BANDS = 64

GROUP_FRAMES = 10  # the surroundings are measured in groups of frames
_REACH_GROUPS = 12
REACH_FRAMES = (_REACH_GROUPS + 1) * GROUP_FRAMES

_FLOOR = 1e-7  # against the power of all bands together
_TILE_FRAMES = 64  # a tile's spectra stay in the cache
_BANDS_PER_PRODUCT = 16

# One line of the spectrum apart at the bottom, and about a tenth of an octave at the top.
_LINES = np.concatenate([np.arange(14), np.geomspace(14, 500, N_BANDS - 12)], dtype=float)
CENTRES_HZ = (_LINES[1:-1] * RATE_HZ / WINDOW_SAMPLES).astype(np.float32)


@cache
def _triangles() -> list[tuple[slice, Floats]]:
    """Runs of bands, each with the only lines that it reads and their weights."""
    lines = np.arange(WINDOW_SAMPLES // 2 + 1)
    weights = np.stack([np.interp(lines, _LINES[band : band + 3], (0, 1, 0)) for band in range(N_BANDS)], axis=1)
    runs = []
    for run in np.split(weights.astype(np.float32), N_BANDS // _BANDS_PER_PRODUCT, axis=1):
        used = np.flatnonzero(run.any(axis=1))
        runs.append((slice(used[0], used[-1] + 1), run[used[0] : used[-1] + 1].copy()))
    return runs


def line_power(frames: Floats) -> Floats:
    """(frames, samples) -> (frames, lines), through a Hann window."""
    # With any other norm, numpy transforms in double precision.
    lines = np.fft.rfft(frames * _hann(frames.shape[1]), norm="forward").view(np.float32)
    lines *= lines
    return lines[:, ::2] + lines[:, 1::2]


@cache
def _hann(n_samples: int) -> Floats:
    return np.hanning(n_samples + 1)[:-1].astype(np.float32)


def into_bands(power: Floats) -> Floats:
    """(frames, lines) -> (frames, bands)."""
    return np.concatenate([power[:, lines] @ weights for lines, weights in _triangles()], axis=1)


def band_power(samples: Floats) -> Floats:
    """(frames, bands) for every whole window in the samples. The first window starts at the first sample."""
    frames = sliding_window_view(samples, WINDOW_SAMPLES)[::HOP_SAMPLES]
    tiles = (frames[first : first + _TILE_FRAMES] for first in range(0, len(frames), _TILE_FRAMES))
    return np.concatenate([into_bands(line_power(tile)) for tile in tiles])


def features(power: Floats) -> Floats:
    """(frames, bands) -> (frames, bands, 2): each level against all the sound nearby, and against its own band's.

    Neither depends on the gain, and the second hardly on the equaliser. It takes whole groups of frames.
    """
    groups = power.reshape(-1, GROUP_FRAMES, N_BANDS)
    apart = np.subtract.outer(np.arange(len(groups)), np.arange(len(groups)))
    nearness = np.maximum(_REACH_GROUPS + 1 - np.abs(apart), 0).astype(np.float32)
    usual = (nearness @ groups.mean(axis=1) / nearness.sum(axis=1, keepdims=True))[:, None]
    total = usual.sum(axis=2, keepdims=True) + np.float32(1e-30)
    level = np.log(groups / total + np.float32(_FLOOR))
    usual_level = np.log(usual / total + np.float32(30 * _FLOOR))
    both = np.stack([(level + 7) / 3, np.maximum(level - usual_level + 1, -4) / 1.5], axis=-1)
    return both.reshape(-1, N_BANDS, 2)
