"""The costs with which the shipped chord network's evidence is decoded. Fit them again after shipping a network."""

from dataclasses import asdict, replace
from functools import cache

import numpy as np

from training.corpora.charts import NO_ROOT
from training.task import Fitted, Scores, Weights
from training.tasks.chords.recordings import Passage, record_all
from training.tasks.chords.validation import agreement, grid_of, passages
from transcribe.analysis.chords import decoding
from transcribe.analysis.chords.decoding import COSTS, Costs, decode
from transcribe.analysis.chords.network import WEIGHTS, Evidence, listen
from transcribe.analysis.chords.repeats import voted
from transcribe.analysis.chords.vocabulary import TRIAD_OF, TRIADS
from transcribe.core.layers import load_weights

_SETS = {False: ("piano",), True: ("recorded", "sketched")}  # by whether there is sound
_START = Costs(change=1.0, trust=0.5, refinement=1.0, rare=0.5, seventh=0.5, bass=0.5, say=1.0)
_TRIED = {"say": (0, 0.5, 1, 2, 4), "change": (0.5, 1, 2, 3), "trust": (0.25, 0.5, 1), "refinement": (0, 1, 3)}
_TRIED |= dict.fromkeys(("rare", "seventh", "bass"), (0, 0.5, 1, 1.5))
# A player who is told a plain chord still fits in. One who is told a note that is not there does not.
_NEEDLESS = 1.0  # more, for a beat with a seventh, rare triad or other bass that is wrong
_CLUTTER = 1.0  # in wrong beats, for a change where the chart has none


@cache
def _evidence(name: str, say: float | None = None) -> list[Evidence]:
    if say is not None:
        return [voted(evidence, say) for evidence in _evidence(name)]
    return [listen(grid_of(own), own.notes, own.chroma, load_weights(WEIGHTS)) for own in passages()[name]]


def _decoded(name: str, costs: Costs) -> list[tuple[Passage, np.ndarray]]:
    found = [decode(evidence, costs) for evidence in _evidence(name, costs.say)]
    for rows in found:
        rows[rows[:, 0] == decoding.NO_ROOT, 0] = NO_ROOT
    return list(zip(passages()[name], found, strict=True))


def _faults(passage: Passage, found: np.ndarray) -> np.ndarray:
    """For each beat whose chord is known."""
    song, triad, (roots, qualities, basses) = passage.song, np.array(TRIAD_OF), found.T
    wrong_root, sounds = roots != song.roots, song.roots >= 0
    wrong = [
        wrong_root | (sounds & differs)
        for differs in (triad[qualities] != triad[song.qualities], qualities != song.qualities, basses != song.basses)
    ]
    needless = (wrong[0] & (triad[qualities] > 1)) | (wrong[1] & (qualities >= len(TRIADS))) | (wrong[2] & (basses > 0))
    changes, true_changes = (
        np.diff(rows, axis=0, prepend=-9).any(axis=1)
        for rows in (found, np.c_[song.roots, song.qualities, song.basses])
    )
    faults = np.sum(wrong, axis=0) + _NEEDLESS * needless + _CLUTTER * (changes & ~true_changes)
    return faults[(song.roots == NO_ROOT) | (song.qualities >= 0)]


def _fitted(heard: bool) -> Costs:
    """One cost at a time."""

    @cache
    def loss(costs: Costs) -> float:
        return sum(np.concatenate([_faults(*own) for own in _decoded(name, costs)]).mean() for name in _SETS[heard])

    costs = _START
    for name, values in _TRIED.items():
        costs = min((replace(costs, **{name: value}) for value in values), key=loss)
    return costs


def fit() -> Weights:
    alone, heard = (asdict(_fitted(heard)) for heard in (False, True))
    return {name: np.array([alone[name], heard[name]], np.float32) for name in alone}


def validate(weights: Weights) -> Scores:
    scores = {}
    for heard, names in _SETS.items():
        for name in names:
            found = ((passage, *rows.T[:2]) for passage, rows in _decoded(name, Costs.of(weights, heard)))
            scores[f"{name} triads"], scores[f"{name} chords"] = agreement(found)
    return {"mean": float(np.mean(list(scores.values())))} | scores


TASK = Fitted(
    shipped=COSTS,
    data="The songs that the chord network's training holds out. The scores are those of the same songs.",
    prepare=record_all,
    fit=fit,
    validate=validate,
)
