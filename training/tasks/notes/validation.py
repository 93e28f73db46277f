"""Scores weights through the whole product, on instruments and speakers that training never hears."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np

from training.common import CLIP_S, Take
from training.render.scenes import SCENES
from training.task import Scores, Weights
from training.tasks.notes import dataset
from transcribe import Config, Note, evaluate
from transcribe.audio.decode import sound_of_samples
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.pipeline.recording import transcribe_sound

_MOST_CLIPS = 16


@contextmanager
def _on_disk(weights: Weights) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder) / "weights.npz", allow_pickle=False, **weights)
        yield path


def notes_of(take: Take) -> list[Note]:
    labels = (x for x in take.labels if x.onset_s < CLIP_S - 0.05 and x.offset_s > 0.05)
    return [Note(max(0.0, x.onset_s), min(CLIP_S, x.offset_s), x.pitch) for x in labels]


def _onset_f(takes: Iterable[Take], weights: Path) -> float:
    """The mean over those clips that have notes, in percent."""

    def heard(take: Take) -> list[Note]:
        sound = sound_of_samples(take.audio, SAMPLE_RATE_HZ)
        return transcribe_sound(sound, Config(), threads=1, weights={"notes": weights}).notes

    return 100 * fmean(evaluate(wanted, heard(take)).onset.f for take in takes if (wanted := notes_of(take)))


@cache
def _scene_takes() -> dict[str, list[Take]]:
    takes = {scene: dataset.validation_takes(scene, _MOST_CLIPS) for scene in SCENES if scene != "noise"}
    return {scene: own for scene, own in takes.items() if own}


def scores(weights: Weights) -> Scores:
    with _on_disk(weights) as path:
        found = {name: _onset_f(takes, path) for name, takes in _scene_takes().items()}
    return {"mean": fmean(found.values())} | found
