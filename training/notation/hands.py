"""Trains the network that parts the hands: python -m training.notation.hands LIEDER"""

from pathlib import Path

import click
import numpy as np
import torch
from torch import nn

from training.common import Rng, log_uniform, wander
from training.notation.corpus import SINGER, held_out, read_songs
from transcribe.notation import hands

_WIDTH, _INNER = 56, 40
_BATCH, _CROP = 16, 160


def _for_piano_alone(song: np.ndarray, rng: Rng) -> np.ndarray:
    """The accompaniment, or a solo in which the right hand also or only plays the tune."""
    piano, tune, kind = song[song["hand"] != SINGER], song[song["hand"] == SINGER], rng.random()
    if kind < 0.55 or not len(tune):
        return piano
    tune["hand"] = 0
    tune["pitch"] += 12 * (np.median(tune["pitch"]) < 62 or (kind > 0.8 and rng.random() < 0.4))
    sung = tune[np.maximum(np.searchsorted(tune["start"], piano["start"], "right") - 1, 0)]
    during = (piano["start"] >= sung["start"]) & (piano["start"] < sung["start"] + sung["length"])
    below = sung["pitch"] - piano["pitch"]
    kept = ~during | np.where(piano["hand"] == 1, below > 0, (kind < 0.8) & (below > 0) & (below <= 12))
    return np.sort(np.r_[piano[kept], tune], order=["start", "pitch"])


def _targets(notes: np.ndarray) -> np.ndarray:
    targets = np.zeros((len(notes), 3), np.float32)
    targets[:, 0] = notes["hand"]
    for hand in (0, 1):
        own = notes[notes["hand"] == hand]
        following = np.r_[own["start"], np.inf][np.searchsorted(own["start"], own["start"], "right")]
        beyond = own["start"] + own["length"] - following
        targets[notes["hand"] == hand, 1:] = np.c_[beyond > 0.01, beyond < -0.01]
    return targets


def _perform(notes: np.ndarray, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    """Features and targets, with uneven timing, staccato, the pedal and missed notes."""
    n, targets = len(notes), _targets(notes)
    quarter_s = log_uniform(rng, 0.11, 0.45) / np.median(np.diff(np.unique(notes["start"])))
    lengths_s = notes["length"] * quarter_s
    touch = np.exp(-0.25 + 0.3 * wander(rng, n, 40) + rng.uniform(0.05, 0.3) * rng.standard_normal(n))
    lengths_s = np.minimum(lengths_s * touch, lengths_s + rng.uniform(0, 0.15, n))
    bars = 4 * notes["beats"] / notes["unit"].astype(float)
    press = bars / np.where(notes["beats"] % 3, rng.choice([1, 2, 2, 4]), rng.choice([1, 1, 3]))
    to_lift_s = (press - (notes["in_bar"] + 1e-4) % press) * quarter_s
    pedalled = wander(rng, n, 60) > rng.choice([-3, -0.5, 0.5, 9, 9])
    if rng.random() < 0.5:  # keys are let go early under the pedal
        lengths_s = np.where(pedalled, np.minimum(lengths_s, rng.uniform(0.2, 1.5, n)), lengths_s)
    else:  # as heard: notes ring on, and die away
        ringing_s = np.minimum(to_lift_s, np.exp(rng.normal(0.2, 0.7, n)))
        lengths_s = np.where(pedalled, np.maximum(lengths_s, ringing_s), lengths_s)
    onsets_s = notes["start"] * quarter_s + rng.uniform(0.003, 0.02) * rng.standard_normal(n)
    pitches = notes["pitch"] + float(rng.integers(-3, 7))
    heard = np.flatnonzero(rng.random(n) > rng.choice([0, 0, 0.05, 0.15]))
    order, chords_s = hands.reading_order(onsets_s[heard], pitches[heard])
    order = heard[order]
    return hands.features(chords_s, (onsets_s + lengths_s)[order], pitches[order]), targets[order]


def _examples(songs: list[np.ndarray], rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    solos = (_for_piano_alone(song, rng) for song in songs)
    pairs = [_perform(notes, rng) for notes in solos if len(notes) > 100]
    return np.concatenate([inputs for inputs, _ in pairs]), np.concatenate([targets for _, targets in pairs])


class Network(nn.Module):
    """`hands.network`, with gradients."""

    def __init__(self, n_features: int) -> None:
        super().__init__()
        self.first, self.last = nn.Linear(n_features, _WIDTH), nn.Linear(_WIDTH, 3)
        self.look = nn.ModuleList(nn.Linear(3 * _WIDTH, _INNER) for _ in hands.DILATIONS)
        self.mix = nn.ModuleList(nn.Linear(_INNER, _WIDTH) for _ in hands.DILATIONS)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        state, n = self.first(inputs).relu(), inputs.shape[1]
        for dilation, look, mix in zip(hands.DILATIONS, self.look, self.mix, strict=True):
            padded = nn.functional.pad(state, (0, 0, dilation, dilation))
            state = state + mix(look(torch.cat([padded[:, :n], state, padded[:, 2 * dilation :]], 2)).relu())
        return self.last(state)


@click.command(help=__doc__)
@click.argument("lieder", type=click.Path(exists=True, path_type=Path))
@click.option("--steps", default=4500, show_default=True)
def main(lieder: Path, steps: int) -> None:
    rng, songs = np.random.default_rng(0), read_songs(lieder)
    torch.manual_seed(0)
    inputs, targets = _examples([song for song in songs if not held_out(song)] * 2, rng)
    model = Network(inputs.shape[1])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=steps, pct_start=0.1)
    for step in range(steps):
        rows = rng.integers(len(inputs) - _CROP, size=(_BATCH, 1)) + np.arange(_CROP)
        losses = nn.functional.binary_cross_entropy_with_logits(
            model(torch.from_numpy(inputs[rows])), torch.from_numpy(targets[rows]), reduction="none"
        ).mean(dim=(0, 1))
        optimiser.zero_grad()
        (losses @ torch.tensor([1.0, 0.5, 0.3])).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        if step % 500 == 0:
            click.echo(f"step {step}: losses {losses.detach().numpy().round(3)}")
    weights = {name: value.numpy().astype(np.float16) for name, value in model.state_dict().items()}
    np.savez_compressed(hands.WEIGHTS_PATH, allow_pickle=False, **weights)
    inputs, targets = _examples([song for song in songs if held_out(song)], rng)
    found, wanted = hands.network(inputs, {k: v.astype(np.float32) for k, v in weights.items()}) > 0, targets > 0
    f = 200 * (found & wanted).sum(axis=0) / (found.sum(axis=0) + wanted.sum(axis=0))
    right, at_middle_c = (100 * np.mean(left == wanted[:, 0]) for left in (found[:, 0], inputs[:, 0] < 0))
    click.echo(f"Held out: hand {right:.1f}% ({at_middle_c:.1f}% by middle C), held F {f[1]:.1f}, rest F {f[2]:.1f}")


if __name__ == "__main__":
    main()
