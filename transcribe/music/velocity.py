"""How hard a note was played. Every rule is here, in the order in which it applies.

An estimator judges an attack against its own passage (`velocity_of_level`, or the networks and `widened`). Then come
a loudness weighting (`louder_by`), the passage's level in the recording (`midi_velocity`), and `steady_velocities`.
"""

from dataclasses import replace

import numpy as np

from transcribe.core.frames import Floats
from transcribe.music.note import Note

VELOCITY_PER_DB = 2.5
USUAL_VELOCITY = 72.0  # of a performance whose level says nothing

_AT_REFERENCE = 100.0  # of a note as loud as the loudest partial nearby
_NETWORK_GAIN = 1.6

_STEADYING_SHARE = 0.3
_SPREAD_S = 0.6
_SPREAD_SEMITONES = 6.0  # about a hand, so that a melody stays above its accompaniment
_REACH_S = 4 * _SPREAD_S
_BATCH_NOTES = 64


def velocity_of_level(level_db: Floats) -> Floats:
    """For estimators that measure only a note's level against the reference."""
    return _AT_REFERENCE + VELOCITY_PER_DB * level_db


def velocity_of_share(share: float) -> int:
    """From a strength between 0 and 1."""
    return min(127, max(1, round(127 * share)))


def widened(velocity: Floats) -> Floats:
    """A network hedges towards the middle, since training varies the microphone so widely. This undoes that."""
    return USUAL_VELOCITY + _NETWORK_GAIN * (velocity - USUAL_VELOCITY)


def louder_by(velocity: Floats, gain_db: Floats) -> Floats:
    return velocity + VELOCITY_PER_DB * gain_db


def midi_velocity(velocity: float, passage_db: float) -> int:
    """passage_db is how far the note's passage lies above the recording's usual level."""
    return min(127, max(1, round(velocity + VELOCITY_PER_DB * passage_db)))


def steady_velocities(notes: list[Note]) -> None:
    """Move each velocity part of the way to its neighbours'. The notes must be in order of onset.

    Each attack is judged alone, so the errors of neighbours are largely independent, while a hand plays them at much
    the same strength: this removes more error than expression. It works in place, to hold the notes only once.
    """
    onsets_s = np.array([note.onset_s for note in notes])
    pitches, velocities = np.array([note.pitch for note in notes]), np.array([note.velocity for note in notes])
    firsts, ends = np.searchsorted(onsets_s, onsets_s - _REACH_S), np.searchsorted(onsets_s, onsets_s + _REACH_S)
    for start in range(0, len(notes), _BATCH_NOTES):
        own = np.arange(start, min(start + _BATCH_NOTES, len(notes)))[:, None]
        near = np.arange(firsts[start], ends[own[-1, 0]])
        apart = ((onsets_s[near] - onsets_s[own]) / _SPREAD_S) ** 2
        apart += ((pitches[near] - pitches[own]) / _SPREAD_SEMITONES) ** 2
        weights = np.exp(-0.5 * apart) * ((firsts[own] <= near) & (near < ends[own]))
        for index, usual in enumerate((weights @ velocities[near] / weights.sum(axis=1)).tolist(), start):
            note = notes[index]
            if (velocity := round(note.velocity + _STEADYING_SHARE * (usual - note.velocity))) != note.velocity:
                notes[index] = replace(note, velocity=velocity)
