"""The beat network in torch, with the same weights under the same names as in the package, and its losses."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.task import known_mean
from training.tasks.beats import clips
from training.tasks.beats.layers import convolved, matrix, stack
from transcribe.analysis.beats import echoes, network
from transcribe.analysis.beats.features import N_FEATURES

Batch = tuple[Tensor, Tensor, Tensor]  # features, the level that the upper half is told, and targets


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
        width, step, n_periods = network.WIDTH, network.STEP_FRAMES, len(network.PERIODS_FRAMES)
        n_upper, n_pooled = len(network.UPPER_DILATIONS), len(network.POOLED_LAYERS)
        n_layers, n_echoes = len(network.LOWER_DILATIONS) + 1 + n_upper, step * echoes.N_CHANNELS
        self.stem, self.stem_bias = matrix(step * N_FEATURES, width), nn.Parameter(torch.zeros(width))
        self.spread, self.bias = stack(n_layers, 3 * width, width), nn.Parameter(torch.zeros(n_layers, width))
        self.mix = stack(n_layers, width, width, gain=0.3)
        self.listen, self.echo = stack(n_pooled, width, n_echoes), stack(n_pooled, n_echoes, width, gain=0.5)
        self.pool = stack(n_pooled, width + len(echoes.REACHES_FRAMES) * echoes.N_BANDS, width, gain=0.3)
        self.level_head = matrix(width, n_periods + 1, gain=0.1)
        self.level_bias = nn.Parameter(torch.tensor([0.0] * n_periods + [3.0]))
        self.hint_bias = stack(n_upper, n_periods, width, gain=0.3)
        self.head = matrix(width, step * network.N_HEADS, gain=0.1)
        self.head_bias = nn.Parameter(torch.tensor([-2.0, -3.0, -2.0, *[0.0] * (network.N_HEADS - 3)] * step))

    def _from_passage(self, x: Tensor, number: int) -> Tensor:
        active = x.relu()
        with torch.autocast("cpu", enabled=False):
            predicted, lags = _echoes((active.float() @ self.listen[number]).view(len(x), -1, echoes.N_CHANNELS))
        whole = torch.cat([active.mean(1), lags], 1) @ self.pool[number]
        return predicted.reshape(*x.shape[:2], -1) @ self.echo[number] + whole[:, None]

    def forward(self, features: Tensor, told: Tensor) -> tuple[Tensor, Tensor]:
        """The heads of each frame, and the tempo and music of each step."""
        n_clips, n_frames, _ = features.shape
        layers = zip(self.spread, self.bias, self.mix, strict=True)

        def layer(x: Tensor, dilation: int, added: Tensor | None = None) -> Tensor:
            spread, bias, mix = next(layers)
            hidden = convolved(x, spread, bias, dilation)
            return x + (hidden if added is None else hidden + added).relu() @ mix

        x = features.reshape(n_clips, n_frames // network.STEP_FRAMES, -1) @ self.stem
        x = x + self.stem_bias.to(x.dtype)
        for number, dilation in enumerate(network.LOWER_DILATIONS):
            if number in network.POOLED_LAYERS:
                x = x + self._from_passage(x, network.POOLED_LAYERS.index(number))
            x = layer(x, dilation)
        level = layer(x, network.LEVEL_DILATION) @ self.level_head + self.level_bias
        for dilation, hint in zip(network.UPPER_DILATIONS, self.hint_bias, strict=True):
            x = layer(x, dilation, told @ hint)
        return (x @ self.head + self.head_bias).reshape(n_clips, n_frames, network.N_HEADS), level


def losses(model: BeatNetwork, batch: Batch) -> dict[str, Tensor]:
    features, told, wanted = batch
    said, level = model(features, told)
    beats, bars = wanted[..., clips.KNOWS_BEATS], wanted[..., clips.KNOWS_BARS]
    odds = functional.binary_cross_entropy_with_logits(said[..., :4], wanted[..., :4], reduction="none")
    lengths = -(said[..., network.BAR_OF_2_3_4].log_softmax(-1) * wanted[..., network.BAR_OF_2_3_4]).sum(-1)
    beat_phase, bar_phase = (
        (said[..., head] - wanted[..., head]).square().sum(-1) for head in (network.BEAT_PHASE, network.BAR_PHASE)
    )
    steps = wanted[:, 1 :: network.STEP_FRAMES]
    near = (-((steps[..., clips.LEVEL, None] - torch.arange(level.shape[-1] - 1)) ** 2)).clamp(min=-20).softmax(-1)
    music = functional.binary_cross_entropy_with_logits(level[..., -1], steps[..., clips.IS_MUSIC], reduction="none")
    return {
        "beat": known_mean(odds[..., network.BEAT] + 0.1 * beat_phase, beats),
        "bar": known_mean(1.5 * odds[..., network.DOWNBEAT] + 0.15 * bar_phase, bars),
        "metre": known_mean(
            0.06 * odds[..., network.COMPOUND] + 0.03 * odds[..., network.STEADY] + 0.07 * lengths, bars
        ),
        "tempo": 0.12 * known_mean(-(level[..., :-1].log_softmax(-1) * near).sum(-1), steps[..., clips.KNOWS_BEATS]),
        "music": 0.15 * known_mean(music, steps[..., clips.KNOWS_MUSIC]),
    }
