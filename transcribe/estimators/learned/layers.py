"""The note network's layers over cells. Activations are (cells, frames of a cell, channels)."""

import math

import numpy as np

from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, relu
from transcribe.estimators.learned.cells import Cells, Rows
from transcribe.estimators.learned.layout import Layer

_TILE_ROWS = 512  # a tile and its products stay in the second-level cache
_STRIP_ROWS = 64  # so few that BLAS may multiply them without repacking


def product(x: Floats, weight: Floats) -> Floats:
    """(rows, inputs) -> (rows, outputs)."""
    y, n_rows = np.empty((len(x), weight.shape[1]), np.float32), len(x) // _STRIP_ROWS * _STRIP_ROWS
    strips, results = (rows[:n_rows].reshape(-1, _STRIP_ROWS, rows.shape[1]) for rows in (x, y))
    np.matmul(strips, weight, out=results)
    if n_rows < len(x):
        np.matmul(x[n_rows:], weight, out=y[n_rows:])
    return y


def dense(x: Floats, weights: Weights, name: str) -> Floats:
    """Over as many of the last axes as the layer reads: (rows, outputs)."""
    weight = weights[f"{name}.weight"]
    y = product(x.reshape(-1, len(weight)), weight)
    if (bias := weights.get(f"{name}.bias")) is not None:
        y += bias
    return y


def add_gathered(x: Floats, source: Floats, rows: Rows, weight: Floats) -> None:
    """To each row of x, add a product with several rows of the source."""
    x, source = x.reshape(-1, x.shape[-1]), source.reshape(-1, source.shape[-1])
    for first in range(0, len(x), _TILE_ROWS):
        tile = slice(first, first + _TILE_ROWS)
        x[tile] += product(source.take(rows[tile], axis=0, mode="clip").reshape(-1, len(weight)), weight)


def pool_sums(x: Floats, cells: Cells) -> Floats:
    """Over the cells of each pool. A product with a matrix of ones and zeros is far quicker than numpy's sums."""
    rows = x.reshape(len(x), math.prod(x.shape[1:]))
    sums = [members @ rows[own] for own, members in cells.memberships]
    return np.concatenate(sums).reshape(cells.n_pools, *x.shape[1:])


def on_cells(
    x: Floats, cells: Cells, layers: tuple[Layer, ...], weights: Weights, group: str, some: slice = slice(None)
) -> None:
    """Run residual layers, in place."""
    source = np.empty((len(cells) + 2, *x.shape[1:]), np.float32)
    source[-1] = 0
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
        axis = int(layer.axis == "pitch")
        for tap, kernel in zip(layer.taps, kernels, strict=True):
            if (n_reached := x.shape[axis] - abs(tap)) > 0:
                reached = active @ kernel if n_pitches > 1 else (active[:, 0] @ kernel)[:, None]
                to, start = max(0, -tap), max(0, tap)
                x.swapaxes(0, axis)[to : to + n_reached] += reached.swapaxes(0, axis)[start : start + n_reached]
