"""The network's forward pass in numpy. Activations are (frames, pitches, channels)."""

from collections.abc import Iterator, Mapping

import numpy as np

from transcribe.core.frames import Floats
from transcribe.estimators.learned import layout
from transcribe.music.pitch import N_PITCHES

Weights = Mapping[str, Floats]

_TILE_FRAMES = 32  # a tile and its products stay in the second-level cache


def _tiles(n_frames: int, size: int = _TILE_FRAMES) -> Iterator[slice]:
    return (slice(first, min(first + size, n_frames)) for first in range(0, n_frames, size))


def _relu(x: Floats, out: Floats) -> Floats:
    # Against an array of zeros, maximum is vectorised; against a scalar it is not.
    return np.maximum(x, np.zeros(x.shape[1:], np.float32), out=out)


def _dense(x: Floats, weight: Floats) -> Floats:
    # A product for each frame is small enough for BLAS to skip repacking its operands.
    return x.reshape(len(x), -1, weight.shape[0]) @ weight


def tap_rows(n_rows: int, n_valid: int, taps: tuple[int, ...]) -> np.ndarray:
    """Row to read for each pitch and tap. Those out of range read row n_valid, which is kept at zero."""
    rows = np.add.outer(np.arange(n_rows), taps)
    return np.where((rows >= 0) & (rows < n_valid), rows, n_valid)


def _embed(features: Floats, weights: Weights) -> Floats:
    """A 3 x 3 convolution, then each pitch reads the result at its partials."""
    n_frames, n_semitones, n_channels = features.shape
    padded = np.pad(features, ((1, 1), (1, 1), (0, 0)))
    frame_bytes, row_bytes, value_bytes = padded.strides
    patches = np.lib.stride_tricks.as_strided(
        padded, (n_frames, n_semitones, 3, 3 * n_channels), (frame_bytes, row_bytes, frame_bytes, value_bytes)
    )
    rows = tap_rows(N_PITCHES, n_semitones, layout.HARMONIC_TAPS)
    stem = np.zeros((_TILE_FRAMES // 2, n_semitones + 1, layout.STEM_CHANNELS), np.float32)
    stem_bias = np.tile(weights["stem.bias"], (n_semitones, 1))
    x = np.empty((n_frames, N_PITCHES, layout.FINE_CHANNELS), np.float32)
    for tile in _tiles(n_frames, len(stem)):
        local = _dense(patches[tile], weights["stem.weight"])
        local += stem_bias
        _relu(local, stem[: len(local), :-1])
        partials = stem[: len(local)].take(rows, axis=1, mode="clip")
        np.add(_dense(partials, weights["harmonics.weight"]), weights["harmonics.bias"], out=x[tile])
    return x


def _time_layer(x: Floats, taps: tuple[int, ...], weight: Floats, bias: Floats) -> None:
    before, after = -taps[0], taps[-1]
    kernels = weight.reshape(len(taps), x.shape[2], -1)
    # The rectified frames that a tile reads. Earlier ones are carried over, since x changes as we go.
    active = np.zeros((before + _TILE_FRAMES + after, *x.shape[1:]), np.float32)
    for tile in _tiles(len(x)):
        active[:before] = active[_TILE_FRAMES : _TILE_FRAMES + before]
        ahead = x[tile.start : tile.stop + after]
        _relu(ahead, active[before : before + len(ahead)])
        active[before + len(ahead) :] = 0
        out = x[tile]
        out += bias
        for tap, kernel in zip(taps, kernels, strict=True):
            out += _dense(active[before + tap : before + tap + len(out)], kernel)


def _pitch_layer(x: Floats, taps: tuple[int, ...], weight: Floats, bias: Floats, pooled: Floats | None) -> None:
    rows = tap_rows(N_PITCHES, N_PITCHES, taps)
    active = np.zeros((_TILE_FRAMES // 2, N_PITCHES + 1, x.shape[2]), np.float32)
    mean = np.full(N_PITCHES + 1, 1 / N_PITCHES, np.float32)
    for tile in _tiles(len(x), len(active)):
        out = x[tile]
        _relu(out, active[: len(out), :-1])
        out += _dense(active[: len(out)].take(rows, axis=1, mode="clip"), weight)
        out += bias if pooled is None else (mean @ active[: len(out)] @ pooled + bias[0])[:, None]


def _residual(x: Floats, group: str, layers: tuple[layout.Layer, ...], weights: Weights) -> None:
    for index, layer in enumerate(layers):
        name = f"{group}.{index}"
        weight, bias = weights[f"{name}.weight"], np.tile(weights[f"{name}.bias"], (N_PITCHES, 1))
        if layer.axis == "time":
            _time_layer(x, layer.taps, weight, bias)
        else:
            _pitch_layer(x, layer.taps, weight, bias, weights[f"{name}.pooled"] if layer.pooled else None)


def forward(features: Floats, weights: Weights) -> Floats:
    """(frames, semitones, channels) -> raw outputs (frames, 88, heads). Frames must fill whole pools."""
    x = _embed(features, weights)
    _residual(x, "encoder", layout.ENCODER, weights)

    pools = x.reshape(-1, layout.POOL_FRAMES, N_PITCHES, layout.FINE_CHANNELS)
    coarse = np.empty((len(pools), N_PITCHES, layout.COARSE_CHANNELS), np.float32)
    for tile in _tiles(len(pools), _TILE_FRAMES // layout.POOL_FRAMES):
        active = _relu(pools[tile], np.empty_like(pools[tile])).transpose(0, 2, 1, 3)
        np.add(_dense(active, weights["down.weight"]), weights["down.bias"], out=coarse[tile])
    _residual(coarse, "coarse", layout.COARSE, weights)
    for tile in _tiles(len(pools), _TILE_FRAMES // layout.POOL_FRAMES):
        spread = _dense(_relu(coarse[tile], coarse[tile]), weights["up.weight"])
        pools[tile] += spread.reshape(len(spread), N_PITCHES, layout.POOL_FRAMES, -1).transpose(0, 2, 1, 3)

    _residual(x, "decoder", layout.DECODER, weights)
    return _dense(_relu(x, x), weights["heads.weight"]) + weights["heads.bias"]
