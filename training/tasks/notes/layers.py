"""Layers on the active cells, in torch. Activations are (cells, frames of a cell, channels)."""

from dataclasses import replace
from typing import Any

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from transcribe.estimators.learned import layout
from transcribe.estimators.learned.cells import Cells, Rows


def gathered(x: Tensor, rows: Rows) -> Tensor:
    """(n, channels) -> (len(rows), taps * channels). numpy gathers faster than torch does."""
    return torch.from_numpy(x.detach().numpy().take(rows, axis=0, mode="clip")).flatten(1)


def _product(left: Tensor, right: Tensor) -> Tensor:
    """On AMD's processors, numpy multiplies these thin matrices much faster than torch does."""
    return torch.from_numpy(left.detach().numpy() @ right.detach().numpy())


class Taps(torch.autograd.Function):
    """A convolution over the cells. Its gradient is one too, which is much quicker than what autograd would do."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, silent: Tensor, weight: Tensor, cells: Cells, layer: layout.Layer) -> Tensor:
        spare = torch.stack([silent, torch.zeros_like(silent)])[:, None].expand(-1, x.shape[1], -1)
        stacked = gathered(torch.cat([x, spare]).flatten(0, 1), cells.neighbours(layer, x.shape[1]))
        ctx.cells, ctx.layer = cells, layer
        ctx.save_for_backward(stacked, weight)
        return _product(stacked, weight).unflatten(0, x.shape[:2])

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor, None, None]:
        (stacked, weight), cells, layer = ctx.saved_tensors, ctx.cells, ctx.layer
        shape, gradient = gradients[0].shape, gradients[0].flatten(0, 1)
        mirrored = weight.unflatten(0, (len(layer.taps), -1)).transpose(1, 2).flatten(0, 1)
        readers = cells.neighbours(replace(layer, taps=tuple(-tap for tap in layer.taps)), shape[1])
        x_gradient = _product(gathered(F.pad(gradient, (0, 0, 0, 2 * shape[1])), readers), mirrored)
        reads_silence = torch.from_numpy(cells.neighbours(layer, shape[1]) // shape[1] == len(cells))
        silent_gradient = _product(reads_silence.to(gradient.dtype).T, gradient).flatten() @ mirrored
        return x_gradient.view(shape), silent_gradient, _product(stacked.T, gradient), None, None


def summed(x: Tensor, cells: Cells) -> Tensor:
    """Over the cells of each pool."""
    return x.new_zeros(cells.n_pools, *x.shape[1:]).index_add(0, torch.from_numpy(cells.pool), x)


def picked(x: Tensor, rows: np.ndarray) -> Tensor:
    return x.index_select(0, torch.from_numpy(rows))


class Dense(nn.Module):
    def __init__(self, n_in: int, n_out: int, gain: float = 1.0, bias_shape: tuple[int, ...] | None = None) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(n_in, n_out) * gain * (2 / n_in) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(bias_shape or n_out))

    def forward(self, x: Tensor) -> Tensor:
        return F.linear(x, self.weight.T, self.bias)

    def by_pitch(self, x: Tensor, cells: Cells, n_frames: int = layout.POOL_FRAMES) -> Tensor:
        """With a bias for each pitch."""
        return (x @ self.weight).unflatten(0, (len(cells), n_frames)) + picked(self.bias, cells.pitch)[:, None]


class Residual(Dense):
    def __init__(self, layer: layout.Layer, channels: int) -> None:
        super().__init__(len(layer.taps) * channels, channels, gain=0.25)
        self.layer = layer
        self.silent = nn.Parameter(torch.zeros(channels))
        if layer.pooled:
            self.pooled = nn.Parameter(torch.randn(channels, channels) * 0.02)

    def added(self, x: Tensor, cells: Cells) -> Tensor:
        active = F.relu(x)
        y = Taps.apply(active, self.silent, self.weight, cells, self.layer)
        if not self.layer.pooled:
            return (y + x).add_(self.bias)
        n_silent = torch.from_numpy(cells.n_pitches - cells.counts)[:, None, None]
        mean = (summed(active, cells) + n_silent * self.silent) / cells.n_pitches
        return (y + x).add_(picked(mean @ self.pooled + self.bias, cells.pool))


class Stack(nn.ModuleList):
    def __init__(self, layers: tuple[layout.Layer, ...], channels: int) -> None:
        super().__init__(Residual(layer, channels) for layer in layers)

    def forward(self, x: Tensor, cells: Cells, some: slice = slice(None)) -> Tensor:
        for layer in list(self)[some]:
            assert isinstance(layer, Residual)
            x = layer.added(x, cells)
        return x
