"""The network of transcribe.estimators.layout in torch, and its export to the product's weights."""

from typing import Any

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from transcribe.estimators.learned import layout
from transcribe.estimators.learned.network import tap_rows
from transcribe.music.pitch import N_PITCHES


def _stack(x: Tensor, taps: tuple[int, ...], n_rows: int) -> Tensor:
    """Copies of x shifted along pitch, side by side along channels."""
    # numpy gathers four times as fast as torch concatenates. It has no bfloat16, so it is given bytes.
    padded = F.pad(x.detach(), (0, 0, 0, 1)).contiguous().view(torch.uint8).numpy()
    gathered = padded.take(tap_rows(n_rows, x.shape[2], taps), axis=2, mode="clip")
    return torch.from_numpy(gathered).view(x.dtype).flatten(3)


class _UnevenTaps(torch.autograd.Function):
    """A convolution along pitch. Its gradient is one too, which is much quicker than what autograd would do."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, weight: Tensor, taps: tuple[int, ...]) -> Tensor:
        stacked = _stack(x, taps, N_PITCHES)
        ctx.taps, ctx.n_rows = taps, x.shape[2]
        ctx.save_for_backward(stacked, weight)
        return stacked @ weight

    @staticmethod
    def backward(ctx: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, None]:
        (stacked, weight), gradient = ctx.saved_tensors, gradients[0].contiguous()
        mirrored = weight.unflatten(0, (len(ctx.taps), -1)).transpose(1, 2).flatten(0, 1)
        x_gradient = _stack(gradient, tuple(-tap for tap in ctx.taps), ctx.n_rows) @ mirrored
        return x_gradient, stacked.flatten(0, 2).T @ gradient.flatten(0, 2), None


def _convolve(x: Tensor, weight: Tensor, bias: Tensor | None, time: tuple[int, ...], pitch: tuple[int, ...]) -> Tensor:
    """Evenly spaced taps as a convolution, which torch runs twice as fast as a stack of copies."""
    kernel = weight.to(x.dtype).view(len(time), len(pitch), x.shape[3], -1).permute(3, 2, 0, 1)
    dilation = [taps[1] - taps[0] if len(taps) > 1 else 1 for taps in (time, pitch)]
    bias = None if bias is None else bias.to(x.dtype)
    kernel = kernel.contiguous(memory_format=torch.channels_last)
    y = F.conv2d(x.permute(0, 3, 1, 2), kernel, bias, padding=(-time[0], -pitch[0]), dilation=dilation)
    y = y.permute(0, 2, 3, 1)
    return y if y.shape[1] == x.shape[1] else y[:, : x.shape[1]]


class _Dense(nn.Module):
    def __init__(self, n_in: int, n_out: int, gain: float = 1.0, bias_shape: tuple[int, ...] | None = None) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(n_in, n_out) * gain * (2 / n_in) ** 0.5)
        self.bias = nn.Parameter(torch.zeros(bias_shape or n_out))

    def forward(self, x: Tensor) -> Tensor:
        return _convolve(x, self.weight, self.bias, (0,), (0,))

    def at_pitches(self, x: Tensor, taps: tuple[int, ...]) -> Tensor:
        return _UnevenTaps.apply(x, self.weight.to(x.dtype), taps) + self.bias.to(x.dtype)


class _Residual(_Dense):
    def __init__(self, layer: layout.Layer, channels: int) -> None:
        super().__init__(len(layer.taps) * channels, channels, gain=0.25)
        self.layer = layer
        if layer.pooled:
            self.pooled = nn.Parameter(torch.randn(channels, channels) * 0.02)

    def forward(self, x: Tensor) -> Tensor:
        active, taps = F.relu(x), self.layer.taps
        if self.layer.axis == "time":
            y = _convolve(active, self.weight, self.bias, taps, (0,))
        elif len(set(np.diff(taps))) == 1:
            y = _convolve(active, self.weight, self.bias, (0,), taps)
        else:
            y = self.at_pitches(active, taps)
        if self.layer.pooled:
            y = y + active.sum(dim=2, keepdim=True) @ (self.pooled / N_PITCHES).to(x.dtype)
        return x + y


class Network(nn.Module):
    """(batch, frames, semitones, channels) -> (batch, frames, 88, heads), in the precision of its input."""

    def __init__(self) -> None:
        super().__init__()
        fine, coarse = layout.FINE_CHANNELS, layout.COARSE_CHANNELS
        self.stem = _Dense(9 * layout.INPUT_CHANNELS, layout.STEM_CHANNELS, gain=3.0)
        self.harmonics = _Dense(len(layout.HARMONIC_TAPS) * layout.STEM_CHANNELS, fine, bias_shape=(N_PITCHES, fine))
        self.encoder = nn.Sequential(*(_Residual(layer, fine) for layer in layout.ENCODER))
        self.down = _Dense(layout.POOL_FRAMES * fine, coarse)
        self.coarse = nn.Sequential(*(_Residual(layer, coarse) for layer in layout.COARSE))
        self.up = nn.ParameterDict({"weight": torch.randn(coarse, layout.POOL_FRAMES * fine) * 0.05})
        self.decoder = nn.Sequential(*(_Residual(layer, fine) for layer in layout.DECODER))
        self.heads = _Dense(fine, len(layout.HEADS), gain=0.1)
        with torch.no_grad():
            # Start as detectors of contrast, since the input's mean is far from zero; and expect few notes.
            self.stem.weight.sub_(self.stem.weight.mean(dim=0))
            self.heads.bias[:3] = torch.tensor([-5.0, -3.5, -5.0])

    def forward(self, features: Tensor) -> Tensor:
        stem = F.relu(_convolve(features, self.stem.weight, self.stem.bias, (-1, 0, 1), (-1, 0, 1)))
        x = self.encoder(self.harmonics.at_pitches(stem, layout.HARMONIC_TAPS))
        pools = x.unflatten(1, (-1, layout.POOL_FRAMES))
        coarse = self.coarse(self.down(F.relu(pools).transpose(2, 3).flatten(3)))
        spread = _convolve(F.relu(coarse), self.up["weight"], None, (0,), (0,))
        x = (pools + spread.unflatten(3, (layout.POOL_FRAMES, -1)).transpose(2, 3)).flatten(1, 2)
        return self.heads(F.relu(self.decoder(x.contiguous())))

    def export(self) -> dict[str, np.ndarray]:
        """Parameters have the names and shapes that the numpy pass reads."""
        return {name: value.detach().numpy().copy() for name, value in self.state_dict().items()}
