"""A second, tiny network that looks at each attack alone and says how hard it was played.

The main network must spend its few channels on finding notes. This one reads the attack's partials, the noise
between them, and which other notes could account for either.
"""

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, linear, relu
from transcribe.estimators.learned import layout
from transcribe.music.pitch import N_PITCHES

N_FEATURES, N_LAYERS = 258, 3
REACH_FRAMES = 14

_PARTIALS = np.array([-24, -19, -12, 0, 12, 19, 24, 28, 31, 34, 36, 38, 40, 42, 43])
_BAND_SEMITONES = 9
_TILE_FRAMES = 96

Indices = NDArray[np.intp]


def attacks(onset: Floats, least: float) -> tuple[Indices, Indices]:
    """Frames and pitches at which the onset evidence peaks."""
    peaks = (onset[1:-1] > onset[:-2]) & (onset[1:-1] >= onset[2:]) & (onset[1:-1] > least)
    frames, pitches = np.divmod(np.flatnonzero(peaks), onset.shape[1])
    return frames + 1, pitches


def describe(inputs: Floats, onset: Floats, sounding: Floats, frames: Indices, pitches: Indices) -> Floats:
    """One row for each attack, from the main network's input and from what it heard."""
    sharp, quick, floor = np.empty((3, *inputs.shape[:2]), np.float32)
    for first in range(0, len(inputs), _TILE_FRAMES):
        tile = slice(first, first + _TILE_FRAMES)
        channels = inputs[tile].transpose(2, 0, 1).copy()
        sharp[tile], quick[tile], floor[tile] = channels[:3].max(0), channels[3:].max(0), channels[3:].min(0)

    def at(plane: Floats, *lags: int) -> Floats:
        return plane.take(np.add.outer(frames, lags), axis=0, mode="clip")

    def partials(plane: Floats, *lags: int) -> Floats:
        rows, columns = np.add.outer(frames, lags).clip(0, len(plane) - 1), np.add.outer(pitches, _PARTIALS)[:, None]
        inside = (columns >= 0) & (columns < plane.shape[1])
        return plane.take(rows[:, :, None] * plane.shape[1] + columns, mode="clip") * inside

    def bands(plane: Floats, *lags: int) -> Floats:
        means = plane.reshape(-1, _BAND_SEMITONES) @ np.full(_BAND_SEMITONES, 1 / _BAND_SEMITONES, np.float32)
        return at(means.reshape(len(plane), -1), *lags)

    levels = [partials(sharp, -5, 2, 7, REACH_FRAMES), partials(quick, -2, -1, 0, 1, 3)]
    levels += [bands(floor, -2, 0, 1), bands(sharp, -5, 3), bands(quick, -REACH_FRAMES, 1, REACH_FRAMES)]
    struck, held = at(onset, -1, 0, 1).max(axis=1), sounding[frames]
    above = np.arange(N_PITCHES) > pitches[:, None]
    company = [np.minimum((notes * side).sum(axis=1), 4) / 2 for notes in (struck, held) for side in (above, ~above)]
    parts = [*(4 * level - 2 for level in levels), partials(onset, -1, 0, 1).max(axis=1), partials(sounding, -4)]
    return np.column_stack([*(part.reshape(len(frames), -1) for part in parts), *company, (pitches - 40) / 15]).astype(
        np.float32
    )


def velocities(rows: Floats, weights: Weights) -> Floats:
    for layer in range(N_LAYERS):
        rows = linear(relu(rows) if layer else rows, weights, str(layer))
    return layout.VELOCITY_CENTRE + layout.VELOCITY_SPREAD * rows[:, 0]
