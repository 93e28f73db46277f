"""The network that turns sung notes into the ones that were meant."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from statistics import fmean

import numpy as np
import torch
from torch import Tensor, nn

from training.along_notes import AlongNotes
from training.common import Rng
from training.corpora.tunes import songs_with_tunes
from training.task import Scores, Trained, Weights, half_precision, load_state
from training.tasks.tidy.faults import out_of_tune, sung_with_faults
from training.tasks.tidy.real import lag_s, real_takes
from training.tasks.tidy.takes import SungTake, example
from transcribe.arranging.tidy.singing import DILATIONS, WEIGHTS_PATH, as_meant
from transcribe.arranging.tidy.singing.evidence import CHOICES, evidence_of
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.scoring.matching import match_notes

_WIDTH, _BATCH, _CROP = 60, 24, 64
_N_AMATEURS = 8  # for each real song

Batch = dict[str, Tensor]


def _faulty(rng: Rng, held_out: bool, accompanied: bool, n_each: int) -> list[SungTake]:
    charts = songs_with_tunes("POP909", held_out) + songs_with_tunes("OpenEWLD", held_out)
    return [sung_with_faults(rng, chart, accompanied) for chart in charts * n_each]


def _amateur(rng: Rng, take: SungTake) -> SungTake:
    """PJS's singer is in tune. This keeps how his notes were cut, and spoils their pitch."""
    return replace(take, heard=Piece(notes=out_of_tune(rng, take.heard.notes, rng.uniform(0, 0.25))))


@cache
def _examples() -> Batch:
    rng, real = np.random.default_rng(0), real_takes(False, False)
    takes = _faulty(rng, False, True, 2) + _faulty(rng, False, False, 3)
    takes += [_amateur(rng, take) for take in real * _N_AMATEURS] + [replace(t, accompanied=True) for t in real * 2]
    examples = [example(take) for take in takes if take.heard.notes]
    return {name: torch.from_numpy(np.concatenate([each[name] for each in examples])) for name in examples[0]}


def _batches(rng: Rng) -> Iterator[Batch]:
    while True:
        rows = rng.integers(len(_examples()["kind"]) - _CROP, size=(_BATCH, 1)) + np.arange(_CROP)
        yield {name: values[rows] for name, values in _examples().items()}


def _model() -> nn.Module:
    evidence = evidence_of([Note(0, 1, 60)], Piece(notes=[]), False)
    return AlongNotes(evidence.of_notes.shape[1], _WIDTH, 3 + sum(evidence.of_choices.shape[1:]), DILATIONS)


def _losses(model: nn.Module, batch: Batch) -> dict[str, Tensor]:
    features = batch["features"].float()
    outputs = model(features).flatten(0, 1)
    kinds, leanings, gains = outputs.tensor_split([3, 3 + len(CHOICES)], 1)
    of_choices = features.flatten(0, 1)[:, -len(CHOICES) * gains.shape[1] :].unflatten(1, (len(CHOICES), -1))
    logits = {"kind": kinds, "choice": leanings + (of_choices * gains[:, None]).sum(2)}
    return {name: nn.functional.cross_entropy(values, batch[name].flatten()) for name, values in logits.items()}


def _onset_f(meant: list[Note], found: list[Note], shifts: tuple[int, ...]) -> float:
    n_right = max(len(match_notes(meant, [replace(n, pitch=n.pitch + shift) for n in found])) for shift in shifts)
    return 200 * n_right / (len(meant) + len(found))


@cache
def _held_out() -> dict[str, list[SungTake]]:
    rng = np.random.default_rng(1)
    return {
        "tunes in a band": _faulty(rng, True, True, 1)[::2],
        "tunes alone": _faulty(rng, True, False, 1),
        "PJS alone": real_takes(True, False),
        "PJS out of tune": [_amateur(rng, take) for take in real_takes(True, False) * 2],
        "PJS in a band": real_takes(True, True),
    }


def _validate(weights: Weights) -> Scores:
    """Onset F. A lone singer's tune is right in either of the keys that it lies between."""
    scores = {}
    for name, takes in _held_out().items():
        shifts = (0,) if takes[0].accompanied else (-1, 0, 1)
        scores[name] = fmean(
            _onset_f(take.meant, as_meant(take.heard.notes, take.heard, take.accompanied, weights), shifts)
            for take in takes
        )
        scores[f"{name}, as heard"] = fmean(_onset_f(take.meant, take.heard.notes, shifts) for take in takes)
    return {"mean": fmean(scores[name] for name in _held_out())} | scores


TASK = Trained(
    shipped=WEIGHTS_PATH,
    data="Tunes of POP909 and OpenEWLD with drawn faults, and PJS as the product hears it. "
    "A tenth of the tunes and a fifth of PJS's songs are held out.",
    model=_model,
    batches=_batches,
    losses=_losses,
    validate=_validate,
    steps=4000,
    validate_every_steps=2000,
    export=lambda model: half_precision(model) | {"lag_s": np.array(lag_s(), np.float32)},
    load=lambda model, weights: load_state(model, {name: x for name, x in weights.items() if name != "lag_s"}),
)
