"""Follows a part that plays one note at a time. Its notes are cut first and named after, so a slide stays one note."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import FRAME_RATE_HZ, Floats, Frames, Salience
from transcribe.music.pitch import LOWEST_PITCH
from transcribe.notes.edges import Thresholds
from transcribe.notes.evidence import ATTACK_FRAMES
from transcribe.notes.lags import centroid_frames, mean, over, peaks
from transcribe.notes.tracker import Track

_CANDIDATES = 3
_SLIDE_SEMITONES = 3
_DROPOUT_FRAMES = 3  # a shorter gap does not end a note
_SWELL_FRAMES = 10  # a tone with no attack must last this long
_ATTACK_REACH_FRAMES = 6


@dataclass(frozen=True, kw_only=True)
class Line(Frames):
    """The likeliest few pitches of each frame. Arrays are (frames, candidates) but for the last two."""

    pitch: NDArray[np.uint8]
    onset: Floats
    sounding: Floats
    detune_semitones: Floats
    velocity: Floats
    reference_db: Floats


@dataclass(frozen=True)
class Style:
    """Thresholds are shares of the user's."""

    onset: float
    frame: float
    restrike: float  # how much more evidence the same pitch needs to be a new note
    shortest_frames: int
    scoop_frames: int  # a shorter note that slides into the next is the start of that one
    sure: float = 0.0
    reach: int = 3
    late: float = 1.0
    lag: float = 0.0
    faint: float = 99
    join: int = 1
    scoop_strength: float = 9.0


LINE_STYLES = {"vocals": Style(0.7, 0.7, 1.3, 4, 6), "bass": Style(0.7, 0.7, 1.0, 3, 0)}


def line_of(salience: Salience) -> Line:
    assert salience.onset is not None
    weight, rows = salience.sounding + salience.onset, np.arange(len(salience))
    columns = np.empty((len(salience), _CANDIDATES), np.intp)
    for column in columns.T:
        column[:] = weight.argmax(axis=1)
        weight[rows, column] = -1
    names = ("onset", "sounding", "detune_semitones")
    return Line(
        first_frame=salience.first_frame,
        pitch=(LOWEST_PITCH + columns).astype(np.uint8),
        velocity=salience.velocity[rows, salience.onset.argmax(axis=1)].astype(np.float16),
        reference_db=salience.reference_db.copy(),
        **{name: getattr(salience, name)[rows[:, None], columns].astype(np.float16) for name in names},
    )


@dataclass(slots=True)
class _Span:
    first: int
    end: int
    start_frames: float  # between rows
    strength: float
    pitch: int = 0


class _Follower:
    def __init__(self, line: Line, style: Style, thresholds: Thresholds) -> None:
        self.line, self.style, self.thresholds = line, style, thresholds
        self.sounding = line.sounding.astype(np.float32)
        self.onset = line.onset.astype(np.float32)
        self.level = self.sounding.sum(axis=1)

    def span(self, row: int, following: int, start_frames: float, strength: float) -> _Span:
        """From an attack to the next, or until it falls silent. Only pitches that a slide could reach count."""
        line, near, rows = self.line, slice(max(0, row - 1), row + 3), slice(row, following)
        struck = np.bincount(line.pitch[near].ravel(), (self.onset[near] + 0.1 * self.sounding[near]).ravel()).argmax()
        sounding = self.sounding[rows] * (np.abs(line.pitch[rows] - struck) <= _SLIDE_SEMITONES)
        level = sounding.sum(axis=1, keepdims=True)
        stops = over(level, 0, _DROPOUT_FRAMES - 1)[ATTACK_FRAMES:] < self.style.frame * self.thresholds.frame
        n_rows = ATTACK_FRAMES + int(stops.argmax()) if stops.any() else len(level)
        votes = np.bincount(line.pitch[rows][:n_rows].ravel(), sounding[:n_rows].ravel())
        return _Span(row, row + n_rows, start_frames, strength, int(votes.argmax()))

    def curve(self, span: _Span) -> Floats:
        """Semitones from the note's pitch, in each of its frames."""
        rows = slice(span.first, span.end)
        steps = self.line.pitch[rows].astype(np.float32) - span.pitch
        weights = self.sounding[rows] ** 2 * (np.abs(steps) <= 2)
        return (weights * (steps + self.line.detune_semitones[rows])).sum(axis=1) / (weights.sum(axis=1) + 1e-4)

    def spans(self) -> Iterator[_Span]:
        """From each attack to the next, or until the line falls silent."""
        style, thresholds = self.style, self.thresholds
        attack = self.onset.sum(axis=1, keepdims=True)
        strength, shift_frames = over(attack, -2, 2, np.add)[:, 0] / 2, centroid_frames(attack)[:, 0]
        starts = peaks(attack + mean(attack, -1, 1), style.reach)[:, 0] & (strength >= style.onset * thresholds.onset)
        voiced = self.level[:, None] >= style.frame * thresholds.frame
        swells = (
            voiced
            & ~over(voiced, -_DROPOUT_FRAMES, -1)
            & (mean(self.level[:, None], 0, _SWELL_FRAMES - 1) > 1.4 * thresholds.frame)
        )
        starts |= (swells & ~over(starts[:, None], -_ATTACK_REACH_FRAMES, _ATTACK_REACH_FRAMES))[:, 0]
        for row, following in pairwise([*np.flatnonzero(starts).tolist(), len(self.line)]):
            yield self.span(row, following, row + float(shift_frames[row]), float(strength[row]))

    def joined(self) -> list[_Span]:
        style, notes = self.style, list[_Span]()
        for span in self.spans():
            held = notes[-1] if notes and notes[-1].end == span.first else None
            if (
                held
                and held.end - held.first < style.scoop_frames
                and abs(held.pitch - span.pitch) <= style.join
                and min(held.strength, span.strength) < style.scoop_strength
            ):
                if span.strength * style.late > held.strength * (1 - style.late):
                    held.start_frames = span.start_frames
                held.end, held.pitch, held.strength = span.end, span.pitch, max(held.strength, span.strength)
            elif (
                held
                and held.pitch == span.pitch
                and span.strength < style.restrike * style.onset * self.thresholds.onset
            ):
                held.end = span.end
            else:
                notes.append(span)
        return [
            n
            for n in notes
            if n.end - n.first >= style.shortest_frames
            and self.level[n.first : n.end].mean() >= style.sure * self.thresholds.frame
        ]


def follow(line: Line, style: Style, thresholds: Thresholds, keep_bends: bool = False) -> list[Track]:
    follower, tracks = _Follower(line, style, thresholds), list[Track]()
    for span in follower.joined():
        onset_s = max(0.0, line.first_frame + span.start_frames + style.lag) / FRAME_RATE_HZ
        heard = line.velocity[span.first], min(1.0, span.strength), line.reference_db[span.first]
        track = Track(span.pitch, line.first_frame + span.first, onset_s, *map(float, heard))
        track.offset_s = (line.first_frame + span.end) / FRAME_RATE_HZ
        track.tune(follower.curve(span), keep_bends)
        tracks.append(track)
    if tracks:
        v = np.array([t.velocity / 2.5 + t.reference_db for t in tracks])
        tracks = [t for t, x in zip(tracks, v) if x > np.median(v) - style.faint]
    return tracks
