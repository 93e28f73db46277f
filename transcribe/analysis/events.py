"""A piece's notes, hits and pedal as arrays, from which passages are cheap to cut."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from transcribe.analysis.cues import Cues
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.piece import Piece

LONGEST_NOTE_S = 6.0  # a longer note says no more about the beat or the key


def _table(rows: list[tuple[float, ...]], n_columns: int) -> Floats:
    table = np.array(rows, float).reshape(-1, n_columns)
    return table[np.lexsort(table.T[::-1])]


@dataclass(frozen=True)
class Events:
    """Each table is in order of its first column."""

    notes: Floats  # onset_s, offset_s, pitch, velocity
    hits: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # onset_s, General MIDI key, velocity
    lifts_s: Floats = field(default_factory=lambda: np.zeros(0))  # of the pedal
    cues: Cues | None = None

    @classmethod
    def of(cls, piece: Piece, cues: Cues | None = None) -> "Events":
        notes = [(n.onset_s, min(n.offset_s, n.onset_s + LONGEST_NOTE_S), n.pitch, n.velocity) for n in piece.notes]
        hits = [(hit.onset_s, hit.pitch, hit.velocity) for hit in piece.drums]
        lifts_s = np.sort([press.up_s for press in piece.pedal])
        return cls(_table(list(notes), 4), _table(list(hits), 3), lifts_s, cues if cues and len(cues) else None)

    @cached_property
    def onsets_s(self) -> Floats:
        return np.sort(np.r_[self.notes[:, 0], self.hits[:, 0]])

    @property
    def end_s(self) -> float:
        heard_s = len(self.cues) / FRAME_RATE_HZ if self.cues else 0.0
        return float(max(self.notes[:, 1].max(initial=0), self.hits[:, 0].max(initial=0) + 0.1, heard_s))

    def passage(self, first_frame: int, end_frame: int) -> "Events":
        """What starts in these frames, timed from the first of them."""
        span_s = np.array([first_frame, end_frame]) / FRAME_RATE_HZ
        notes, hits = (table[slice(*np.searchsorted(table[:, 0], span_s))] for table in (self.notes, self.hits))
        return Events(
            notes - np.array([1, 1, 0, 0]) * span_s[0],
            hits - np.array([1, 0, 0]) * span_s[0],
            self.lifts_s[slice(*np.searchsorted(self.lifts_s, span_s))] - span_s[0],
            self.cues.cut(first_frame, end_frame) if self.cues else None,
        )
