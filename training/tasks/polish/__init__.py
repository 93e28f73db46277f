"""A last, short training of the note network alone, for what it lost when it learned to hear bands.

Start it from the weights of `notes`. It has two teachers, the networks of releases 0.1.0 and 0.2.0, which git holds.
The stem, the gate and the parts stay as they are, and the last layer stays close to the one that the parts read.
"""

import io
import pickle
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from training import recipe, sources
from training.common import Rng, Take, pick
from training.corpora import singing
from training.task import Scores, Trained, Weights, load_state, widened
from training.tasks import notes
from training.tasks.notes import dataset, objective, validation
from training.tasks.notes.model import Network
from training.tasks.polish import plain, takes
from transcribe.core.disk import write_bytes
from transcribe.core.layers import sigmoid
from transcribe.estimators.learned import network

_TEACHERS = ("644c330:transcribe/estimators/weights.npz", "0f6bcda:transcribe/estimators/learned/weights.npz")
_CLIPS = 390
_FROZEN = ("stem", "gate", "parts")
_KEPT_HEADS_WEIGHT, _KEPT_LAYER_WEIGHT = 1.0, 0.004


@cache
def _teacher(number: int) -> Weights:
    shown = subprocess.run(["git", "show", _TEACHERS[number]], cwd=recipe.TASKS, check=True, capture_output=True)
    with np.load(io.BytesIO(shown.stdout)) as arrays:
        weights = widened(dict(arrays))
    # The first had no gate, so it borrows one that is always open.
    return weights if number else _teacher(1) | weights | {"gate.head.bias": np.full(1, 1e4, np.float32)}


def _opinion(number: int, clip: dataset.Clip) -> np.ndarray:
    """(frames, 88, onset and sounding), on the scale of a target's bytes."""
    outputs = network.forward(clip.input * np.float32(1 / 255), _teacher(number))
    return outputs.cells.spread(255 * sigmoid(outputs.notes[..., :2]))


def _taught(number: int) -> dataset.Clip:
    rng = np.random.default_rng([1, number])
    name = pick(rng, list(takes.KINDS), [kind.share for kind in takes.KINDS.values()])
    kind = takes.KINDS[name]
    clip = dataset.encode(rng, name, kind.take(rng))
    shares = enumerate((kind.first_teacher, 1 - kind.labels - kind.first_teacher))
    blend = kind.labels * clip.target[..., :2] + sum(share * _opinion(n, clip) for n, share in shares if share > 0)
    return replace(clip, target=np.rint(blend).astype(np.uint8))


def _clip(number: int) -> dataset.Clip:
    path = sources.CACHE / "polish" / f"{number:05d}.pickle"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, pickle.dumps(_taught(number)))
    clip: dataset.Clip = pickle.loads(path.read_bytes())
    return clip


def _batches(rng: Rng) -> Iterator[notes.Step]:
    numbers = count()
    return notes.steps(rng, lambda: _clip(next(numbers) % _CLIPS), _CLIPS)


def _model() -> Network:
    model = Network()
    for name, parameter in model.named_parameters():
        parameter.requires_grad_(not name.startswith(_FROZEN))
    return model


@cache
def _before() -> Network:
    load_state(model := Network(), _teacher(1))
    return model.requires_grad_(False)


def _losses(model: Network, step: notes.Step) -> dict[str, Tensor]:
    found = dict.fromkeys(("notes", "heads", "layer"), torch.zeros(()))
    for inputs, targets, _ in step[:2]:
        with torch.no_grad():
            stem = model.local(inputs)
            cells = model.open_cells(model.gate(stem), step[2])
            partials = model.partials(stem, cells)
            kept_layer = _before().last_layer(partials, cells)
            kept = _before().heads(kept_layer)
        layer = model.last_layer(partials, cells)
        heads, wanted = model.heads(layer), objective.at_cells(targets, cells)
        found["notes"] = found["notes"] + objective.presence_loss(heads, wanted)
        # Velocity counts at an onset, and fine pitch while a note sounds. Where that is new, the old one means nothing.
        matters = torch.minimum(wanted, kept[..., :2].sigmoid())
        found["heads"] = found["heads"] + _KEPT_HEADS_WEIGHT * (matters * (heads - kept)[..., 3:].square()).sum()
        moved = F.smooth_l1_loss(
            (layer - kept_layer) @ model.parts.heard.weight, torch.zeros(()).expand_as(layer), reduction="sum"
        )
        found["layer"] = found["layer"] + _KEPT_LAYER_WEIGHT * moved
    return {name: loss / notes.STEP_FRAMES for name, loss in found.items()}


@cache
def _held_out() -> dict[str, list[Take]]:
    rng = np.random.default_rng(2)
    tones = {play.__name__: [takes.plain_tones(play, rng) for _ in range(8)] for play in (plain.vibrato, plain.runs)}
    return tones | {"pjs": [takes.sung(voice) for voice in singing.pjs(held_out=True)]}


def _validate(weights: Weights) -> Scores:
    return validation.scores(weights, _held_out())


TASK = Trained(
    shipped=notes.TASK.shipped,
    data="Generated scenes, PJS, PocketTorah and games' music, with labels blended with two earlier networks' answers. "
    "TimGM6mb's instruments, KLettres' speakers and every fifth song of PJS are held out.",
    prepare=notes.prepare,
    model=_model,
    batches=_batches,
    losses=_losses,
    validate=_validate,
    steps=1600,
    rate=1e-3,
    weight_decay=0.0,
    max_gradient_norm=4.0,
    validate_every_steps=1600,
    export=Network.export,
)
