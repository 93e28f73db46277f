"""The section networks in torch, as transcribe/analysis/sections/networks.py runs them, their batches and losses."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.common import Rng
from training.task import known_mean
from training.tasks.sections.examples import training_set
from transcribe.analysis.sections.features import N_OF_GROUP, N_OF_LINE, N_OF_PAIR
from transcribe.analysis.sections.networks import (
    CHANNELS,
    DILATIONS,
    FUNCTIONS,
    LINKED_LAYERS,
    LONGEST_BARS,
    SHORTEST_BARS,
)

_N_SONGS, _HIDDEN, _NEVER = 16, 48, -1e4
_NOISE = 0.06  # on what the networks read, which is made up and must not be trusted closely


class SectionNetworks(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem, self.narrow = nn.Linear(N_OF_LINE, _HIDDEN), nn.Linear(_HIDDEN, CHANNELS)
        self.along = nn.ModuleList(nn.Linear(3 * CHANNELS, CHANNELS) for _ in DILATIONS)
        self.mix = nn.ModuleList(nn.Linear(CHANNELS, CHANNELS, False) for _ in DILATIONS)
        self.linked = nn.ModuleList(nn.Linear(2 * CHANNELS, CHANNELS, False) for _ in LINKED_LAYERS)
        self.head, self.length_bias = nn.Linear(CHANNELS, 1), nn.Parameter(torch.zeros(3, LONGEST_BARS + 1))
        self.pair, self.pair_head = nn.Linear(N_OF_PAIR, CHANNELS), nn.Linear(CHANNELS, 1)
        self.group, self.group_head = nn.Linear(N_OF_GROUP, CHANNELS), nn.Linear(CHANNELS, len(FUNCTIONS))

    def forward(self, lines: Tensor, links: Tensor, present: Tensor) -> Tensor:
        """(songs, bars, N_OF_LINE), (songs, 2, bars, bars) and (songs, bars) -> (songs, bars)."""
        x = self.narrow(self.stem(lines).relu())
        for layer, dilation in enumerate(DILATIONS):
            x = x * present[..., None]
            padded = functional.pad(x, (0, 0, dilation, dilation))
            hidden = self.along[layer](torch.cat([padded[:, : x.shape[1]], x, padded[:, 2 * dilation :]], dim=-1))
            if layer in LINKED_LAYERS:
                hidden = hidden + self.linked[LINKED_LAYERS.index(layer)](
                    (links @ x[:, None]).transpose(1, 2).flatten(2)
                )
            x = x + self.mix[layer](hidden.relu())
        return self.head(x)[..., 0]


def counted_lengths() -> Tensor:
    """Where the scores of lengths start: their logarithms among the songs' first, middle and last sections."""
    counts = np.full((3, LONGEST_BARS + 1), 2.0)
    for song in training_set():
        lengths = np.diff(song["cuts"])
        np.add.at(counts, (np.r_[0, np.ones(len(lengths), int)[2:], 2][: len(lengths)], lengths), 1)
    return torch.from_numpy(np.log(counts / counts.max(axis=1, keepdims=True))).float()


def untrained() -> SectionNetworks:
    model = SectionNetworks()
    model.length_bias.data = 0.7 * counted_lengths()
    return model


def log_partition(scores: Tensor, length_scores: Tensor, n_bars: Tensor) -> Tensor:
    """(songs,): the log of the sum over every way to cut each song, of which best_cuts finds the largest term."""
    lengths = torch.arange(LONGEST_BARS, 0, -1)
    first, middle, last = length_scores[:, lengths] + _NEVER * (lengths < SHORTEST_BARS)
    recent = functional.pad(torch.zeros(len(scores), 1), (LONGEST_BARS - 1, 0), value=_NEVER)
    windows = []
    for end, score in enumerate(functional.pad(scores, (0, 1)).unbind(1)[1:], 1):
        windows.append(recent)
        total = (recent + (torch.where(lengths == end, first, middle) if end <= LONGEST_BARS else middle)).logsumexp(1)
        recent = torch.cat([recent[:, 1:], (total + score)[:, None]], dim=1)
    closing = torch.stack(windows)[n_bars - 1, torch.arange(len(scores))]
    return (closing + torch.where(lengths == n_bars[:, None], first, last)).logsumexp(1)


def batches(rng: Rng) -> Iterator[dict[str, Tensor]]:
    songs = sorted(training_set(), key=lambda song: len(song["lines"]))
    while True:
        centre = rng.integers(len(songs))  # songs of like length waste little padding
        own = [songs[n] for n in np.clip(centre + rng.integers(-100, 100, _N_SONGS), 0, len(songs) - 1)]
        n_bars = np.array([len(song["lines"]) for song in own])
        lines = np.zeros((_N_SONGS, n_bars.max(), N_OF_LINE), np.float32)
        links = np.zeros((_N_SONGS, 2, n_bars.max(), n_bars.max()), np.float32)
        starts, lengths = np.zeros(lines.shape[:2], np.float32), np.zeros((3, LONGEST_BARS + 1), np.float32)
        for row, (song, n) in enumerate(zip(own, n_bars, strict=True)):
            lines[row, :n], links[row, :, :n, :n], starts[row, song["cuts"][1:-1]] = song["lines"], song["links"], 1
            sizes = np.diff(song["cuts"])
            np.add.at(lengths, (np.r_[0, np.ones(len(sizes), int)[2:], 2][: len(sizes)], sizes), 1)
        batch = {"lines": lines, "links": links, "n_bars": n_bars, "starts": starts, "lengths": lengths}
        others = [songs[n] for n in rng.integers(len(songs), size=_N_SONGS)]
        batch |= {
            name: np.concatenate([song[name] for song in others]) for name in ("pairs", "same", "groups", "names")
        }
        yield {name: torch.from_numpy(rows) for name, rows in batch.items()}


def losses(model: SectionNetworks, batch: dict[str, Tensor]) -> dict[str, Tensor]:
    """The cuts are a semi-Markov conditional random field."""
    lines, pairs, groups = (
        batch[name] + _NOISE * torch.randn_like(batch[name]) for name in ("lines", "pairs", "groups")
    )
    scores = model(lines, batch["links"], torch.arange(lines.shape[1]) < batch["n_bars"][:, None])
    truth = (scores * batch["starts"]).sum() + (model.length_bias * batch["lengths"]).sum()
    same = model.pair_head(model.pair(pairs).relu())[:, 0]
    named = model.group_head(functional.dropout(model.group(groups).relu(), 0.15))
    names = functional.cross_entropy(named, batch["names"].clamp(min=0), reduction="none")
    return {
        "cuts": (log_partition(scores, model.length_bias, batch["n_bars"]).sum() - truth) / batch["lengths"].sum(),
        "pairs": functional.binary_cross_entropy_with_logits(same, batch["same"]),
        "names": known_mean(names, batch["names"] >= 0),
    }
