"""The networks of transcribe.analysis.networks in torch, with the same weights under the same names, and their losses."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from transcribe.analysis import echoes, networks
from transcribe.analysis.features import KEY_CHANNELS, N_FEATURES


def _weights(*shape: int, gain: float = 1.0) -> nn.Parameter:
    return nn.Parameter(torch.randn(shape) * gain * shape[-2] ** -0.5)


class Taps(torch.autograd.Function):
    """Each step beside its two neighbours. Autograd's own slices would fill and add three whole arrays."""

    @staticmethod
    def forward(context: Any, x: Tensor, dilation: int) -> Tensor:
        context.dilation, blank = dilation, torch.zeros_like(x[:, :dilation])
        return torch.cat([torch.cat([blank, x[:, :-dilation]], 1), x, torch.cat([x[:, dilation:], blank], 1)], -1)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        before, own, after = gradients[0].chunk(3, -1)
        total = own.clone()
        total[:, : -context.dilation] += before[:, context.dilation :]
        total[:, context.dilation :] += after[:, : -context.dilation]
        return total, None


def _convolved(x: Tensor, weights: Tensor, bias: Tensor, dilation: int) -> Tensor:
    """(clips, steps, ..., channels) through three taps along the steps. At this size a product beats conv1d."""
    return functional.linear(Taps.apply(x, dilation), weights.T, bias)


def _echoes(signals: Tensor) -> tuple[Tensor, Tensor]:
    n_frames, size = signals.shape[1], echoes.fft_size(signals.shape[1])
    spectra = torch.fft.rfft((signals - signals.mean(1, True)).mT.unflatten(1, (-1, echoes.GROUP_CHANNELS)), size)
    products = torch.fft.irfft((spectra * spectra.conj()).sum(2), size)[..., : echoes.N_LAGS]
    likeness = (products / (products[..., :1] + 1e-3 * n_frames)).relu()
    taps = likeness.square() * torch.from_numpy(echoes.windows())
    gains = 2 * torch.fft.rfft(taps / (taps.sum(2, True) + 0.01), size).real
    predicted = torch.fft.irfft(spectra * gains[:, :, None], size)[..., :n_frames]
    return predicted.flatten(1, 2).mT, (likeness @ torch.from_numpy(echoes.bands())).flatten(1)


class BeatNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        width, n_layers, step = networks.BEAT_CHANNELS, len(networks.BEAT_DILATIONS), networks.STEP_FRAMES
        self.stem, self.stem_bias = _weights(step * N_FEATURES, width), nn.Parameter(torch.zeros(width))
        self.spread, self.bias = _weights(n_layers, 3 * width, width), nn.Parameter(torch.zeros(n_layers, width))
        self.mix = _weights(n_layers, width, width, gain=0.3)
        n_pooled, n_echoes = len(networks.POOLED_LAYERS), step * echoes.N_CHANNELS
        self.listen, self.echo = _weights(n_pooled, width, n_echoes), _weights(n_pooled, n_echoes, width, gain=0.5)
        self.pool = _weights(n_pooled, width + len(echoes.REACHES_FRAMES) * echoes.N_BANDS, width, gain=0.3)
        self.head = _weights(width, step * networks.N_HEADS, gain=0.1)
        self.head_bias = nn.Parameter(torch.tensor([-2.0, -3.0, -2.0, *[0.0] * (networks.N_HEADS - 3)] * step))
        n_periods = len(networks.TEMPO_PERIODS)
        self.tempo_head, self.tempo_bias = _weights(width, n_periods, gain=0.1), nn.Parameter(torch.zeros(n_periods))

    def _from_passage(self, x: Tensor, number: int) -> Tensor:
        active = x.relu()
        predicted, lags = _echoes((active @ self.listen[number]).view(len(x), -1, echoes.N_CHANNELS))
        whole = torch.cat([active.mean(1), lags], 1) @ self.pool[number]
        return predicted.reshape(*x.shape[:2], -1) @ self.echo[number] + whole[:, None]

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """The heads of each frame, and the tempo of each step."""
        n_clips, n_frames, _ = features.shape
        x = features.reshape(n_clips, n_frames // networks.STEP_FRAMES, -1) @ self.stem + self.stem_bias
        layers = zip(networks.BEAT_DILATIONS, self.spread, self.bias, self.mix, strict=True)
        for layer, (dilation, spread, bias, mix) in enumerate(layers):
            if layer in networks.POOLED_LAYERS:
                x = x + self._from_passage(x, networks.POOLED_LAYERS.index(layer))
            x = x + _convolved(x, spread, bias, dilation).relu() @ mix
        heads = (x @ self.head + self.head_bias).reshape(n_clips, n_frames, networks.N_HEADS)
        return heads, x @ self.tempo_head + self.tempo_bias

    def loss(self, features: Tensor, targets: Tensor) -> Tensor:
        (said, tempo), counts = self(features), targets[..., -1]
        odds = functional.binary_cross_entropy_with_logits(said[..., :4], targets[..., :4], reduction="none")
        bars = -(said[..., networks.BAR_OF_2_3_4].log_softmax(-1) * targets[..., networks.BAR_OF_2_3_4]).sum(-1)
        phases = (said[..., networks.BEAT_PHASE.start :] - targets[..., networks.BEAT_PHASE.start : -2]).square()
        each = odds @ torch.tensor([1.0, 1.5, 0.06, 0.03]) + 0.05 * bars + phases @ torch.tensor([0.1, 0.1, 0.15, 0.15])
        middles = targets[:, 1 :: networks.STEP_FRAMES]
        near = (-((middles[..., -2:-1] - torch.arange(tempo.shape[-1])) ** 2)).clamp(min=-20).softmax(-1)
        tempo_loss = -((tempo.log_softmax(-1) * near).sum(-1) * middles[..., -1]).sum() / middles[..., -1].sum()
        return (each * counts).sum() / counts.sum() + 0.08 * tempo_loss


class KeyNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        width, n_layers = networks.KEY_WIDTH, len(networks.KEY_DILATIONS)
        self.stem, self.stem_bias = _weights(12 * KEY_CHANNELS, 2 * width), nn.Parameter(torch.zeros(2 * width))
        self.narrow = _weights(2 * width, width)
        self.spread, self.bias = _weights(n_layers, 3 * width, width), nn.Parameter(torch.zeros(n_layers, width))
        self.mix, self.head = _weights(n_layers, width, width, gain=0.3), _weights(width, 2)

    def forward(self, features: Tensor) -> Tensor:
        turned = torch.from_numpy(networks.from_each_tonic(features.numpy()))
        x = (turned @ self.stem + self.stem_bias).relu() @ self.narrow
        for dilation, spread, bias, mix in zip(networks.KEY_DILATIONS, self.spread, self.bias, self.mix, strict=True):
            x = x + _convolved(x, spread, bias, dilation).relu() @ mix
        return x @ self.head

    def loss(self, features: Tensor, keys: Tensor) -> Tensor:
        return functional.cross_entropy(self(features).mean(1).flatten(1), keys.long())
