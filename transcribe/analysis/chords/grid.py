"""A piece as arrays: its beats, its notes, and what sounds between any two times."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.piece import Piece
from transcribe.music.roles import roles
from transcribe.music.signatures import beat_times
from transcribe.music.tempo import TempoMap

ONSET, OFFSET, PITCH, SUNG = range(4)  # the columns of a table of notes

_SHORTEST_LAST_BEAT = 0.25  # of the one before


@dataclass(frozen=True)
class ChordGrid:
    edges_s: Floats  # (beats + 1,): where each beat starts, and where the last one ends
    bar_starts: NDArray[np.intp]  # the beats that start a bar; the first is 0

    @classmethod
    def of(cls, piece: Piece) -> "ChordGrid":
        """To the last note's end. A piece with no tempo is counted as its MIDI file would be."""
        beats_s, downbeats_s = beat_times(replace(piece, tempo=piece.tempo or TempoMap()))
        beats_s, end_s = [0.0, *(time_s for time_s in beats_s if time_s > 0)], piece.end_s  # a pickup may start late
        if len(beats_s) > 1 and end_s - beats_s[-1] < _SHORTEST_LAST_BEAT * (beats_s[-1] - beats_s[-2]):
            beats_s.pop()
        starts = np.union1d([0], np.searchsorted(beats_s, np.subtract(downbeats_s, 1e-6)))
        return cls(np.array([*beats_s, max(end_s, beats_s[-1] + 1e-3)]), starts[starts < len(beats_s)])

    def __len__(self) -> int:
        return len(self.edges_s) - 1

    def cut(self, first: int, end: int) -> "ChordGrid":
        starts = self.bar_starts[(first < self.bar_starts) & (self.bar_starts < end)]
        return ChordGrid(self.edges_s[first : end + 1], np.r_[0, starts - first])

    @property
    def bar_edges(self) -> NDArray[np.intp]:
        return np.r_[self.bar_starts, len(self)]

    @property
    def halves_s(self) -> Floats:
        """The edges of the half beats."""
        return np.interp(np.arange(2 * len(self) + 1) / 2, np.arange(len(self) + 1), self.edges_s)

    def places(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each beat, its place in its bar from 0, and that bar's number of beats."""
        lengths = np.diff(self.bar_edges)
        return np.arange(len(self)) - np.repeat(self.bar_starts, lengths), np.repeat(lengths, lengths)


def under_others(notes: Floats) -> NDArray[np.bool_]:
    """Whether a higher one of these notes sounds at the middle of each."""
    under, middles_s = np.zeros(len(notes), bool), notes[:, [ONSET, OFFSET]].mean(axis=1)
    for pitch in np.unique(notes[:, PITCH]):
        own, lower = notes[notes[:, PITCH] == pitch], notes[:, PITCH] < pitch
        started, ended = (np.searchsorted(np.sort(own[:, column]), middles_s[lower]) for column in (ONSET, OFFSET))
        under[lower] |= started > ended
    return under


def note_table(piece: Piece) -> Floats:
    """(notes, 4). Sung is the top line of the parts whose name or program says so: a choir's lower voices accompany."""
    sung = {part: role == "vocals" for part, role in roles(piece).items()}
    rows = ((note.onset_s, note.offset_s, note.pitch, sung[note.instrument]) for note in piece.notes)
    notes = np.fromiter(chain.from_iterable(rows), float, 4 * len(piece.notes)).reshape(-1, 4)
    notes[notes[:, SUNG] > 0, SUNG] = ~under_others(notes[notes[:, SUNG] > 0])
    return notes


def coverage(notes: Floats, edges_s: Floats, columns: NDArray[np.integer], n_columns: int) -> Floats:
    """(steps, n_columns): the share of each step for which the notes of each column sound, summed over them."""
    n_steps = len(edges_s) - 1
    slopes = np.zeros((n_steps + 2, n_columns), np.float32)
    for column, sign in ((ONSET, 1), (OFFSET, -1)):
        late, step = np.modf(np.interp(notes[:, column], edges_s, np.arange(n_steps + 1)))
        np.add.at(slopes, (step.astype(int), columns), (sign * (1 - late)).astype(np.float32))
        np.add.at(slopes, (step.astype(int) + 1, columns), (sign * late).astype(np.float32))
    covered = slopes.cumsum(axis=0, out=slopes)[:n_steps]
    covered[covered < 1e-3] = 0  # what rounding left
    return covered


def counts(times_s: Floats, edges_s: Floats, columns: NDArray[np.integer], n_columns: int) -> Floats:
    """(steps, n_columns): the events in each step. One that is a little early counts for the step that it aims at."""
    n_steps = len(edges_s) - 1
    steps = np.floor(np.interp(times_s, edges_s, np.arange(n_steps + 1), -1, n_steps) + 0.25).astype(int)
    inside = (steps >= 0) & (steps < n_steps)
    cells = np.bincount(steps[inside] * n_columns + columns[inside], minlength=n_steps * n_columns)
    return cells.reshape(n_steps, n_columns).astype(np.float32)


def frame_means(frames: Floats, edges_s: Floats) -> Floats:
    """(frames, n) -> (steps, n). A step shorter than a frame takes that frame, and one past the end the last."""
    if not len(frames):
        return np.zeros((len(edges_s) - 1, frames.shape[1]), np.float32)
    edges = np.clip(np.rint(edges_s * FRAME_RATE_HZ).astype(int), 0, len(frames) - 1)
    means = np.empty((len(edges) - 1, frames.shape[1]), np.float32)
    for first in range(0, len(means), 1024):  # the frames are in half precision, and stay so
        own = edges[first : first + 1025]
        sums = np.add.reduceat(frames[own[0] : own[-1] + 1].astype(np.float32), own - own[0])[:-1]
        means[first : first + 1024] = sums / np.maximum(np.diff(own), 1)[:, None]
    return means


def running_mean(values: Floats, reach: int) -> Floats:
    """The mean of the rows within `reach` of each."""
    sums = np.concatenate([np.zeros((1, *values.shape[1:])), values.cumsum(axis=0, dtype=float)])
    rows = np.arange(len(values))
    first, end = np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, len(values))
    return ((sums[end] - sums[first]).T / (end - first)).T.astype(np.float32)
