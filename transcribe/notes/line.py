"""Follows a part that plays one note at a time. Its notes are cut first and named after, so a slide stays one note."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import FRAME_RATE_HZ, Floats, Frames, Salience
from transcribe.music.pitch import LOWEST_PITCH
from transcribe.notes.edges import Thresholds
from transcribe.notes.lags import centroid_frames, mean, over, peaks
from transcribe.notes.tracker import Track

_CANDIDATES = 3


@dataclass(frozen=True, kw_only=True)
class Line(Frames):
    """The likeliest few pitches of each frame. Arrays are (frames, candidates) but for the reference."""

    pitch: NDArray[np.uint8]
    onset: Floats
    sounding: Floats
    velocity: Floats
    detune_semitones: Floats
    reference_db: Floats


@dataclass(frozen=True)
class Style:
    """Thresholds are shares of the user's."""

    onset: float
    frame: float
    restrike: float  # how much more evidence the same pitch needs to be a new note
    shortest_frames: int


LINE_STYLES = {"vocals": Style(0.7, 0.7, 1.3, 4), "bass": Style(0.7, 0.7, 1.0, 3)}


def line_of(salience: Salience) -> Line:
    assert salience.onset is not None
    weight, rows = salience.sounding + salience.onset, np.arange(len(salience))
    columns = np.empty((len(salience), _CANDIDATES), np.intp)
    for column in columns.T:
        column[:] = weight.argmax(axis=1)
        weight[rows, column] = -1
    names = ("onset", "sounding", "velocity", "detune_semitones")
    kept = {name: getattr(salience, name)[rows[:, None], columns].astype(np.float16) for name in names}
    pitch = (LOWEST_PITCH + columns).astype(np.uint8)
    return Line(first_frame=salience.first_frame, pitch=pitch, reference_db=salience.reference_db.copy(), **kept)


def follow(line: Line, style: Style, thresholds: Thresholds, keep_bends: bool = False) -> list[Track]:
    onset, sounding = line.onset.astype(np.float32), line.sounding.astype(np.float32)
    attack, voiced = onset.sum(axis=1, keepdims=True), sounding.sum(axis=1)
    strength, shift_frames = over(attack, -2, 2, np.add)[:, 0] / 2, centroid_frames(attack)[:, 0]
    rows = np.flatnonzero(peaks(attack + mean(attack, -1, 1), 3)[:, 0] & (strength >= style.onset * thresholds.onset))
    tracks: list[Track] = []
    for row, following in zip(rows.tolist(), [*rows[1:].tolist(), len(line)], strict=False):
        quiet = voiced[row + 2 : following] < style.frame * thresholds.frame
        end = row + 2 + int(quiet.argmax()) if quiet.any() else following
        if end - row < style.shortest_frames:
            continue
        span = slice(row, end)
        pitch = int(np.bincount(line.pitch[span].ravel(), sounding[span].ravel()).argmax())
        frame = line.first_frame + row
        velocity = float(line.velocity[row, onset[row].argmax()])
        track = Track(pitch, frame, max(0.0, frame + float(shift_frames[row])) / FRAME_RATE_HZ, velocity, min(1.0, float(strength[row])), float(line.reference_db[row]))
        track.offset_s = (line.first_frame + end + float(shift_frames[end] if end == following < len(line) else 0)) / FRAME_RATE_HZ
        tracks.append(track)
    return tracks
