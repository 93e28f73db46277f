"""Lets a live note start as soon as it is clear: at once if its attack is, and a few steps later if not."""

from dataclasses import replace

import numpy as np

from transcribe.music.pitch import N_PITCHES
from transcribe.notes.edges import Edges

PATIENCE_FRAMES = 12  # a note found later than this is too late to be of use

_SAME_ATTACK_FRAMES = 4  # as more is heard, an attack's place moves by less than this


class CatchUp:
    """Takes one view of the recent past after another, and gives each frame and each start once."""

    def __init__(self) -> None:
        self._latest_frame = np.full(N_PITCHES, -np.inf)

    def __call__(self, view: Edges, first_frame: int, end_frame: int) -> Edges:
        """The new frames. A start that is new but lies before them is put on the first, with its own time."""
        view, fresh = view.cut(first_frame - PATIENCE_FRAMES, end_frame), view.cut(first_frame, end_frame)
        given = replace(fresh, **{name: array.copy() for name, array in fresh.arrays().items()})
        rows, columns = np.nonzero(view.starts | view.swells)
        given.starts[:] = given.swells[:] = False
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            frame = view.first_frame + row
            if frame <= self._latest_frame[column] + _SAME_ATTACK_FRAMES or not len(given):
                continue
            self._latest_frame[column], place = frame, max(0, frame - given.first_frame)
            for name in ("starts", "swells", "confidence", "velocity", "start_shift_frames"):
                getattr(given, name)[place, column] = getattr(view, name)[row, column]
            given.start_shift_frames[place, column] += frame - given.first_frame - place
        return given
