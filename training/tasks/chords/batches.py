"""Batches of passages, on beats that are sometimes as wrong as a tracker's."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import torch

from training.common import Rng, pick
from training.corpora.charts import UNKNOWN
from training.tasks.chords.hearing import band_passage, exercise_passage, misheard, piano_passage
from training.tasks.chords.recordings import Passage, recorded, some_bars
from training.tasks.chords.songs import CORPORA, songs
from transcribe.analysis.chords.features import features
from transcribe.analysis.chords.grid import SUNG, ChordGrid, frame_means
from transcribe.analysis.chords.vocabulary import TRIAD_OF

_N_PASSAGES, _N_BEATS = 16, 64
_KINDS = {"recorded": 0.25, "sketched": 0.35, "piano": 0.29, "band file": 0.06, "exercise": 0.05}
_BEAT_LENGTHS = {1: 0.83, 0.5: 0.07, 2: 0.07, 1.5: 0.015, 2 / 3: 0.015}  # in true beats


def _passage(rng: Rng, n_beats: int) -> Passage:
    kind = pick(rng, list(_KINDS), list(_KINDS.values()))
    if kind == "recorded" and recorded(False):
        # The estimator learnt from these very instruments, and hears real ones less well.
        passage = pick(rng, recorded(False))
        return replace(passage, notes=misheard(rng, passage.notes, rng.uniform(0, 0.5)))
    if kind == "piano":
        passage = piano_passage(rng, some_bars(rng, pick(rng, songs("pop909", False)), n_beats))
        return replace(passage, notes=misheard(rng, passage.notes, 0.15)) if rng.random() < 0.1 else passage
    song = some_bars(rng, pick(rng, songs(pick(rng, CORPORA, (7.5, 1.5, 1)), False)), n_beats)
    return exercise_passage(rng, song) if kind == "exercise" else band_passage(rng, song, heard=kind != "band file")


def _tracked(rng: Rng, passage: Passage, beat_length: float) -> ChordGrid:
    n_beats = len(passage.song)
    first = rng.integers(max(1, n_beats - int(_N_BEATS * beat_length))) + 0.5 * (rng.random() < 0.03)
    beats = np.arange(first, n_beats + 0.01, beat_length)[: _N_BEATS + 1]
    edges_s = np.interp(beats, np.arange(n_beats + 1), passage.beats_s) + rng.normal(0, 0.008, len(beats))
    starts = np.flatnonzero((passage.song.places[beats[:-1].astype(int)] == 0) & (beats[:-1] % 1 == first % 1))
    if beat_length != 1 or rng.random() < 0.15:
        late = pick(rng, (0, 2, 1, 3), (4 * (beat_length != 1), 3, 1, 1))
        starts = np.arange((starts[0] if len(starts) else 0) + late, len(beats) - 1, pick(rng, (4, 4, 4, 4, 3, 2)))
    return ChordGrid(edges_s, np.union1d([0], starts))


def _coloured(rng: Rng, chroma: np.ndarray) -> np.ndarray:
    """Records are noisier, and less in tune, than what is generated."""
    chroma = chroma.reshape(-1, 2, 12) ** rng.uniform(0.8, 1.25)
    chroma = chroma + rng.uniform(0, 0.25) * np.roll(chroma, pick(rng, (-1, 1)), axis=2)
    noise = rng.random(chroma.shape) * rng.uniform(0, 0.9) + rng.random((2, 12)) * rng.uniform(0, 0.5)
    return (chroma + noise * chroma.mean(axis=(0, 2))[:, None]).reshape(-1, 24).astype(np.float32)


def example(rng: Rng) -> dict[str, np.ndarray]:
    beat_length = pick(rng, list(_BEAT_LENGTHS), list(_BEAT_LENGTHS.values()))
    passage = _passage(rng, int(_N_BEATS * beat_length) + 1)
    song, notes, grid = passage.song, passage.notes.copy(), _tracked(rng, passage, beat_length)
    if rng.random() < (0.7 if passage.chroma is None else 0.15) and (song.roots != -1).mean() > 0.9:
        notes[:, SUNG] = 0  # no tracks
    deaf = passage.chroma is None or rng.random() < 0.12
    chroma = None if passage.chroma is None or deaf else _coloured(rng, frame_means(passage.chroma, grid.halves_s))
    pitched, plain = features(grid, notes, chroma)
    middles_s = (grid.halves_s[1:] + grid.halves_s[:-1]) / 2
    beats = (np.searchsorted(passage.beats_s, middles_s) - 1).clip(0, len(song) - 1).reshape(-1, 2)
    roots, qualities = song.roots[beats], song.qualities[beats]
    triads = np.where(roots[:, 0] < 0, -1, roots[:, 0] * 12 + np.array(TRIAD_OF)[qualities[:, 0].clip(0)])
    unsure = roots[:, 0] == UNKNOWN
    changes = np.where(unsure | np.r_[True, unsure[:-1]], -1, np.diff(triads, prepend=0) != 0).astype(np.float32)
    rows = {"pitched": pitched, "plain": plain, "basses": song.basses[beats]}
    labels = {"roots": roots, "qualities": qualities, "changes": changes, "keys": song.keys[beats[:, 0]]}
    return {name: _padded(x, 0) for name, x in rows.items()} | {name: _padded(x, UNKNOWN) for name, x in labels.items()}


def _padded(rows: np.ndarray, value: int) -> np.ndarray:
    return np.concatenate([rows, np.full((_N_BEATS - len(rows), *rows.shape[1:]), value, rows.dtype)])


def batches(rng: Rng) -> Iterator[dict[str, torch.Tensor]]:
    while True:
        examples = [example(rng) for _ in range(_N_PASSAGES)]
        yield {name: torch.from_numpy(np.stack([own[name] for own in examples])) for name in examples[0]}
