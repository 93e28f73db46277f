"""Follows a part that plays one note at a time. Its notes are cut first and named after, so a slide stays one note."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import FRAME_RATE_HZ, Floats, Frames, Salience
from transcribe.core.lags import centroid_frames, mean, over, peaks
from transcribe.music.pitch import LOWEST_PITCH
from transcribe.notes.edges import Thresholds
from transcribe.notes.evidence import ATTACK_FRAMES
from transcribe.notes.tracker import Trace

_CANDIDATES = 3
_SLIDE_SEMITONES = 3
_ANCHOR_FRAMES = 25
_DROPOUT_FRAMES = 3  # a shorter gap does not end a note
_DROPOUT = bytes(_DROPOUT_FRAMES)  # as a row of flags, in which bytes.index finds it quickly
_SWELL_FRAMES = 10  # a tone with no attack must last this long
_ATTACK_REACH_FRAMES = 6
_SCOOP_SEMITONES = 1.25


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
    """The first three are shares of the user's thresholds."""

    onset: float
    restrike: float  # for the same pitch to be a new note
    frame: float
    shortest_frames: int
    scoop_frames: int = 0  # the longest approach from below that belongs to the note that it reaches
    lag_s: float = 0.0  # from where the pitch starts to where the note is felt to
    measured: bool = False  # whether no other sound disturbs the contour, so that its median can name the note
    settling: float = 0.0  # the share of a measured note, at its start, that has no say in its name
    anchor: float = 0.15  # what a note's sounding counts against its attack, in saying where its pitch lies
    swell: float = 0.7  # how surely a tone with no attack must sound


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
    rows: slice
    shift_frames: float
    strength: float
    pitch: int
    contour: Floats  # fractional pitch in each row


def _median(contour: Floats) -> float:
    """Much quicker than numpy's on so few values."""
    return float(np.sort(contour)[(len(contour) - 1) // 2 : len(contour) // 2 + 1].mean())


def _is_scoop(span: _Span, following: _Span, style: Style) -> bool:
    """A short note just under a longer one that it runs into."""
    short = len(span.contour) <= style.scoop_frames and len(span.contour) < len(following.contour)
    return (
        short
        and span.pitch != following.pitch
        and 0 < _median(following.contour) - _median(span.contour) < _SCOOP_SEMITONES
    )


def _attacks(line: Line, style: Style, thresholds: Thresholds) -> tuple[list[int], Floats, Floats]:
    """The rows in which a note may start, and for every row its strength and its shift."""
    attack, level = (values.sum(axis=1, keepdims=True, dtype=np.float32) for values in (line.onset, line.sounding))
    strength, voiced = over(attack, -2, 2, np.add) / 2, level >= style.frame * thresholds.frame
    starts = peaks(attack + mean(attack, -1, 1), 3) & (strength >= style.onset * thresholds.onset)
    swells = voiced & ~over(voiced, -_DROPOUT_FRAMES, -1) & (mean(level, 0, _SWELL_FRAMES - 1) > style.swell)
    starts |= swells & ~over(starts, -_ATTACK_REACH_FRAMES, _ATTACK_REACH_FRAMES)
    return np.flatnonzero(starts).tolist(), strength[:, 0], centroid_frames(attack)[:, 0]


def _spans(line: Line, style: Style, thresholds: Thresholds) -> Iterator[_Span]:
    """From each attack to the next, or until it falls silent. Only pitches that a slide could reach count."""
    starts, strength, shift_frames = _attacks(line, style, thresholds)
    pitch, all_sounding = line.pitch.astype(np.int16), line.sounding.astype(np.float32)
    exact = pitch + line.detune_semitones.astype(np.float32)
    for row, following in pairwise([*starts, len(line)]):
        near, rows = slice(max(0, row - 1), row + 3), slice(row, following)
        body = slice(row, min(following, row + _ANCHOR_FRAMES))  # a consonant may whistle at another pitch
        votes = np.bincount(pitch[near].ravel(), line.onset[near].ravel(), 128)
        anchor = int(
            (votes + style.anchor * np.bincount(pitch[body].ravel(), all_sounding[body].ravel(), 128)).argmax()
        )
        sounding = all_sounding[rows] * (np.abs(pitch[rows] - anchor) <= _SLIDE_SEMITONES)
        voiced = (sounding[ATTACK_FRAMES:].sum(axis=1) >= style.frame * thresholds.frame).tobytes()
        n_rows = ATTACK_FRAMES + (voiced + _DROPOUT).index(_DROPOUT)
        if n_rows < style.shortest_frames:
            continue
        rows, sounding = slice(row, row + n_rows), sounding[:n_rows]
        voted, weights = int(np.bincount(pitch[rows].ravel(), sounding.ravel()).argmax()), sounding**2
        contour = voted + (weights * (exact[rows] - voted)).sum(axis=1) / (weights.sum(axis=1) + 1e-4)
        named = round(_median(contour[int(style.settling * n_rows) :])) if style.measured else voted
        yield _Span(rows, float(shift_frames[row]), float(strength[row]), named, contour)


def follow(line: Line, style: Style, thresholds: Thresholds, keep_bends: bool = False) -> list[Trace]:
    """Notes that never overlap."""
    spans: list[_Span] = []
    for span in _spans(line, style, thresholds):
        held = spans[-1] if spans and spans[-1].rows.stop == span.rows.start else None
        if held and _is_scoop(held, span, style):
            held.pitch, held.strength = span.pitch, max(held.strength, span.strength)
        elif not held or held.pitch != span.pitch or span.strength >= style.restrike * thresholds.onset:
            spans.append(span)
            continue
        held.rows, held.contour = slice(held.rows.start, span.rows.stop), np.append(held.contour, span.contour)
    tracks: list[Trace] = []
    for span in spans:
        row, frame = span.rows.start, line.first_frame + span.rows.start
        onset_s = max(0.0, frame + span.shift_frames) / FRAME_RATE_HZ + style.lag_s
        if tracks and tracks[-1].offset_s is not None and tracks[-1].offset_s >= min(onset_s, frame / FRAME_RATE_HZ):
            tracks[-1].offset_s = onset_s
        velocity, reference_db = float(line.velocity[row]), float(line.reference_db[row])
        offset_s = (line.first_frame + span.rows.stop) / FRAME_RATE_HZ
        tracks.append(Trace(span.pitch, frame, onset_s, velocity, min(1.0, span.strength), reference_db, offset_s))
        tracks[-1].tune(span.contour - span.pitch, keep_bends)
    return tracks
