"""The velocity network, which looks at each attack of the generated clips."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from training.common import Rng
from training.task import Scores, Trained, Weights
from training.tasks import notes
from training.tasks.notes import dataset
from transcribe.estimators.learned import layout, touch
from transcribe.estimators.learned.estimator import SHIPPED_TOUCH

_WIDTHS = (touch.N_FEATURES, 160, 64, 1)
_CLIPS, _BATCH, _NOISE = 4000, 256, 0.15
# In a mix, a note's level says more about the mixing than about the playing.
_SCENES = ("piano", "guitar", "solo", "voice", "keys", "tones")

Examples = tuple[np.ndarray, np.ndarray]  # the description and the velocity of each note


def examples(clips: Iterable[dataset.Clip]) -> Examples:
    def each_clip() -> Iterator[Examples]:
        for clip in (clip for clip in clips if clip.scene in _SCENES):
            planes = clip.target[..., : len(layout.HEADS)] / np.float32(255)
            onset, sounding, _, velocity, _ = np.moveaxis(planes, -1, 0)
            frames, pitches = touch.attacks(onset, 0.7)
            if len(frames):
                rows = touch.describe(clip.input / np.float32(255), onset, sounding, frames, pitches)
                yield rows, velocity[frames, pitches] * dataset.VELOCITY_RANGE

    rows, velocities = zip(*each_clip(), strict=True)
    return np.concatenate(rows), np.concatenate(velocities)


class Touch(nn.ModuleList):
    def __init__(self) -> None:
        super().__init__(nn.Linear(n_in, n_out) for n_in, n_out in pairwise(_WIDTHS))

    def forward(self, x: Tensor) -> Tensor:
        for index, layer in enumerate(self):
            x = layer(x.relu() if index else x)
        return layout.VELOCITY_CENTRE + layout.VELOCITY_SPREAD * x[:, 0]


def _batches(rng: Rng) -> Iterator[Examples]:
    rows, velocities = examples(dataset.training_clip(0, number) for number in range(_CLIPS))
    while True:
        chosen = rng.integers(len(rows), size=_BATCH)
        yield rows[chosen] + _NOISE * rng.standard_normal((_BATCH, rows.shape[1]), np.float32), velocities[chosen]


def _losses(model: Touch, batch: Examples) -> dict[str, Tensor]:
    rows, velocities = map(torch.from_numpy, batch)
    return {"velocity": ((model(rows) - velocities) / layout.VELOCITY_SPREAD).square().mean()}


@cache
def _held_out() -> Examples:
    rng = np.random.default_rng(0)
    return examples(dataset.encode(rng, "piano", take) for take in dataset.validation_takes("piano"))


def _validate(weights: Weights) -> Scores:
    rows, velocities = _held_out()
    return {"correlation": float(np.corrcoef(touch.velocities(rows, weights), velocities)[0, 1])}


TASK = Trained(
    shipped=SHIPPED_TOUCH,
    data="The attacks of generated scenes with one instrument. TimGM6mb's piano is held out.",
    prepare=notes.prepare,
    model=Touch,
    batches=_batches,
    losses=_losses,
    validate=_validate,
    steps=40_000,
    rate=2e-3,
    weight_decay=0.2,
    validate_every_steps=4000,
)
