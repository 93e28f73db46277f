"""The costs with which the shipped chord network's evidence is decoded. Fit them again after shipping a network."""

from dataclasses import asdict, replace
from functools import cache

import numpy as np

from training.corpora.charts import NO_ROOT
from training.task import Fitted, Scores, Weights
from training.tasks.chords.recordings import Passage, record_all
from training.tasks.chords.validation import agreement, grid_of, passages
from transcribe.analysis.chords import decoding
from transcribe.analysis.chords.decoding import COSTS, ChordCosts, decode
from transcribe.analysis.chords.network import WEIGHTS, ChordEvidence, listen
from transcribe.analysis.chords.repeats import voted
from transcribe.analysis.chords.vocabulary import TRIAD_OF, TRIADS
from transcribe.core.layers import load_weights

_SETS = {False: ("piano",), True: ("recorded", "sketched")}  # by whether there is sound
_START = ChordCosts(change=1.0, trust=0.5, refinement=1.0, rare=0.5, seventh=0.5, bass=0.5, say=1.0)
_TRIED = {"say": (0, 0.5, 1, 2, 4), "change": (0.5, 1, 2, 3), "trust": (0.25, 0.5, 1), "refinement": (0, 1, 3)}
_PLAINER = ("rare", "seventh", "bass")
_TRIED |= dict.fromkeys(_PLAINER, (0, 0.5, 1, 1.5))
# A player who is told a plain chord still fits in. One who is told a note that is not there does not.
_NEEDLESS = 1.0  # more, for a beat with a seventh, rare triad or other bass that is wrong
# Generated sound shows its sevenths and basses more clearly than records do, so with sound they cost at least this.
_DOUBT = 1.5
_CLUTTER = 1.0  # in wrong beats, for a change where the chart has none


@cache
def _evidence(name: str, say: float | None = None) -> list[ChordEvidence]:
    if say is not None:
        return [voted(evidence, say) for evidence in _evidence(name)]
    return [listen(grid_of(own), own.notes, own.chroma, load_weights(WEIGHTS)) for own in passages()[name]]


def _decoded(name: str, costs: ChordCosts) -> list[tuple[Passage, np.ndarray]]:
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


def _fitted(heard: bool) -> ChordCosts:
    """One cost at a time."""

    @cache
    def loss(costs: ChordCosts) -> float:
        return sum(np.concatenate([_faults(*own) for own in _decoded(name, costs)]).mean() for name in _SETS[heard])

    costs = _START
    for name, values in _TRIED.items():
        tried = (replace(costs, **{name: value}) for value in values)
        costs = min(tried, key=loss)
    if heard:
        return replace(costs, **{name: max(getattr(costs, name), _DOUBT) for name in _PLAINER})
    return costs


def fit() -> Weights:
    alone, heard = (asdict(_fitted(heard)) for heard in (False, True))
    return {name: np.array([alone[name], heard[name]], np.float32) for name in alone}


def validate(weights: Weights) -> Scores:
    scores = {}
    for heard, names in _SETS.items():
        for name in names:
            found = (
                (passage, rows[:, 0], rows[:, 1]) for passage, rows in _decoded(name, ChordCosts.of(weights, heard))
            )
            scores[f"{name} triads"], scores[f"{name} chords"] = agreement(found)
    return {"mean": float(np.mean(list(scores.values())))} | scores


TASK = Fitted(
    shipped=COSTS,
    data="The songs that the chord network's training holds out. The scores are those of the same songs.",
    prepare=record_all,
    fit=fit,
    validate=validate,
)
