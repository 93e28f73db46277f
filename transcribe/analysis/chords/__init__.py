"""Finds the chords, from the notes and, if there was one, the sound."""

from itertools import pairwise

import numpy as np

from transcribe.analysis.chords.decoding import COSTS, NO_ROOT, ChordCosts, decode
from transcribe.analysis.chords.grid import OFFSET, ONSET, SUNG, ChordGrid, note_table
from transcribe.analysis.chords.network import WEIGHTS, ChordEvidence, listen
from transcribe.analysis.chords.repeats import voted
from transcribe.analysis.chords.vocabulary import NAMED
from transcribe.analysis.cues import Cues
from transcribe.core.frames import Floats
from transcribe.core.layers import load_weights
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import NO_CHORD, as_triads, harmony_in_key
from transcribe.music.piece import Piece
from transcribe.music.tempo import TempoMap

_LEAST_LOG_CHANCE = -5.0
_STRAY_SHARE = 0.05  # of a singer's time: so few other notes are no accompaniment


def _evidence(grid: ChordGrid, notes: Floats, sound: Cues | None) -> ChordEvidence:
    return listen(grid, notes, sound.chroma if sound else None, load_weights(WEIGHTS))


def _is_unaccompanied(notes: Floats) -> bool:
    played_s, sung_s = np.bincount(notes[:, SUNG].astype(int), notes[:, OFFSET] - notes[:, ONSET], 2)
    return bool(played_s < _STRAY_SHARE * sung_s)


def tonic_evidence(piece: Piece, sound: Cues | None, times_s: Floats) -> Floats:
    """(times, 12): the log probability of each tonic, by the harmony around each time.

    The mode is left out: a blues has major chords, and is written in the minor.
    """
    grid = ChordGrid.of(piece)
    keys = _evidence(grid, note_table(piece), sound).keys[np.searchsorted(grid.edges_s[1:-1], times_s)]
    return np.logaddexp(keys[:, :, 0], keys[:, :, 1]).clip(_LEAST_LOG_CHANCE)


def _signatures(piece: Piece, times_s: Floats, evidence: ChordEvidence) -> list[int]:
    """The sharps at these times. A piece that has no key is spelt in the one that its harmony suggests."""
    if not piece.keys:
        tonic, minor = divmod(int(evidence.keys.sum(axis=0).argmax()), 2)
        return [(7 * tonic - 3 * minor + 6) % 12 - 6] * len(times_s)
    changes_s = (piece.tempo or TempoMap()).to_seconds([key.start_quarters for key in piece.keys[1:]])
    return [piece.keys[n].sharps for n in np.searchsorted(changes_s, times_s + 1e-3)]


def find_chords(piece: Piece, sound: Cues | None = None, *, triads: bool = False) -> tuple[ChordSymbol, ...]:
    """Chords that change on the piece's beats, with no gap from time zero to the last note's end."""
    if not piece.notes:
        return ()
    grid, notes = ChordGrid.of(piece), note_table(piece)
    if _is_unaccompanied(notes):
        return (ChordSymbol(0.0, float(grid.edges_s[-1]), NO_CHORD),)
    evidence, costs = _evidence(grid, notes, sound), ChordCosts.of(load_weights(COSTS), heard=bool(sound))
    found = decode(voted(evidence, costs.say), costs)
    firsts = np.flatnonzero(np.diff(found, axis=0, prepend=-1).any(axis=1))
    edges_s = grid.edges_s[np.r_[firsts, len(grid)]]
    labels = [
        NO_CHORD if root == NO_ROOT else harmony_in_key(root, NAMED[quality], bass, sharps).label
        for (root, quality, bass), sharps in zip(
            found[firsts].tolist(), _signatures(piece, edges_s[:-1], evidence), strict=True
        )
    ]
    chords = tuple(
        ChordSymbol(*span_s, label) for span_s, label in zip(pairwise(edges_s.tolist()), labels, strict=True)
    )
    return as_triads(chords) if triads else chords
