"""The network that parts the hands, and says which notes a composer would hold or follow with a rest."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from training.common import Rng
from training.corpora.lieder import held_out, read_songs
from training.task import Scores, Trained, Weights
from training.tasks.hands.performing import examples
from transcribe.notation import hands

_WIDTH, _INNER = 56, 40
_BATCH, _CROP = 16, 160
_LOSS_WEIGHTS = {"hand": 1.0, "held": 0.5, "rest": 0.3}


class Network(nn.Module):
    """`hands.network`, with gradients."""

    def __init__(self) -> None:
        super().__init__()
        n_features = hands.features(np.zeros(1), np.ones(1), np.zeros(1)).shape[1]
        self.first, self.last = nn.Linear(n_features, _WIDTH), nn.Linear(_WIDTH, 3)
        self.look = nn.ModuleList(nn.Linear(3 * _WIDTH, _INNER) for _ in hands.DILATIONS)
        self.mix = nn.ModuleList(nn.Linear(_INNER, _WIDTH) for _ in hands.DILATIONS)

    def forward(self, inputs: Tensor) -> Tensor:
        state, n = self.first(inputs).relu(), inputs.shape[1]
        for dilation, look, mix in zip(hands.DILATIONS, self.look, self.mix, strict=True):
            padded = nn.functional.pad(state, (0, 0, dilation, dilation))
            state = state + mix(look(torch.cat([padded[:, :n], state, padded[:, 2 * dilation :]], 2)).relu())
        return self.last(state)


def _batches(rng: Rng) -> Iterator[tuple[Tensor, Tensor]]:
    inputs, targets = examples([song for song in read_songs() if not held_out(song)] * 2, rng)
    while True:
        rows = rng.integers(len(inputs) - _CROP, size=(_BATCH, 1)) + np.arange(_CROP)
        yield torch.from_numpy(inputs[rows]), torch.from_numpy(targets[rows])


def _losses(model: Network, batch: tuple[Tensor, Tensor]) -> dict[str, Tensor]:
    errors = nn.functional.binary_cross_entropy_with_logits(model(batch[0]), batch[1], reduction="none")
    return {name: weight * errors[..., n].mean() for n, (name, weight) in enumerate(_LOSS_WEIGHTS.items())}


@cache
def _held_out() -> tuple[np.ndarray, np.ndarray]:
    return examples([song for song in read_songs() if held_out(song)], np.random.default_rng(0))


def _validate(weights: Weights) -> Scores:
    """The share of notes in the right hand or the left, as written, and the F-measures of the other two."""
    inputs, targets = _held_out()
    found, wanted = hands.network(inputs, weights) > 0, targets > 0
    f = 200 * (found & wanted).sum(axis=0) / (found.sum(axis=0) + wanted.sum(axis=0))
    return {"hand": 100 * float(np.mean(found[:, 0] == wanted[:, 0])), "held": float(f[1]), "rest": float(f[2])}


TASK = Trained(
    shipped=hands.WEIGHTS_PATH,
    data="Simulated performances of the piano parts of OpenScore Lieder. One run of ten songs in fifteen is held out.",
    model=Network,
    batches=_batches,
    losses=_losses,
    validate=_validate,
    steps=4500,
    rate=5e-3,
    weight_decay=0.05,
)
