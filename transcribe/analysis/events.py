"""A piece's notes, hits and pedal as arrays, from which passages are cheap to cut."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from transcribe.analysis.cues import Cues
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.piece import Piece

LONGEST_NOTE_S = 6.0  # a longer note says no more about the beat or the key
GRAIN_FRAMES = 24  # a passage is a whole number of these, and so of each network's steps

_PASSAGE_FRAMES = 64 * GRAIN_FRAMES  # about as long as a training clip
_MARGIN_FRAMES = 10 * GRAIN_FRAMES
_BREAK_S = 12.0  # a longer silence is no part of the music
_LEAST_ATTACK = 0.5
_AROUND_FRAMES = 3 * GRAIN_FRAMES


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

    @cached_property
    def attacks_s(self) -> Floats:
        """The onsets, and the times at which the sound has an attack, with or without a note."""
        heard = np.flatnonzero(self.cues.attack.mean(axis=1) > _LEAST_ATTACK) if self.cues else np.zeros(0)
        return np.sort(np.r_[self.onsets_s, heard / FRAME_RATE_HZ])

    def sounding_frames(self) -> list[tuple[int, int]]:
        """The first and the end frame of each stretch between long silences, so that time can follow the notes."""
        starts_s = self.attacks_s
        ends_s = starts_s.copy()
        np.maximum.at(ends_s, np.searchsorted(starts_s, self.notes[:, 0]), self.notes[:, 1])
        ends_s = np.maximum.accumulate(ends_s)
        firsts = np.flatnonzero(starts_s - np.r_[-np.inf, ends_s[:-1]] > _BREAK_S)
        frames = np.column_stack([starts_s[firsts], ends_s[np.r_[firsts[1:], 0][: len(firsts)] - 1]]) * FRAME_RATE_HZ
        grains = (frames + np.array([-1, 1]) * _AROUND_FRAMES).clip(0) // GRAIN_FRAMES
        return [(first * GRAIN_FRAMES, end * GRAIN_FRAMES) for first, end in grains.astype(int).tolist()]

    def by_passage(self, step_frames: int, run: Callable[["Events", int], Floats]) -> Floats:
        """Run a network on overlapping passages, each with its count of steps. The answers are in float16."""
        n_frames = (int(self.end_s * FRAME_RATE_HZ) // GRAIN_FRAMES + 1) * GRAIN_FRAMES
        n_passages = max(1, round(n_frames / _PASSAGE_FRAMES))
        edges = np.linspace(0, n_frames // GRAIN_FRAMES, n_passages + 1).astype(int) * GRAIN_FRAMES
        answers = []
        for first, end in pairwise(edges.tolist()):
            start, stop = max(0, first - _MARGIN_FRAMES), min(n_frames, end + _MARGIN_FRAMES)
            answer = run(self.passage(start, stop), (stop - start) // step_frames)
            answers.append(answer[(first - start) // step_frames : (end - start) // step_frames].astype(np.float16))
        return np.concatenate(answers)
