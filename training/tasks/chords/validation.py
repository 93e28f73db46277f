"""Held-out songs: recorded with held-out instruments and singers, sketched whole, and as piano arrangements."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from training.corpora.charts import NO_ROOT
from training.task import Scores, Weights
from training.tasks.chords.hearing import band_passage, piano_passage
from training.tasks.chords.recordings import Passage, recorded
from training.tasks.chords.songs import songs
from transcribe.analysis.chords.grid import SUNG, ChordGrid
from transcribe.analysis.chords.network import listen
from transcribe.analysis.chords.vocabulary import NAMED, TRIAD_OF


@cache
def passages() -> dict[str, list[Passage]]:
    rng = np.random.default_rng(0)
    pianos = [piano_passage(rng, song) for song in songs("pop909", True)]
    for passage in pianos:
        passage.notes[:, SUNG] = 0
    sketched = [band_passage(rng, song, heard=True) for song in songs("billboard", True)]
    return {"recorded": recorded(True), "sketched": sketched, "piano": pianos}


def grid_of(passage: Passage) -> ChordGrid:
    return ChordGrid(passage.beats_s, np.union1d([0], np.flatnonzero(passage.song.places == 0)))


def agreement(found: Iterable[tuple[Passage, np.ndarray, np.ndarray]]) -> tuple[float, float]:
    """The percentages of beats with the right triad and with the right chord, given the roots and qualities found."""
    rows = [np.c_[passage.song.roots, passage.song.qualities, roots, qualities] for passage, roots, qualities in found]
    root, quality, found_root, found_quality = np.concatenate(rows).T
    known, triad = (root == NO_ROOT) | (quality >= 0), np.array(TRIAD_OF)
    right = [
        (root == found_root) & ((root == NO_ROOT) | same)
        for same in (triad[quality] == triad[found_quality], quality == found_quality)
    ]
    return 100 * right[0][known].mean(), 100 * right[1][known].mean()


def validate(weights: Weights) -> Scores:
    """Each beat's likeliest chord, and each passage's likeliest key."""
    scores = {}
    for name, own in passages().items():
        found, keys = [], []
        for passage in own[:50]:
            evidence = listen(grid_of(passage), passage.notes, passage.chroma, weights)
            roots, qualities = np.divmod(evidence.chords.argmax(axis=1), len(NAMED))
            found.append((passage, np.where(roots == 12, NO_ROOT, roots), qualities))
            if len(known := passage.song.keys[passage.song.keys >= 0]):
                keys.append(evidence.keys.sum(axis=0).argmax() == np.bincount(known).argmax())
        scores[f"{name} triads"], scores[f"{name} chords"] = agreement(found)
        scores[f"{name} keys"] = 100 * float(np.mean(keys))
    return {"mean": float(np.mean([score for name, score in scores.items() if "keys" not in name]))} | scores
