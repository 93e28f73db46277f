"""Snaps notes to the grid of a tempo map."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from transcribe.music.note import Note, in_order
from transcribe.music.tempo import TempoMap


def quarters_in(note_value: str) -> float:
    """Length of 1/16, 1/8t and the like."""
    return 4 / int(note_value.removeprefix("1/").removesuffix("t")) * (2 / 3 if note_value.endswith("t") else 1)


def grid_cells(notes: list[Note], tempo: TempoMap, note_value: str) -> NDArray[np.int64]:
    """The grid lines nearest to each onset and offset: (notes, 2). A note keeps at least one cell."""
    times_s = np.array([(note.onset_s, note.offset_s) for note in notes]).reshape(-1, 2)
    cells = np.rint(tempo.to_quarters(times_s) / quarters_in(note_value)).astype(np.int64)
    cells[:, 1] = np.maximum(cells[:, 1], cells[:, 0] + 1)
    return cells


def quantize(notes: list[Note], tempo: TempoMap, note_value: str, mono: bool = False) -> list[Note]:
    """Snap to the thesis's beat quantum. Of notes that land on one place, the longest stays."""
    spans_s = tempo.to_seconds(grid_cells(notes, tempo, note_value) * quarters_in(note_value)).round(6).tolist()
    places: dict[tuple[float, int], Note] = {}
    for note, (onset_s, offset_s) in sorted(zip(notes, spans_s, strict=True), key=lambda pair: pair[0].duration_s):
        places[onset_s, 0 if mono else note.pitch] = replace(note, onset_s=onset_s, offset_s=offset_s)
    return in_order(list(places.values()))
