"""Keeps a bass line to the rhythm of each section. Its pitches follow the chords, and its runs stay."""

from dataclasses import replace

import numpy as np

from transcribe.arranging.grid import StepGrid
from transcribe.arranging.tidy.patterns import peer_steps, shared_patterns
from transcribe.arranging.together import is_one_line
from transcribe.music.note import Note
from transcribe.music.piece import Piece

_ADDING, _ALLOWANCE, _ALLOWANCE_PER_NOTE, _PRICE = 0.8, 0.8, 0.15, 1.5
_DOUBTFUL = 0.6
_TOUCHING_S = 0.06


def _in_rhythm(notes: list[Note], piece: Piece, grid: StepGrid) -> list[Note]:
    """Strikes a held note again where the groove does, and holds on where it does not."""
    places = grid.nearest([note.onset_s for note in notes])
    heard, wanted = np.zeros(len(grid)), np.zeros(len(grid), int)
    np.maximum.at(heard, places, [max(0.05, note.confidence) for note in notes])
    for steps in peer_steps(piece, grid):
        if len(steps := steps[heard[steps].any(axis=1)]):
            allowances = _ALLOWANCE + _ALLOWANCE_PER_NOTE * (heard[steps] > 0).sum(axis=1)
            for pattern, bars in shared_patterns(
                np.where(heard[steps] > 0, heard[steps], -_ADDING), allowances, _PRICE
            ):
                wanted[steps[bars]] = 2 * pattern - 1
    line: list[Note] = []
    for note, place, end in zip(
        notes, places.tolist(), grid.nearest([n.offset_s for n in notes]).tolist(), strict=True
    ):
        if wanted[place] < 0 and not note.by_hand and line and not line[-1].by_hand:
            touches = note.onset_s - line[-1].offset_s < _TOUCHING_S
            if touches and (note.pitch == line[-1].pitch or note.confidence < _DOUBTFUL):
                line[-1] = replace(line[-1], offset_s=max(line[-1].offset_s, note.offset_s))
                continue
            if note.confidence < _DOUBTFUL:
                continue
        line.append(note)
        for step in range(place + 1, place if note.by_hand else end):
            if wanted[step] > 0 and not heard[step]:
                at_s = round(float(grid.times_s[step]), 4)
                again = replace(note, onset_s=at_s, bend_cents=(), confidence=0.5, identity=f"tidy:bass:{at_s:.2f}")
                line[-1:] = [replace(line[-1], offset_s=at_s), again]
    return line


def _in_octave(notes: list[Note]) -> list[Note]:
    """A doubtful note that leaps an octave out of a row of equal ones is a partial that was heard in its place."""
    line = notes.copy()
    for index, (before, note, after) in enumerate(zip(notes, notes[1:], notes[2:], strict=False), 1):
        leaps = before.pitch == after.pitch and abs(note.pitch - before.pitch) == 12
        if leaps and note.confidence < _DOUBTFUL < min(before.confidence, after.confidence) and not note.by_hand:
            line[index] = replace(note, pitch=before.pitch)
    return line


def steady_bass(notes: list[Note], piece: Piece, grid: StepGrid) -> list[Note]:
    """A part that plays chords stays as it is."""
    return _in_rhythm(_in_octave(notes), piece, grid) if is_one_line(notes) else notes
