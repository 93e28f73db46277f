"""From what the voice network heard to sung notes. They are cut first and named after, so a slide stays one note."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.lags import centroid_frames, mean, over, peaks
from transcribe.estimators.voice.listener import Singing
from transcribe.music.velocity import USUAL_VELOCITY, VELOCITY_PER_DB
from transcribe.notes.edges import Thresholds
from transcribe.notes.fitted import FittedRules
from transcribe.notes.line import Line
from transcribe.notes.nearby import summed_near
from transcribe.notes.tracker import Trace

RULES_PATH = Path(__file__).with_name("vocals.npz")

_DROPOUT = bytes(3)  # a shorter gap, in frames, does not end a note; bytes.index finds it quickly
_ATTACK_FRAMES, _ATTACK_REACH_FRAMES, _SWELL_FRAMES = 2, 5, 6
_SHORTEST_FRAMES = 3
_USUAL_THRESHOLD = 0.5
_OVERLAP_S, _FEW = 0.1, 0.2  # in a single line, few notes overlap the next by more
_PHRASE_S, _SONG_S = 2.0, 15.0
_FURTHEST_SEMITONES = 2.0  # a contour further from its note has strayed to another sound


@dataclass(frozen=True)
class VocalRules(FittedRules):
    """training/tasks/vocals fits them. The defaults are where it starts, and how the network is validated."""

    onset: float = 0.3  # the strength of attack that starts a note after a rest
    step: float = 0.3  # and from another pitch
    restrike: float = 0.45  # and from the same pitch
    sounding: float = 0.4
    sureness: float = 0.4  # a note must sound this surely, counting its phrase and its song for these shares:
    phrase: float = 0.3
    song: float = 0.1
    key: float = 0.0  # how far a doubtful pitch leans towards those that are sung nearby
    # The note network's parts give a second opinion, which counts for these shares.
    second_onset: float = 0.0
    second_sounding: float = 0.0
    second_pitch: float = 0.0

    def under(self, thresholds: Thresholds) -> Self:
        """Moved in proportion as the user has moved the thresholds."""
        onsets = {
            name: getattr(self, name) * thresholds.onset / _USUAL_THRESHOLD for name in ("onset", "step", "restrike")
        }
        levels = {name: getattr(self, name) * thresholds.frame / _USUAL_THRESHOLD for name in ("sounding", "sureness")}
        return replace(self, **onsets, **levels)


@dataclass(slots=True)
class _Span:
    rows: slice
    strength: float
    votes: Floats  # for each MIDI pitch


def with_second_opinion(singing: Singing, line: Line, rules: VocalRules, tuning_hz: float) -> Singing:
    """The line is the vocals as the note network's parts heard them. Its errors are not the voice network's."""
    line = line.cut(singing.first_frame, singing.end_frame)
    singing = singing.cut(line.first_frame, line.end_frame)
    onset, sounding = (np.minimum(plane.sum(axis=1), 1) for plane in (line.onset, line.sounding))
    # It may hold a note that the voice network lets go, but only in a phrase: it also takes lead guitars for voices.
    frames = np.arange(len(singing), dtype=float)
    reach_frames = _PHRASE_S * FRAME_RATE_HZ
    singing_nearby = np.minimum(
        summed_near(frames, singing.sounding.astype(np.float32), frames, reach_frames) / reach_frames, 1
    )
    chance = rules.second_pitch * line.sounding / (sounding[:, None] + 0.1)
    return replace(
        singing,
        onset=singing.onset + rules.second_onset * (onset - singing.onset),
        sounding=singing.sounding + rules.second_sounding * singing_nearby * np.maximum(sounding - singing.sounding, 0),
        pitch=np.hstack([singing.pitch, line.pitch + np.float32(12 * np.log2(tuning_hz / 440))]),
        chance=np.hstack([(1 - rules.second_pitch) * singing.chance, chance]),
    )


def is_a_soloist(played: list[Trace], sung: list[Trace], line: Line) -> bool:
    """Whether what was taken for singing is an instrument alone. With no band, the note network knows a voice well."""
    starts_s, ends_s = np.array(sorted((track.onset_s, track.offset_s or 0.0) for track in played)).reshape(-1, 2).T
    if not sung or len(played) < len(sung) or np.sum(ends_s[:-1] - starts_s[1:] > _OVERLAP_S) > _FEW * len(played):
        return False
    rows = np.array([track.first_frame for track in sung]) - line.first_frame + _ATTACK_FRAMES
    return bool(np.mean(line.sounding.take(rows, axis=0, mode="clip").sum(axis=1) > _USUAL_THRESHOLD) <= _FEW)


def _spans(singing: Singing, rules: VocalRules, tuning_semitones: float) -> Iterator[_Span]:
    """From each attack to the next, or until the voice falls silent."""
    attack, level = singing.onset.astype(np.float32)[:, None], singing.sounding.astype(np.float32)[:, None]
    strength, voiced = over(attack, -2, 2, np.add) / 2.4, level >= rules.sounding
    starts = peaks(attack + mean(attack, -1, 1), 3) & (strength >= min(rules.onset, rules.step))
    swells = voiced & ~over(voiced, -len(_DROPOUT), -1) & over(voiced, 0, _SWELL_FRAMES, np.minimum)
    swells &= ~over(starts, -_ATTACK_REACH_FRAMES, _ATTACK_REACH_FRAMES)
    pitch, weight = singing.pitch - tuning_semitones, singing.chance * level
    below = np.floor(pitch).astype(int)
    upper = np.clip(2 * (pitch - below) - 0.5, 0, 1)  # a pitch between two semitones votes for both
    for row, following in pairwise([*np.flatnonzero(starts | swells).tolist(), len(singing)]):
        n_rows = _ATTACK_FRAMES + (voiced[row + _ATTACK_FRAMES : following].tobytes() + _DROPOUT).index(_DROPOUT)
        rows = slice(row, min(following, row + n_rows))
        votes = np.bincount(below[rows].ravel(), (weight[rows] * (1 - upper[rows])).ravel(), 128)
        votes += np.bincount(below[rows].ravel() + 1, (weight[rows] * upper[rows]).ravel(), 128)
        yield _Span(rows, max(float(strength[row, 0]), rules.onset * bool(swells[row, 0])), votes.astype(float))


def _joined(spans: Iterator[_Span], rules: VocalRules) -> list[_Span]:
    notes: list[_Span] = []
    for span in spans:
        held = notes[-1] if notes and notes[-1].rows.stop == span.rows.start else None
        if held and span.strength < (rules.restrike if held.votes.argmax() == span.votes.argmax() else rules.step):
            held.rows, held.votes = slice(held.rows.start, span.rows.stop), held.votes + span.votes
        elif span.rows.stop - span.rows.start >= _SHORTEST_FRAMES and (held or span.strength >= rules.onset):
            notes.append(span)
    return notes


def _sureness(own: Floats, onsets_s: Floats, rules: VocalRules) -> Floats:
    """A singer sings phrases, and a stray note stands alone: so one more note, of no sureness, counts everywhere."""

    def near(reach_s: float) -> Floats:
        total, count = summed_near(onsets_s, np.column_stack([own, np.ones(len(own))]), onsets_s, reach_s).T
        return total / (count + 1)

    return own + rules.phrase * (near(_PHRASE_S) - own) + rules.song * (near(_SONG_S) - own)


def _named(votes: Floats, onsets_s: Floats, rules: VocalRules) -> list[int]:
    shares = votes / (votes.sum(axis=1, keepdims=True) + 1e-9)
    classes = np.pad(shares, ((0, 0), (0, 4))).reshape(len(votes), -1, 12).sum(axis=1)
    others = np.maximum(summed_near(onsets_s, classes, onsets_s, _SONG_S) - classes, 0)
    likely = (others + 1) ** rules.key
    return (shares * likely[:, np.arange(128) % 12]).argmax(axis=1).tolist()


def sung_notes(singing: Singing, rules: VocalRules, tuning_hz: float = 440.0, keep_bends: bool = False) -> list[Trace]:
    """Notes in order, which never overlap."""
    tuning_semitones = 12 * float(np.log2(tuning_hz / 440))
    if not (spans := _joined(_spans(singing, rules, tuning_semitones), rules)):
        return []
    rows, votes = np.array([span.rows.start for span in spans]), np.array([span.votes for span in spans])
    frames = singing.first_frame + rows + centroid_frames(singing.onset.astype(np.float32)[:, None])[rows, 0]
    onsets_s = np.maximum(frames, 0) / FRAME_RATE_HZ
    own = np.array([singing.sounding[span.rows].mean(dtype=float) for span in spans])
    levels_db = np.array([singing.level_db[span.rows].max() for span in spans], float)
    kept = np.flatnonzero(_sureness(own, onsets_s, rules) >= rules.sureness)
    if not len(kept):
        return []
    levels_db -= np.median(levels_db[kept])
    tracks: list[Trace] = []
    for index, pitch in zip(kept.tolist(), _named(votes[kept], onsets_s[kept], rules), strict=True):
        span, onset_s = spans[index], float(onsets_s[index])
        frame, offset_s = singing.first_frame + span.rows.start, (singing.first_frame + span.rows.stop) / FRAME_RATE_HZ
        if tracks and (tracks[-1].offset_s or 0) >= min(onset_s, frame / FRAME_RATE_HZ):
            tracks[-1].offset_s = onset_s
        named = float(span.votes[pitch]) / (span.rows.stop - span.rows.start)
        confidence = min(1.0, (named * span.strength) ** 0.5)
        velocity = USUAL_VELOCITY + VELOCITY_PER_DB * float(levels_db[index])
        tracks.append(Trace(pitch, frame, onset_s, velocity, confidence, 0.0, offset_s, part="vocals"))
        curve = singing.contour[span.rows] - np.float32(tuning_semitones + pitch)
        near = np.flatnonzero(np.abs(curve) <= _FURTHEST_SEMITONES)
        curve = np.interp(np.arange(len(curve)), near, curve[near]) if len(near) else 0 * curve
        tracks[-1].tune(curve, keep_bends)
        tracks[-1].detune_cents = (
            100 * sorted(held := curve[len(curve) // 4 :].tolist())[len(held) // 2]
        )  # after the scoop
    return tracks
