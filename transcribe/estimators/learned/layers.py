"""The note network's layers over cells. Activations are (cells, frames of a cell, channels)."""

import numpy as np

from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, relu
from transcribe.estimators.learned.cells import Cells, Rows
from transcribe.estimators.learned.layout import Layer

_TILE_ROWS = 512  # a tile and its products stay in the second-level cache


def dense(x: Floats, weights: Weights, name: str) -> Floats:
    """Over as many of the last axes as the layer reads: (rows, outputs)."""
    weight = weights[f"{name}.weight"]
    y = x.reshape(-1, len(weight)) @ weight
    if (bias := weights.get(f"{name}.bias")) is not None:
        y += bias
    return y


def add_gathered(x: Floats, source: Floats, rows: Rows, weight: Floats) -> None:
    """To each row of x, add a product with several rows of the source."""
    x, source = x.reshape(-1, x.shape[-1]), source.reshape(-1, source.shape[-1])
    for first in range(0, len(x), _TILE_ROWS):
        tile = slice(first, first + _TILE_ROWS)
        x[tile] += source.take(rows[tile], axis=0, mode="clip").reshape(-1, len(weight)) @ weight


def pool_sums(x: Floats, cells: Cells) -> Floats:
    """Over the cells of each pool."""
    sums, filled = np.zeros((cells.n_pools, *x.shape[1:]), np.float32), cells.counts > 0
    if len(cells):
        sums[filled] = np.add.reduceat(x, (np.cumsum(cells.counts) - cells.counts)[filled])
    return sums


def on_cells(
    x: Floats, cells: Cells, layers: tuple[Layer, ...], weights: Weights, group: str, some: slice = slice(None)
) -> None:
    """Run residual layers, in place."""
    source = np.zeros((len(cells) + 2, *x.shape[1:]), np.float32)
    for index, layer in list(enumerate(layers))[some]:
        name = f"{group}.{index}"
        active, silent, bias = relu(x, source[:-2]), weights[f"{name}.silent"], weights[f"{name}.bias"]
        source[-2] = silent
        if layer.pooled:
            n_silent = (cells.n_pitches - cells.counts).astype(np.float32)[:, None, None]
            mean = (pool_sums(active, cells) + n_silent * silent) / np.float32(cells.n_pitches)
            pooled = (mean.reshape(-1, x.shape[2]) @ weights[f"{name}.pooled"] + bias).reshape(mean.shape)
            x += pooled.take(cells.pool, axis=0)
        else:
            x += np.tile(bias, (x.shape[1], 1))
        add_gathered(x, source, cells.neighbours(layer, x.shape[1]), weights[f"{name}.weight"])


def on_plane(x: Floats, layers: tuple[Layer, ...], weights: Weights, group: str) -> None:
    """The same where every cell is active and has one frame: (pools, pitches, channels). It needs no gathering."""
    _, n_pitches, n_channels = x.shape
    for index, layer in enumerate(layers):
        name = f"{group}.{index}"
        active, bias = relu(x), weights[f"{name}.bias"]
        if layer.pooled:
            mean = np.full(n_pitches, 1 / n_pitches, np.float32) @ active
            x += (mean @ weights[f"{name}.pooled"] + bias)[:, None]
        else:
            x += np.tile(bias, (n_pitches, 1))
        kernels = weights[f"{name}.weight"].reshape(len(layer.taps), n_channels, -1)
        axis, product = int(layer.axis == "pitch"), np.empty_like(x)
        for tap, kernel in zip(layer.taps, kernels, strict=True):
            if (n_reached := x.shape[axis] - abs(tap)) > 0:
                np.matmul(active.reshape(-1, n_channels), kernel, out=product.reshape(-1, n_channels))
                to, start = max(0, -tap), max(0, tap)
                x.swapaxes(0, axis)[to : to + n_reached] += product.swapaxes(0, axis)[start : start + n_reached]
