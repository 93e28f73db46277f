"""The costs by which strings and frets are chosen."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from training.corpora.guitarset import read_takes
from training.task import Scores, Trained, Weights
from transcribe.arranging.frets import Tuning, on_strings
from transcribe.arranging.frets import lattice as features
from transcribe.arranging.frets.choice import WEIGHTS_PATH
from transcribe.music.instruments import INSTRUMENTS
from transcribe.music.note import Note

_STRINGS = INSTRUMENTS["guitar"].strings
_HELD_OUT = ("BN2", "Rock3", "Jazz1")  # progressions, since there are only two players
_BATCH, _CROP = 48, 24
_SHRINKAGE = 3e-4

Batch = dict[str, Tensor]


def _takes(held_out: bool) -> dict[str, list[Note]]:
    return {name: notes for name, notes in read_takes().items() if (name[3:].split("-")[0] in _HELD_OUT) == held_out}


def _example(notes: list[Note]) -> dict[str, np.ndarray]:
    lattice = features.lattice_of(notes, _STRINGS)
    n_right = np.zeros(lattice.exists.shape)
    for moment, group in enumerate(lattice.struck):
        for note in group:
            string = len(_STRINGS) - (note.string or 0)
            n_right[moment] += lattice.frets[moment, :, string] == note.pitch - _STRINGS[string]
    under, reached = features.finger_features(lattice)
    return {
        "shape": features.shape_features(lattice),
        "finger": under,
        "position": features.position_features(lattice),
        "change": features.change_features(lattice).astype(np.float16),
        "haste": features.haste(lattice).astype(np.float32),
        "reached": reached,
        "played": n_right == n_right.max(axis=1, keepdims=True),  # or the nearest, if that shape is not offered
    }


@cache
def _moments() -> Batch:
    """All takes end to end. The first moment of each follows a long rest."""
    examples = [_example(notes) for notes in _takes(held_out=False).values()]
    return {name: torch.from_numpy(np.concatenate([each[name] for each in examples])) for name in examples[0]}


def _batches(rng: np.random.Generator) -> Iterator[Batch]:
    while True:
        rows = np.arange(_CROP)[:, None] + rng.integers(len(_moments()["haste"]) - _CROP, size=_BATCH)
        yield {name: values[rows] for name, values in _moments().items()}


def _model() -> nn.Module:
    example = _example([Note(0, 1, 60, string=2)])
    sizes = {name: example[name].shape[-1:] for name in ("shape", "finger", "position", "change")}
    sizes["move"] = (example["haste"].shape[-1], features.move_features().shape[-1])
    return nn.ParameterDict({name: nn.Parameter(torch.zeros(size)) for name, size in sizes.items()})


def _losses(model: nn.ParameterDict, batch: Batch) -> dict[str, Tensor]:
    """The surprise at the played shapes, summed over all the positions that the hand may have had."""
    scores = (batch["shape"] @ model["shape"])[..., None] + batch["finger"].float() @ model["finger"]
    scores = (scores + (batch["position"] @ model["position"])[:, :, None]).masked_fill(~batch["reached"], -torch.inf)
    states = scores.flatten(2).softmax(2).view_as(scores)
    states = torch.stack([states, states * batch["played"][..., None]], 1)
    changes = (batch["change"].float() @ model["change"]).exp()
    moves = (batch["haste"] @ model["move"] @ torch.from_numpy(features.move_features()).flatten(0, 1).T).exp()
    moves = moves.unflatten(2, (len(features.POSITIONS), -1))
    forward, totals = None, []
    for state, change, move in zip(states, changes, moves, strict=True):
        forward = state if forward is None else state * (change @ forward @ move)
        totals.append(forward.sum((2, 3), keepdim=True) + 1e-25)
        forward = forward / totals[-1]
    every, played = torch.stack(totals, 1).log().flatten(1).mean(1)
    return {"shapes": every - played, "size": _SHRINKAGE * sum(value.square().sum() for value in model.values())}


def _validate(weights: Weights) -> Scores:
    right: dict[str, list[bool]] = {"comp": [], "solo": []}
    for name, notes in _takes(held_out=True).items():
        found = on_strings([replace(note, string=None) for note in notes], Tuning(_STRINGS), weights)
        right[name[-4:]] += [ours.string == theirs.string for ours, theirs in zip(found, notes, strict=True)]
    pooled = {"string": right["comp"] + right["solo"]} | right
    return {name: 100 * float(np.mean(values)) for name, values in pooled.items()}


TASK = Trained(
    shipped=WEIGHTS_PATH,
    data=f"GuitarSet's players 01 and 02. Their takes of {', '.join(_HELD_OUT)} are held out.",
    model=_model,
    batches=_batches,
    losses=_losses,
    validate=_validate,
    steps=400,
    rate=0.06,
    weight_decay=0.0,
    validate_every_steps=200,
)
