"""Finds the form: where sections start, which are repeats, and what to call them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from transcribe.analysis.chords.grid import PITCH, SUNG, Grid, coverage, note_table
from transcribe.music.chart import FormSection
from transcribe.music.piece import Piece

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues


def find_sections(
    piece: Piece, sound: "Cues | None" = None, *, headings: Sequence[tuple[float, str]] = ()
) -> tuple[FormSection, ...]:
    """Sections that start on bar lines, with no gap from time zero to the last note's end.

    `headings` holds the time at which each stanza of the words starts, and its heading, or "" if it has none.
    """
    if not piece.notes:
        return ()
    grid, notes = Grid.of(piece), note_table(piece)
    lines_s = grid.edges_s[grid.bar_edges]
    bars = np.sqrt(coverage(notes, lines_s, (notes[:, PITCH] % 12 + 12 * notes[:, SUNG]).astype(int), 24))
    bars -= bars.mean(axis=0)
    bars /= np.linalg.norm(bars, axis=1, keepdims=True) + 1e-6
    first_sung = np.searchsorted(lines_s, notes[notes[:, SUNG] > 0, 0].min(initial=lines_s[-1]))
    intro = int(first_sung) if 2 <= first_sung <= min(16, len(bars) - 4) else 0
    cuts = [*range(intro, max(len(bars) - 3, intro + 1), 8), len(bars)]
    sections = [FormSection(0.0, float(lines_s[intro]), "Intro")] if intro else []
    models: list[int] = []
    for first, end in pairwise(cuts):
        n_bars = min(8, end - first)
        alike = [np.sum(bars[first : first + n_bars] * bars[other : other + n_bars]) / n_bars for other in models]
        if is_new := max(alike, default=0) < 0.35 and len(models) < 8:
            models.append(first)
        letter = "ABCDEFGH"[len(models) - 1 if is_new else int(np.argmax(alike))]
        sections.append(FormSection(float(lines_s[first]), float(lines_s[end]), letter))
    return tuple(sections)
