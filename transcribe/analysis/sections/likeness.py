"""How alike any two stretches of a piece are, in each of five respects."""

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.sections.outline import Outline
from transcribe.core.frames import Floats

HARMONY, TUNE, MOVES, TEXTURE, WORDS = range(5)
MARGIN_BEATS = 32  # of silence at each end, into which a stretch may reach
_SHARES = np.array([0.3, 0.3, 0.1, 0.15, 0.3], np.float32)
_QUIET = (0.1, 0.08, 0.05, 0.5, 0.01)  # energy a beat, below which a stretch is like nothing


def _moves(outline: Outline) -> Floats:
    """The steps of the roots and the rhythm of the tune, which stay the same when a chorus goes up a tone."""
    roots = outline.harmony.argmax(axis=1)
    steps = np.eye(12, dtype=np.float32)[np.diff(roots, prepend=roots[0]) % 12][:, 1:]
    return np.c_[1.5 * steps, 0.6 * (outline.attacks - outline.attacks.mean(axis=0))]


class Likeness:
    """Keeps running sums along the diagonals of each respect's matrix of products, so a stretch costs one step."""

    def __init__(self, outline: Outline) -> None:
        harmony, tune = outline.harmony, outline.tune
        # Centred, so that two stretches are not alike merely for being in the piece's key.
        harmony = harmony - harmony.mean(axis=0) * harmony.any(axis=1, keepdims=True)
        tune = tune - tune.sum(axis=1, keepdims=True) * tune.sum(axis=0) / (tune.sum() + 1e-6)
        size = len(harmony) + 2 * MARGIN_BEATS + 1
        self._sums = np.zeros((5, size, size), np.float32)
        for sums, rows in zip(
            self._sums, (harmony, tune, _moves(outline), outline.texture, outline.words), strict=True
        ):
            padded = np.pad(rows.astype(np.float32), ((MARGIN_BEATS + 1, MARGIN_BEATS), (0, 0)))
            np.matmul(padded, padded.T, out=sums)
        for row in range(1, size):
            self._sums[:, row, 1:] += self._sums[:, row - 1, :-1]

    def between(self, firsts: NDArray[np.intp], others: NDArray[np.intp], n_beats: int) -> Floats:
        """(5, firsts, others): the cosines between the stretches of n_beats that start on those beats."""
        rows, columns, sums = firsts + MARGIN_BEATS, others + MARGIN_BEATS, self._sums
        products = sums[:, rows + n_beats][:, :, columns + n_beats] - sums[:, rows][:, :, columns]
        energy, quiet = sums.diagonal(axis1=1, axis2=2), n_beats * np.array(_QUIET, np.float32)[:, None]
        own, other = (np.sqrt(np.maximum(energy[:, at + n_beats] - energy[:, at], quiet)) for at in (rows, columns))
        return products / own[:, :, None] / other[:, None]


def overall(cosines: Floats) -> Floats:
    return np.einsum("r,r...->...", _SHARES, cosines)
