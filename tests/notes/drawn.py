"""Salience as an ideal network would give it."""

import numpy as np

from transcribe.core.frames import Salience
from transcribe.estimators.learned.layout import PART_NAMES
from transcribe.estimators.voice.listener import Singing
from transcribe.notes.edges import Thresholds

THRESHOLDS = Thresholds(0.5, 0.5, 0.035)


def draw(n_frames, notes, detune=None):
    """Each note is (first frame, end frame, pitch, {part: how sure}), and perhaps the strength of its attack."""
    parts = np.zeros((n_frames, 88, len(PART_NAMES), 2), np.float32)
    for first, end, pitch, claims, *attack in notes:
        for part, sure in claims.items():
            own = parts[:, pitch - 21, PART_NAMES.index(part)]
            own[first - 1 : first + 2, 0] += sure * (attack or [1])[0] * np.array([0.5, 1, 0.5])
            own[first:end, 1] = sure
    onset, sounding = np.moveaxis(np.minimum(1, parts.sum(axis=2)), -1, 0)
    return Salience(
        first_frame=0,
        onset=onset,
        sounding=sounding,
        velocity=np.full_like(onset, 70),
        detune_semitones=np.zeros_like(onset) + (0 if detune is None else detune[:, None].astype(np.float32)),
        reference_db=np.zeros(n_frames, np.float32),
        parts=parts,
    )


def rows(tracks):
    return sorted((round(50 * track.onset_s), round(50 * track.offset_s), track.pitch) for track in tracks)


def sing(n_frames, notes):
    """As an ideal voice network would hear them. A pitch may be fractional, and only the vocals' claim counts."""
    onset, sounding, pitch = np.zeros((3, n_frames), np.float32)
    for first, end, own_pitch, claims, *attack in notes:
        if sure := claims.get("vocals"):
            onset[first - 2 : first + 3] += (attack or [sure])[0] * np.array([0.2, 0.6, 0.8, 0.6, 0.2])
            sounding[first:end], pitch[first:] = sure, own_pitch
    return Singing(
        first_frame=0,
        onset=onset,
        sounding=sounding,
        contour=pitch.copy(),
        level_db=np.zeros(n_frames),
        pitch=np.maximum(pitch, 40)[:, None],
        chance=np.ones((n_frames, 1), np.float32),
    )
