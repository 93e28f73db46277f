"""A passage that comes again is more votes for the same chords."""

from dataclasses import replace

import numpy as np

from transcribe.analysis.chords.network import ChordEvidence
from transcribe.analysis.chords.vocabulary import NAMED
from transcribe.core.frames import Floats

_REACH_BEATS = 12  # on each side of a beat, over which its repeats must agree
_MOST_BEATS = 1024  # that are compared with each other
_UNLIKE, _ALIKE = 0.7, 0.9  # the agreement at which a repeat starts to count, and counts in full


def _votes(roots: Floats) -> Floats:
    """(beats, 13) chances of each root -> (beats, beats): how surely each beat repeats each other."""
    n_beats, span = len(roots), 2 * _REACH_BEATS + 1
    padded = np.pad(np.sqrt(roots), ((_REACH_BEATS + 1, _REACH_BEATS), (0, 0)))
    sums = padded @ padded.T
    for row in range(1, len(sums)):
        sums[row, 1:] += sums[row - 1, :-1]
    agreement = (sums[span:, span:] - sums[:n_beats, :n_beats]) / span
    # Within a held chord every shift agrees fairly well. Only the best of those nearby is the repeat.
    around = np.pad(agreement, ((0, 0), (3, 3)))
    best = np.max([around[:, shift : shift + n_beats] for shift in range(7)], axis=0)
    votes = ((agreement - _UNLIKE) / (_ALIKE - _UNLIKE)).clip(0, 1) * (agreement >= best)
    np.fill_diagonal(votes, 0)
    return votes


def voted(evidence: ChordEvidence, say: float) -> ChordEvidence:
    """Each beat's evidence, averaged with that of its repeats. Together those have at most `say` times its own."""
    chords, basses, changes = evidence.chords.copy(), evidence.basses.copy(), evidence.changes.copy()
    for beats in np.array_split(np.arange(len(chords)), -(-len(chords) // _MOST_BEATS)):
        chances = np.exp(chords[beats])
        votes = _votes(np.add.reduceat(chances, np.arange(0, chances.shape[1], len(NAMED)), axis=1))
        votes *= say / (1 + votes.sum(axis=1, keepdims=True))
        np.fill_diagonal(votes, 1)
        votes /= votes.sum(axis=1, keepdims=True)
        chords[beats], changes[beats] = np.log(votes @ chances + 1e-12), votes @ changes[beats]
        basses[beats] = np.log(votes @ np.exp(basses[beats]).reshape(len(beats), -1) + 1e-12).reshape(-1, 12, 12)
    return replace(evidence, chords=chords, basses=basses, changes=changes)
