"""Precision, recall and F for notes and for frames."""

from collections import defaultdict
from dataclasses import astuple, dataclass, field
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from transcribe.arranging.quantize import grid_cells
from transcribe.music.kit import FAMILIES, FAMILY_OF_KEY
from transcribe.music.note import Note
from transcribe.music.parts import PARTS, in_part_order
from transcribe.music.pedal import held_notes
from transcribe.music.piece import Piece
from transcribe.music.tempo import TempoMap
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

    @property
    def drums(self) -> Score | None:
        """Hits of the right family within 50 ms, if both sides have drums."""
        return None

    @property
    def parts(self) -> dict[str, "Evaluation"]:
        """For each part that both sides have."""
        return {}


@dataclass(frozen=True)
class _BandEvaluation(Evaluation):
    """A class apart, so that a plain evaluation's fields stay four scores for programs that loop over them."""

    drum_score: Score | None = None
    part_scores: dict[str, Evaluation] = field(default_factory=dict, hash=False)

    @property
    def drums(self) -> Score | None:
        return self.drum_score

    @property
    def parts(self) -> dict[str, Evaluation]:
        return self.part_scores


def pitched_scores(evaluation: Evaluation) -> dict[str, Score]:
    return {name: getattr(evaluation, name) for name in ("onset", "offset", "frame", "melody_matrix")}


def _extended(whole: Evaluation, drums: Score | None, parts: dict[str, Evaluation]) -> Evaluation:
    return _BandEvaluation(**vars(whole), drum_score=drums, part_scores=parts) if drums or parts else whole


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


def strokes(piece: Piece) -> list[Note]:
    """The kit's hits, each with the first key of its family. Other percussion is left out."""
    kit = (hit for hit in piece.drums if hit.pitch in FAMILY_OF_KEY)
    return [Note(hit.onset_s, hit.onset_s, FAMILIES[FAMILY_OF_KEY[hit.pitch]][0], hit.velocity) for hit in kit]


def _by_part(piece: Piece, notes: list[Note]) -> dict[str, list[Note]]:
    """Tracks of one name are one part, in whatever letter case."""
    names, parts = {track.part: track.name for track in piece.tracks if track.drum_kit is None}, defaultdict(list)
    for note in notes:
        parts[names.get(note.instrument, note.instrument or "").strip().lower()].append(note)
    return parts


def score_pieces(reference: Piece, estimate: Piece, quantum: str) -> Evaluation:
    """The pedal holds the notes of both."""
    tempo, wanted, found = reference.tempo or TempoMap(), held_notes(reference), held_notes(estimate)
    wanted_parts, found_parts = _by_part(reference, wanted), _by_part(estimate, found)
    shared = (wanted_parts.keys() & found_parts.keys()) - {""}
    if len(wanted_parts) == len(found_parts) == 1:  # a lone track is named for its recording
        shared &= set(PARTS)
    parts = {name: score_notes(wanted_parts[name], found_parts[name], tempo, quantum) for name in in_part_order(shared)}
    hits = strokes(reference), strokes(estimate)
    drums = _score(len(match_notes(*hits)), *map(len, hits)) if all(hits) else None
    return _extended(score_notes(wanted, found, tempo, quantum), drums, parts)


def _mean(scores: list[Score]) -> Score:
    return Score(*map(fmean, zip(*map(astuple, scores), strict=True)))


def mean_of(evaluations: list[Evaluation]) -> Evaluation:
    """The mean of drums or of a part is over the evaluations that have it."""
    by_measure = zip(*(pitched_scores(evaluation).values() for evaluation in evaluations), strict=True)
    drums = [evaluation.drums for evaluation in evaluations if evaluation.drums]
    names = in_part_order(name for evaluation in evaluations for name in evaluation.parts)
    parts = {name: mean_of([e.parts[name] for e in evaluations if name in e.parts]) for name in names}
    return _extended(Evaluation(*(_mean(list(s)) for s in by_measure)), _mean(drums) if drums else None, parts)
