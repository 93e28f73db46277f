"""Steadies velocities by their neighbours.

Each attack is judged alone, so the errors of neighbouring notes are largely independent, while a hand plays them at
much the same strength. Moving each part of the way to its neighbours removes more error than expression.
"""

from dataclasses import replace

import numpy as np

from transcribe.music.note import Note

_SHARE = 0.3
_SPREAD_S = 0.6
_SPREAD_SEMITONES = 6.0  # about a hand, so that a melody stays above its accompaniment
_REACH_S = 4 * _SPREAD_S


def steady_velocities(notes: list[Note]) -> None:
    """In place, so that a long recording's notes are not held twice. They must be in order of onset."""
    onsets_s = np.array([note.onset_s for note in notes])
    pitches, velocities = np.array([note.pitch for note in notes]), np.array([note.velocity for note in notes])
    firsts, ends = np.searchsorted(onsets_s, onsets_s - _REACH_S), np.searchsorted(onsets_s, onsets_s + _REACH_S)
    for index, note in enumerate(notes):
        near = slice(firsts[index], ends[index])
        apart = np.hypot((onsets_s[near] - note.onset_s) / _SPREAD_S, (pitches[near] - note.pitch) / _SPREAD_SEMITONES)
        weights = np.exp(-0.5 * apart**2)
        usual = float(weights @ velocities[near] / weights.sum())
        notes[index] = replace(note, velocity=round(note.velocity + _SHARE * (usual - note.velocity)))
