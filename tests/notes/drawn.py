"""Salience as an ideal network would give it."""

import numpy as np

from transcribe.core.frames import Salience
from transcribe.estimators.learned.layout import PART_NAMES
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
