"""Finds the form: where sections start, which are repeats, and what to call them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from transcribe.analysis.chords import find_chords
from transcribe.analysis.cues import Cues
from transcribe.analysis.sections.form import form_of
from transcribe.analysis.sections.naming import letters
from transcribe.analysis.sections.networks import WEIGHTS
from transcribe.analysis.sections.outline import outline_of
from transcribe.analysis.sections.stanzas import stanzas_of
from transcribe.core.layers import load_weights
from transcribe.music.chart import FormSection
from transcribe.music.piece import Piece
from transcribe.music.signatures import first_onset_s

_EARLY_S = 0.08  # by which a note may come before its bar line
_MOST_BEATS = 1500  # that are compared with each other, since that takes memory by their square


def find_sections(
    piece: Piece, sound: Cues | None = None, *, headings: Sequence[tuple[float, str]] = ()
) -> tuple[FormSection, ...]:
    """Sections that start on bar lines, with no gap from time zero to the last note's end.

    `headings` holds the time at which each stanza of the words starts, and its heading, or "" if it has none.
    """
    if not piece.notes:
        return ()
    outline = outline_of(piece if piece.chords else replace(piece, chords=find_chords(piece, sound)), sound)
    grid, weights, spare = outline.grid, load_weights(WEIGHTS), letters()
    stanzas = stanzas_of(headings, piece.words)
    n_parts = -(-len(grid) // _MOST_BEATS)
    # Silence before the music is no section of its own.
    n_silent = np.searchsorted(grid.edges_s[grid.bar_starts[1:]], first_onset_s(piece) + _EARLY_S)
    parts = np.unique(grid.bar_edges[np.linspace(n_silent, len(grid.bar_starts), n_parts + 1).astype(int)])
    sections: list[FormSection] = []
    for first, end in pairwise(parts.tolist()):
        form = form_of(outline.cut(first, end), weights, stanzas, with_functions=n_parts == 1)
        names, taken = dict(form.names), {*form.names.values(), *(stanza.name for stanza in stanzas)}
        for group, (start, stop) in zip(form.groups.tolist(), pairwise(grid.edges_s[first + form.edges]), strict=True):
            if group not in names:
                names[group] = next(letter for letter in spare if letter not in taken)
            sections.append(FormSection(float(start) if sections else 0.0, float(stop), names[group]))
    return tuple(sections)
