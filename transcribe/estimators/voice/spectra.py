"""The voice network's view of sound: short-time spectra of three lengths, at three bins a semitone."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import HOP_SAMPLES, SAMPLE_RATE_HZ, Floats
from transcribe.music.pitch import pitch_to_hz

LOWEST_PITCH, N_SEMITONES, BINS_PER_SEMITONE = 35, 84, 3
N_BINS = N_SEMITONES * BINS_PER_SEMITONE
# Each window's length, and its centre against the frame's, in samples. A held instrument is sharpest in the first,
# where a voice smears, and a consonant in the last two.
WINDOWS = ((2048, 0), (1024, 0), (512, -HOP_SAMPLES // 4), (512, HOP_SAMPLES // 4))
MAIN_WINDOW = 1
N_CHANNELS = len(WINDOWS) * BINS_PER_SEMITONE
MARGIN_SAMPLES = WINDOWS[0][0] // 2
LEVEL_REACH_FRAMES = 60

_BIN_PITCHES = LOWEST_PITCH + (np.arange(-1, N_BINS + 1) - 1) / BINS_PER_SEMITONE  # and one more at each end
_BINS_PER_PRODUCT = 36
_TILE_FRAMES = 64  # a tile's spectra stay in the cache
_FLOOR = 2e-8  # against the power of all bins together
_SILENCE = 1e-16


@cache
def _triangles(n_samples: int) -> list[tuple[slice, Floats]]:
    """Runs of bins, each with the only lines that it reads and their weights. No bin is narrower than a line."""
    centres = pitch_to_hz(_BIN_PITCHES) * n_samples / SAMPLE_RATE_HZ
    widths, lines = np.maximum(1, (centres[2:] - centres[:-2]) / 2), np.arange(n_samples // 2 + 1)[:, None]
    weights = np.maximum(0, 1 - np.abs(lines - centres[1:-1]) / widths).astype(np.float32)
    runs = []
    for run in np.split(weights, N_BINS // _BINS_PER_PRODUCT, axis=1):
        used = np.flatnonzero(run.any(axis=1))
        runs.append((slice(used[0], used[-1] + 1), run[used[0] : used[-1] + 1].copy()))
    return runs


@cache
def _hann(n_samples: int) -> Floats:
    return np.hanning(n_samples + 1)[:-1].astype(np.float32)


def window_power(samples: Floats, window: int) -> Floats:
    """(frames, bins). The samples are whole frames, with MARGIN_SAMPLES more on each side."""
    (n_samples, centre), n_frames = WINDOWS[window], (len(samples) - 2 * MARGIN_SAMPLES) // HOP_SAMPLES
    frames = sliding_window_view(samples, n_samples)[MARGIN_SAMPLES + centre - n_samples // 2 :: HOP_SAMPLES][:n_frames]
    power = np.empty((n_frames, N_BINS), np.float32)
    for first in range(0, n_frames, _TILE_FRAMES):
        tile = slice(first, first + _TILE_FRAMES)
        # With any other norm, numpy transforms in double precision.
        parts = np.fft.rfft(frames[tile] * _hann(n_samples), norm="forward").view(np.float32)
        parts *= parts
        lines = parts[:, ::2] + parts[:, 1::2]
        power[tile] = np.hstack([lines[:, used] @ weights for used, weights in _triangles(n_samples)])
    return power


def power_of(samples: Floats) -> Floats:
    """(frames, windows, bins)."""
    return np.stack([window_power(samples, window) for window in range(len(WINDOWS))], axis=1)


def features(power: Floats) -> Floats:
    """(frames, windows, bins) -> (semitones, frames, channels): levels against all the sound nearby, at any gain."""
    nearness = np.bartlett(2 * LEVEL_REACH_FRAMES + 1)
    total = np.pad(power[:, MAIN_WINDOW].sum(axis=1, dtype=float), LEVEL_REACH_FRAMES, "symmetric")
    usual = np.convolve(total, nearness / nearness.sum(), "valid") + _SILENCE
    levels = np.log(power / usual.astype(np.float32)[:, None, None] + np.float32(_FLOOR))
    levels = (levels + 8) / 3
    by_semitone = levels.reshape(len(power), len(WINDOWS), N_SEMITONES, BINS_PER_SEMITONE).transpose(2, 0, 1, 3)
    return by_semitone.reshape(N_SEMITONES, len(power), N_CHANNELS)
