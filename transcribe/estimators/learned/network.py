"""The networks' forward pass in numpy. A cheap gate looks at every pitch, and the rest run only where it says."""

from dataclasses import dataclass

import numpy as np

from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, relu
from transcribe.estimators.learned import layout
from transcribe.estimators.learned.cells import Cells
from transcribe.estimators.learned.layers import add_gathered, dense, on_cells, on_plane, pool_sums
from transcribe.estimators.learned.layout import POOL_FRAMES
from transcribe.music.pitch import N_PITCHES, N_SEMITONES

_TILE_FRAMES, _TILE_POOLS = 32, 12  # a tile stays in the second-level cache


@dataclass(frozen=True)
class Outputs:
    cells: Cells
    notes: Floats  # (cells, frames of a cell, heads)
    parts: Floats | None = None  # (cells, frames of a cell, parts, onset and sounding)
    pedal: Floats | None = None  # (frames, heads)


def _stem(features: Floats, weights: Weights) -> Floats:
    """A 3 x 3 convolution, with one more semitone that stays zero. A patch serves two semitones, to spare copying."""
    n_frames, n_semitones, n_channels = features.shape
    padded = np.zeros((_TILE_FRAMES + 2, n_semitones + 3, n_channels), np.float32)
    frame_bytes, row_bytes, value_bytes = padded.strides
    n_pairs = (n_semitones + 1) // 2
    patches = np.lib.stride_tricks.as_strided(
        padded, (_TILE_FRAMES, n_pairs, 3, 4 * n_channels), (frame_bytes, 2 * row_bytes, frame_bytes, value_bytes)
    )
    kernel = np.zeros((3, 4, n_channels, 2, layout.STEM_CHANNELS), np.float32)
    kernel[:, :3, :, 0] = kernel[:, 1:, :, 1] = weights["stem.weight"].reshape(3, 3, n_channels, -1)
    weight, bias = kernel.reshape(-1, 2 * layout.STEM_CHANNELS), np.tile(weights["stem.bias"], (n_pairs, 2))
    stem = np.empty((n_frames, *bias.shape), np.float32)
    for first in range(0, n_frames, _TILE_FRAMES):
        tile = stem[first : first + _TILE_FRAMES]
        ahead = features[first : first + _TILE_FRAMES + 1]
        padded[0] = padded[-2]  # the frame before, which at first is silence
        padded[1 : 1 + len(ahead), 1:-2], padded[1 + len(ahead) :] = ahead, 0
        np.matmul(patches[: len(tile)].reshape(len(tile), n_pairs, -1), weight, out=tile)
        tile += bias
        relu(tile, tile)
    stem = stem.reshape(n_frames, n_semitones + 1, -1)
    stem[:, -1] = 0
    return stem


def _gate(stem: Floats, weights: Weights) -> Floats:
    pools = stem.reshape(-1, POOL_FRAMES, *stem.shape[1:])
    down = weights["gate.down.weight"].reshape(POOL_FRAMES, layout.STEM_CHANNELS, -1)
    down_bias = np.tile(weights["gate.down.bias"], (stem.shape[1], 1))
    semitones = np.add.outer(np.arange(N_PITCHES), layout.HARMONIC_TAPS)
    semitones[(semitones < 0) | (semitones > N_SEMITONES)] = N_SEMITONES
    x, weight = np.tile(weights["gate.harmonics.bias"], (len(pools), 1, 1)), weights["gate.harmonics.weight"]
    for first in range(0, len(x), _TILE_POOLS):
        tile = slice(first, first + _TILE_POOLS)
        narrow = relu((pools[tile] @ down).sum(axis=1) + down_bias)
        narrow[:, -1] = 0
        x[tile] += narrow.take(semitones, axis=1, mode="clip").reshape(len(narrow), N_PITCHES, -1) @ weight
    on_plane(x, layout.GATE, weights, "gate.layers")
    return dense(relu(x, x), weights, "gate.head").reshape(len(x), N_PITCHES)


def _at_partials(plane: Floats, taps: tuple[int, ...], cells: Cells, weights: Weights, name: str) -> Floats:
    x = np.repeat(weights[f"{name}.bias"][cells.pitch, None], POOL_FRAMES, axis=1)
    add_gathered(x, plane, cells.readings(taps, N_SEMITONES), weights[f"{name}.weight"])
    return x


def _encode(x: Floats, cells: Cells, body: layout.Body, weights: Weights, prefix: str = "") -> Floats:
    on_cells(x, cells, body.encoder, weights, f"{prefix}encoder")
    return dense(relu(x), weights, f"{prefix}down")[:, None]


def _decode(x: Floats, coarse: Floats, cells: Cells, body: layout.Body, weights: Weights, prefix: str = "") -> Floats:
    x += dense(relu(coarse), weights, f"{prefix}up").reshape(x.shape)
    on_cells(x, cells, body.decoder, weights, f"{prefix}decoder")
    heads = dense(relu(x, x), weights, f"{prefix}heads")
    return heads.reshape(len(cells), POOL_FRAMES, heads.shape[1])


def _parts(features: Floats, last: Floats, cells: Cells, weights: Weights) -> tuple[Floats, Floats]:
    plane = np.pad(4 * features - 2, ((0, 0), (0, 1), (0, 0)))
    x = _at_partials(plane, layout.TIMBRE_TAPS, cells, weights, "parts.timbre")
    x += dense(last, weights, "parts.heard").reshape(x.shape)
    coarse = _encode(x, cells, layout.PARTS, weights, "parts.")
    on_cells(coarse, cells, layout.PARTS.coarse, weights, "parts.coarse", slice(layout.SCENE_AFTER_LAYERS))
    summed = pool_sums(relu(coarse), cells)[:, 0] * np.float32(layout.SCENE_SUM_GAIN)
    scene = dense(np.hstack([summed, layout.scene_bands(features)]), weights, "parts.scene_in")[:, None]
    on_plane(scene, layout.SCENE, weights, "parts.scene")
    coarse += dense(relu(scene, scene), weights, "parts.scene_out")[cells.pool, None]
    on_cells(coarse, cells, layout.PARTS.coarse, weights, "parts.coarse", slice(layout.SCENE_AFTER_LAYERS, None))
    heads = _decode(x, coarse, cells, layout.PARTS, weights, "parts.")
    pedal = dense(scene, weights, "parts.pedal").reshape(len(features), -1)
    return heads.reshape(len(cells), POOL_FRAMES, len(layout.PART_NAMES), 2), pedal


def forward(features: Floats, weights: Weights, with_parts: bool = False) -> Outputs:
    """From (frames, semitones, channels), which must fill whole pools, to logits."""
    stem = _stem(features, weights)
    cells = Cells(_gate(stem, weights)[None] > layout.GATE_LOGIT)
    x = _at_partials(stem, layout.HARMONIC_TAPS, cells, weights, "harmonics")
    del stem
    coarse = _encode(x, cells, layout.NOTES, weights)
    on_cells(coarse, cells, layout.NOTES.coarse, weights, "coarse")
    notes = _decode(x, coarse, cells, layout.NOTES, weights)
    if not with_parts:
        return Outputs(cells, notes)
    corrections, pedal = _parts(features, x, cells, weights)
    return Outputs(cells, notes, corrections + notes[:, :, None, :2], pedal)
