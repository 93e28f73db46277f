"""The network that picks the tune out of a keyboard's notes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import torch
from torch import Tensor, nn

from training.along_notes import AlongNotes
from training.common import Rng, log_uniform, pick, wander
from training.corpora import lieder
from training.corpora.tunes import songs_with_tunes
from training.task import Scores, Trained, Weights, known_mean
from transcribe.arranging.easy.tune import DILATIONS, WEIGHTS_PATH, features, picked_out, reading_order
from transcribe.music.note import Note

_WIDTH, _BATCH, _CROP = 48, 16, 128
_PASSAGE_NOTES = 500
_INTERLUDE_S = 4.0  # in a longer rest of the singer's, the accompaniment may have a tune that is not labelled
_TUNE, _OTHER, _UNKNOWN = "tune", "other", "unknown"

Batch = dict[str, Tensor]


def _as_solo(song: np.ndarray) -> np.ndarray:
    """A song for piano alone: the accompaniment gives up what lies over the singer. Rows are as a Chart's notes."""
    piano, tune = song[song["hand"] != lieder.SINGER], song[song["hand"] == lieder.SINGER]
    tune["pitch"] += 12 * (np.median(tune["pitch"]) < 62)
    sung = tune[np.maximum(np.searchsorted(tune["start"], piano["start"], "right") - 1, 0)]
    notes = np.r_[piano[(piano["pitch"] < sung["pitch"]) | (piano["start"] > sung["start"] + sung["length"])], tune]
    rows = np.c_[notes["start"], notes["start"] + notes["length"], notes["pitch"], notes["hand"] == lieder.SINGER]
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _songs(corpus: str, held_out: bool) -> list[np.ndarray]:
    if corpus == "POP909":
        return [chart.notes for chart in songs_with_tunes(corpus, held_out)]
    songs = (song for song in lieder.read_songs() if lieder.held_out(song) == held_out)
    return [_as_solo(song) for song in songs if 30 < (song["hand"] == lieder.SINGER).sum() < 0.6 * len(song)][::2]


def _played(rng: Rng, song: np.ndarray) -> list[Note]:
    """A passage, at some tempo, with some pedal, and with the tune brought out or not. `instrument` is the label."""
    first = max(0, pick(rng, np.flatnonzero(song[:, 3]).tolist()) - _PASSAGE_NOTES // 2)
    onsets, offsets, pitches, sung = song[first : first + _PASSAGE_NOTES].T
    n, sung = len(onsets), sung > 0
    beat_s = log_uniform(rng, 0.14, 0.45) / np.median(np.diff(np.unique(onsets.round(1))))
    following = np.r_[onsets[sung], np.inf][np.searchsorted(onsets[sung], onsets + 0.05)]
    before = np.r_[-np.inf, onsets[sung]][np.searchsorted(onsets[sung], onsets + 0.05)]
    if rng.random() < 0.6:
        offsets = np.where(sung, np.minimum(following, onsets + 3), offsets)
    lengths_s = (offsets - onsets) * beat_s * np.exp(rng.normal(-0.1, rng.uniform(0, 0.3), n))
    if rng.random() < 0.3:
        lengths_s = np.maximum(lengths_s, np.minimum((2 - (onsets + 0.1) % 2) * beat_s, rng.lognormal(0.2, 0.7, n)))
    velocities = 64 + 10 * wander(rng, n, 40) + rng.normal(0, 8, n) + sung * pick(rng, (0, 8, 15, 35))
    velocities = velocities.clip(1, 127) if rng.random() < 0.7 else np.full(n, 80)
    onsets_s = onsets * beat_s + rng.normal(0, rng.uniform(0, 0.012), n)
    labels = np.where(sung, _TUNE, np.where((following - before) * beat_s > _INTERLUDE_S, _UNKNOWN, _OTHER))
    rows = np.c_[onsets_s, onsets_s + lengths_s + 0.03, pitches + rng.integers(-5, 6), velocities].tolist()
    return [
        Note(a, b, int(p), int(v), instrument=label) for (a, b, p, v), label in zip(rows, labels.tolist(), strict=True)
    ]


@cache
def _examples() -> Batch:
    rng, rows, labels = np.random.default_rng(0), [], []
    for song in _songs("POP909", False) + _songs("Lieder", False):
        chords = reading_order(_played(rng, song))
        rows.append(features(chords).astype(np.float16))
        labels += [(note.instrument == _TUNE, note.instrument != _UNKNOWN) for chord in chords for note in chord]
    return {"features": torch.from_numpy(np.concatenate(rows)), "labels": torch.tensor(labels).float()}


def _batches(rng: Rng) -> Iterator[Batch]:
    while True:
        rows = rng.integers(len(_examples()["labels"]) - _CROP, size=(_BATCH, 1)) + np.arange(_CROP)
        yield {name: values[rows] for name, values in _examples().items()}


def _losses(model: nn.Module, batch: Batch) -> dict[str, Tensor]:
    is_tune, known = batch["labels"].unbind(2)
    logits = model(batch["features"].float())[..., 0]
    return {
        "tune": known_mean(nn.functional.binary_cross_entropy_with_logits(logits, is_tune, reduction="none"), known)
    }


def _f(passages: list[list[Note]], found: list[list[Note]]) -> float:
    wanted, given = ([note.instrument for notes in each for note in notes] for each in (passages, found))
    return 200 * given.count(_TUNE) / (wanted.count(_TUNE) + len(given) - given.count(_UNKNOWN))


def _validate(weights: Weights) -> Scores:
    """F of the tune's notes outside the interludes, with every note as loud as the next."""
    rng, scores = np.random.default_rng(1), {}
    for corpus in ("POP909", "Lieder"):
        passages = [[replace(note, velocity=80) for note in _played(rng, song)] for song in _songs(corpus, True)]
        scores[corpus] = _f(passages, [picked_out(notes, weights) for notes in passages])
        scores[f"{corpus}, top notes"] = _f(passages, [[c[0] for c in reading_order(notes)] for notes in passages])
    return scores


TASK = Trained(
    shipped=WEIGHTS_PATH,
    data="POP909's arrangements, and songs of OpenScore Lieder made into piano solos. About a tenth is held out.",
    model=lambda: AlongNotes(features([[Note(0, 1, 60)]]).shape[1], _WIDTH, 1, DILATIONS),
    batches=_batches,
    losses=_losses,
    validate=_validate,
    steps=2500,
    validate_every_steps=2500,
)
