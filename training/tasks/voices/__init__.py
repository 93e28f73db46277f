"""The costs by which notes are dealt out to voices."""

from statistics import fmean

import numpy as np

from training.task import Fitted, Scores, Weights
from training.tasks.voices.ensembles import Ensemble, ensembles
from transcribe.arranging.voices.search import COSTS, WEIGHTS_PATH, lines_of
from transcribe.scoring.matching import match_notes

# A first guess, in the order of COSTS.
_START = (0.2, 0.35, 0.5, 0.2, 8, 1.5, 3, 3, 0.5, 3, 8, 3)
_FACTOR = 2.0
_LEAST_GAIN = 0.1  # less is noise


def _onset_f(pieces: list[Ensemble], costs: np.ndarray) -> float:
    """The mean over the voices."""
    pairs = (
        pair
        for piece in pieces
        for pair in zip(piece.lines, lines_of(piece.given, len(piece.lines), costs), strict=True)
    )
    return fmean(200 * len(match_notes(true, found)) / max(1, len(true) + len(found)) for true, found in pairs)


def _fit() -> Weights:
    """One cost at a time is raised or lowered, for as long as that helps."""
    costs, pieces = np.array(_START, np.float32), ensembles(False)
    best = _onset_f(pieces, costs)
    for one in np.eye(len(COSTS), dtype=np.float32):
        for change in (_FACTOR**one, _FACTOR**-one):
            before = best
            while (score := _onset_f(pieces, costs * change)) > best + _LEAST_GAIN:
                costs, best = costs * change, score
            if best > before:
                break
    return {"costs": costs}


def _validate(weights: Weights) -> Scores:
    pieces = ensembles(True)
    return {"heard": _onset_f(pieces[::2], weights["costs"]), "written": _onset_f(pieces[1::2], weights["costs"])}


TASK = Fitted(
    shipped=WEIGHTS_PATH,
    data="Generated hymns and free lines for two to five players, as heard and as written. Other seeds are held out.",
    fit=_fit,
    validate=_validate,
)
