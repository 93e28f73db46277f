"""Finds the chords, from the notes and, if there was one, the sound."""

from typing import TYPE_CHECKING

import numpy as np

from transcribe.analysis.chords.grid import PITCH, SUNG, Grid, coverage, frame_means, note_table
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import NO_CHORD, QUALITIES, Harmony
from transcribe.music.piece import Piece
from transcribe.music.signatures import main_key

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues


def find_chords(piece: Piece, sound: "Cues | None" = None, *, triads: bool = False) -> tuple[ChordSymbol, ...]:
    """Chords that change on the piece's beats, with no gap from time zero to the last note's end."""
    if not piece.notes:
        return ()
    grid, notes = Grid.of(piece), note_table(piece)
    notes = notes[notes[:, SUNG] == 0] if not notes[:, SUNG].all() else notes
    classes, low = notes[:, PITCH].astype(int) % 12, notes[:, PITCH] < 52
    chroma = np.sqrt(coverage(notes, grid.edges_s, classes, 12))
    bass = coverage(notes[low], grid.edges_s, classes[low], 12)
    silent = chroma.sum(axis=1) == 0
    if sound is not None:
        heard = frame_means(sound.chroma, grid.edges_s)[:, 12:]
        chroma += heard / (heard.max(axis=1, keepdims=True) + 1e-6)
    qualities = ("maj", "min") if triads else ("maj", "min", "7", "min7", "maj7")
    chords = [Harmony(root, quality) for root in range(12) for quality in qualities]
    shapes = np.array([np.isin(np.arange(12), chord.pitch_classes) for chord in chords], float)
    scores = chroma @ shapes.T / np.sqrt(shapes.sum(axis=1)) / (np.linalg.norm(chroma, axis=1, keepdims=True) + 1e-6)
    scores += 0.15 * np.minimum(bass, 1)[:, [chord.pitch_classes[0] for chord in chords]]
    scores -= [0.06 * (len(QUALITIES[chord.quality][1]) - 3) for chord in chords]
    scores = np.c_[scores, 0.8 * silent]
    place, length = grid.places()
    costs = np.where(place == 0, 0.1, np.where(2 * place == length, 0.25, 0.45))
    best, back = np.zeros(scores.shape[1]), []
    for row, cost in zip(scores, costs, strict=True):
        back.append(np.where(best >= best.max() - cost, np.arange(len(best)), best.argmax()))
        best = np.maximum(best, best.max() - cost) + row
    path = [int(best.argmax())]
    for came_from in back[:0:-1]:
        path.append(int(came_from[path[-1]]))
    path.reverse()
    key = main_key(piece)
    labels = [*(chord.spelt_in(key.sharps if key else 0).label for chord in chords), NO_CHORD]
    starts = np.flatnonzero(np.diff(path, prepend=-1)).tolist()
    return tuple(
        ChordSymbol(float(grid.edges_s[first]), float(grid.edges_s[end]), labels[path[first]])
        for first, end in zip(starts, [*starts[1:], len(grid)], strict=True)
    )
