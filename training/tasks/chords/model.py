"""The chord network in torch, as transcribe/analysis/chords/network.py runs it, and its losses."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.task import known_mean
from transcribe.analysis.chords import network
from transcribe.analysis.chords.features import N_PITCHED, N_PLAIN
from transcribe.analysis.chords.network import CHANNELS, DILATIONS, HIDDEN, POOLED_LAYERS, SHARED
from transcribe.analysis.chords.vocabulary import NAMED

_STEM = 96
_TURNS = functional.one_hot(torch.from_numpy(network.FROM_EACH_ROOT).flatten(), 12).float()


def _layers(n_inputs: int, n_outputs: int, n_layers: int = len(DILATIONS), bias: bool = False) -> nn.ModuleList:
    return nn.ModuleList(nn.Linear(n_inputs, n_outputs, bias) for _ in range(n_layers))


def _across(x: Tensor, weight: Tensor) -> Tensor:
    """A layer that reads all twelve roots from each. Turning its weights is quicker than turning the batch."""
    turned = torch.einsum("rsp,osc->ropc", _TURNS.view(12, 12, 12), weight.view(len(weight), 12, -1))
    return functional.linear(x.flatten(2), turned.reshape(12 * len(weight), -1)).unflatten(2, (12, -1))


class ChordNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem, self.plain = nn.Linear(12 * N_PITCHED, _STEM, False), nn.Linear(N_PLAIN, _STEM)
        self.narrow = nn.Linear(_STEM, CHANNELS)
        self.along, self.mix = _layers(3 * CHANNELS, HIDDEN, bias=True), _layers(HIDDEN, CHANNELS)
        self.show, self.across = _layers(CHANNELS, SHARED), _layers(12 * SHARED, HIDDEN)
        self.pool = _layers(CHANNELS, HIDDEN, len(POOLED_LAYERS))
        self.head = nn.Linear(CHANNELS, network.N_HEADS)

    def forward(self, pitched: Tensor, plain: Tensor) -> Tensor:
        """(passages, beats, N_PITCHED, 12) and (passages, beats, N_PLAIN) -> (passages, beats, 12, N_HEADS)."""
        beats = torch.arange(pitched.shape[1])
        near = ((beats[:, None] - beats).abs() <= network.POOLED_REACH).float()
        near /= near.sum(dim=1, keepdim=True)
        x = self.narrow((_across(pitched.mT, self.stem.weight) + self.plain(plain)[:, :, None]).relu())
        for layer, dilation in enumerate(DILATIONS):
            padded = functional.pad(x, (0, 0, 0, 0, dilation, dilation))
            hidden = self.along[layer](torch.cat([padded[:, : len(beats)], x, padded[:, 2 * dilation :]], dim=-1))
            hidden = hidden + _across(self.show[layer](x), self.get_parameter(f"across.{layer}.weight"))
            if layer in POOLED_LAYERS:
                hidden = hidden + self.pool[POOLED_LAYERS.index(layer)]((near @ x.flatten(2)).view_as(x))
            x = x + self.mix[layer](hidden.relu())
        return self.head(x).float()


def losses(model: ChordNetwork, batch: dict[str, Tensor]) -> dict[str, Tensor]:
    """Roots, qualities and basses are given for each half beat, and are below zero where unknown."""
    heads = model(batch["pitched"], batch["plain"])
    roots, qualities, basses, keys = (batch[name] for name in ("roots", "qualities", "basses", "keys"))
    chords = torch.cat([heads[..., network.QUALITY].flatten(2), heads[..., network.NONE].mean(2, keepdim=True)], 2)
    chords = chords.log_softmax(2)
    named = chords.gather(2, torch.where(roots < 0, 12 * len(NAMED), roots * len(NAMED) + qualities.clamp(min=0)))
    any_quality = chords[..., :-1].unflatten(2, (12, -1)).logsumexp(3).gather(2, roots.clamp(min=0))
    own = heads[..., network.BASS].gather(2, roots.clamp(min=0)[..., None].expand(-1, -1, -1, 12))
    bass = own.log_softmax(3).gather(3, basses[..., None])[..., 0]
    key = heads[..., network.KEY].flatten(2).log_softmax(2).gather(2, keys.clamp(min=0)[..., None])[..., 0]
    change = functional.binary_cross_entropy_with_logits(
        heads[..., network.CHANGE].mean(2), batch["changes"].clamp(min=0), reduction="none"
    )
    return {
        "chord": -known_mean(torch.where((roots >= 0) & (qualities < 0), any_quality, named), roots >= -1),
        "bass": -0.4 * known_mean(bass, roots >= 0),
        "change": 0.7 * known_mean(change, batch["changes"] >= 0),
        "key": -0.2 * known_mean(key, keys >= 0),
    }
