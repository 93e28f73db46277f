"""Precision, recall and F for notes and for frames."""

from dataclasses import astuple, dataclass
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from transcribe.music.note import Note
from transcribe.music.tempo import TempoMap
from transcribe.rhythm.grid import grid_cells
from transcribe.scoring.matching import match_notes

FRAMES_PER_S = 100


@dataclass(frozen=True)
class Score:
    """Each runs from 0 to 1, and is 0 where there is nothing to count."""

    precision: float
    recall: float
    f: float


@dataclass(frozen=True)
class Evaluation:
    onset: Score  # pitch right, and onset within 50 ms
    offset: Score  # also the offset within 50 ms or 20% of the note
    frame: Score  # on a 10 ms grid
    melody_matrix: Score  # on a grid of beats: its f is Jannatpour's accuracy, 2TP / (2TP + HD)


def _score(n_hits: int, n_wanted: int, n_found: int) -> Score:
    if not n_hits:
        return Score(0.0, 0.0, 0.0)
    return Score(n_hits / n_found, n_hits / n_wanted, 2 * n_hits / (n_wanted + n_found))


def _covered(notes: list[Note], cells: NDArray[np.int64]) -> int:
    """How many cells of the piano roll are on, without building it."""
    spans = cells + np.array([note.pitch for note in notes], np.int64)[:, None] * (cells.max(initial=0) + 1)
    starts, ends = spans[np.argsort(spans[:, 0])].T
    reached = np.maximum.accumulate(np.r_[0, ends])
    return int((reached[1:] - np.maximum(reached[:-1], starts)).clip(0).sum())


def _roll_score(reference: list[Note], estimate: list[Note], cells: NDArray[np.int64]) -> Score:
    n_wanted, n_found = _covered(reference, cells[: len(reference)]), _covered(estimate, cells[len(reference) :])
    return _score(n_wanted + n_found - _covered(reference + estimate, cells), n_wanted, n_found)


def score_notes(reference: list[Note], estimate: list[Note], tempo: TempoMap, quantum: str) -> Evaluation:
    both, counts = reference + estimate, (len(reference), len(estimate))
    times_s = np.array([(note.onset_s, note.offset_s) for note in both]).reshape(-1, 2)
    return Evaluation(
        onset=_score(len(match_notes(reference, estimate)), *counts),
        offset=_score(len(match_notes(reference, estimate, with_offsets=True)), *counts),
        frame=_roll_score(reference, estimate, np.rint(times_s * FRAMES_PER_S).astype(np.int64)),
        melody_matrix=_roll_score(reference, estimate, grid_cells(both, tempo, quantum)),
    )


def mean_of(evaluations: list[Evaluation]) -> Evaluation:
    by_measure = zip(*map(astuple, evaluations), strict=True)
    return Evaluation(*(Score(*map(fmean, zip(*scores, strict=True))) for scores in by_measure))
