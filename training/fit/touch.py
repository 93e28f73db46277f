"""Train the velocity network on the generated clips: python -m training.fit.touch. It takes a few minutes."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import click
import numpy as np
import torch
from torch import nn

from training import sources
from training.fit import dataset
from transcribe.estimators.learned import layout, touch

_WIDTHS = (160, 64, 1)
_BATCH, _RATE, _NOISE = 256, 2e-3, 0.15
# In a mix, a note's level says more about the mixing than about the playing.
_SCENES = ("piano", "guitar", "solo", "voice", "keys", "tones")


def examples(clips: Iterable[dataset.Clip]) -> tuple[np.ndarray, np.ndarray]:
    """The description and the velocity of every note."""

    def each_clip() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for clip in (clip for clip in clips if clip.scene in _SCENES):
            onset, sounding, _, velocity, _ = np.moveaxis(
                clip.target[..., : len(layout.HEADS)] / np.float32(255), -1, 0
            )
            frames, pitches = touch.attacks(onset, 0.7)
            if len(frames):
                rows = touch.describe(clip.input / np.float32(255), onset, sounding, frames, pitches)
                yield rows, velocity[frames, pitches] * dataset.VELOCITY_RANGE

    rows, velocities = zip(*each_clip(), strict=True)
    return np.concatenate(rows), np.concatenate(velocities)


def fit(rows: np.ndarray, velocities: np.ndarray, n_steps: int, seed: int) -> dict[str, np.ndarray]:
    torch.manual_seed(seed)
    inputs, targets = (
        torch.from_numpy(rows),
        torch.from_numpy((velocities - layout.VELOCITY_CENTRE) / layout.VELOCITY_SPREAD),
    )
    layers = nn.ModuleList(nn.Linear(n_in, n_out) for n_in, n_out in pairwise((rows.shape[1], *_WIDTHS)))
    optimiser = torch.optim.AdamW(layers.parameters(), weight_decay=0.2, fused=True)
    for step in range(n_steps):
        batch = torch.randint(len(inputs), (_BATCH,))
        x = inputs[batch] + _NOISE * torch.randn(_BATCH, rows.shape[1])
        for index, layer in enumerate(layers):
            x = layer(x.relu() if index else x)
        optimiser.zero_grad()
        (x[:, 0] - targets[batch]).square().mean().backward()
        optimiser.param_groups[0]["lr"] = _RATE * (1 - step / n_steps)
        optimiser.step()
    return {name: value.numpy() for name, value in layers.state_dict().items()}


@click.command(help=__doc__)
@click.option("--steps", default=40_000, show_default=True)
@click.option("--clips", default=4000, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(steps: int, clips: int, seed: int) -> None:
    torch.set_num_threads(1)
    weights = fit(*examples(dataset.training_clip(seed, number) for number in range(clips)), steps, seed)
    np.savez(sources.CACHE / "touch.npz", allow_pickle=False, **weights)
    rng, takes = np.random.default_rng(seed), dataset.validation_takes("piano")
    rows, velocities = examples(dataset.encode(rng, "piano", take) for take in takes)
    click.echo(
        f"correlation on the held-out piano: {np.corrcoef(touch.velocities(rows, weights), velocities)[0, 1]:.3f}"
    )


if __name__ == "__main__":
    main()
