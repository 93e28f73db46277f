"""Pairs reference notes with estimated ones, by the MIREX rules, in memory that grows with the notes alone."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from transcribe.core import limits
from transcribe.core.errors import TranscribeError
from transcribe.music.note import Note

ONSET_TOLERANCE_S = 0.05
OFFSET_TOLERANCE_SHARE = 0.2

_DECIMALS = 4  # differences are rounded before they are compared, as in mir_eval


def _columns(notes: list[Note]) -> NDArray[np.float64]:
    return np.array([(note.onset_s, note.offset_s, note.pitch) for note in notes], float).reshape(-1, 3).T


def match_notes(reference: list[Note], estimate: list[Note], *, with_offsets: bool = False) -> NDArray[np.intp]:
    """As many pairs as possible, each note in at most one: rows of reference index and estimate index."""
    (wanted_on, wanted_off, wanted_pitch), (found_on, found_off, found_pitch) = _columns(reference), _columns(estimate)
    # Laying the pitches end to end lets one sorted search find the candidates of every note.
    span_s = max(wanted_on.max(initial=0), found_on.max(initial=0)) + 1
    wanted_keys, found_keys = wanted_pitch * span_s + wanted_on, found_pitch * span_s + found_on
    order = np.argsort(found_keys)
    reach_s = ONSET_TOLERANCE_S + 0.001
    first, end = np.searchsorted(found_keys[order], (wanted_keys - reach_s, wanted_keys + reach_s))
    counts = end - first
    if counts.sum() > limits.MOST_CANDIDATE_PAIRS:
        raise TranscribeError("thousands of notes share one pitch and time; remove the duplicates")
    rows = np.repeat(np.arange(len(reference)), counts)
    columns = order[np.arange(len(rows)) + np.repeat(first - (np.cumsum(counts) - counts), counts)]

    fits = np.abs(wanted_on[rows] - found_on[columns]).round(_DECIMALS) <= ONSET_TOLERANCE_S
    if with_offsets:
        tolerance_s = np.maximum(ONSET_TOLERANCE_S, OFFSET_TOLERANCE_SHARE * (wanted_off - wanted_on))
        fits &= np.abs(wanted_off[rows] - found_off[columns]).round(_DECIMALS) <= tolerance_s[rows]
    places = (rows[fits].astype(np.int32), columns[fits].astype(np.int32))
    graph = csr_array((np.ones(fits.sum(), bool), places), shape=(len(reference), len(estimate)))
    partners = maximum_bipartite_matching(graph, perm_type="column")
    return np.column_stack([np.flatnonzero(partners >= 0), partners[partners >= 0]])
