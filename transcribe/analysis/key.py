"""Finds the key, and where it changes for long enough to deserve a new signature."""

import numpy as np

from transcribe.analysis.events import Events
from transcribe.analysis.features import KEY_STEP_FRAMES, bass_weights
from transcribe.analysis.networks import key_evidence
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.piece import Key

_STEP_S = KEY_STEP_FRAMES / FRAME_RATE_HZ
_OPENING_S, _OPENING_WEIGHT = 6.0, 1.5  # music states its key first, and then wanders
_FIRST_CHORD_S, _FIRST_CHORD_WEIGHT, _FIRST_CHORD_STEPS = 2.0, 3.0, 100
_TRIADS = ((2, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0), (2, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0))
_CHANGE_COST = 400.0
_CLOSING_S = 40.0  # this near the end, a change costs up to twice as much, since its signature would serve few bars
_NEIGHBOUR_COST = 4.0  # times as much, within one sharp: a visit to the dominant is written with accidentals


def _key(index: int) -> Key:
    """Of F# and Gb major, or D# and Eb minor, it gives the flat one."""
    tonic, minor = divmod(index, 2)
    return Key((7 * tonic - 3 * minor + 6) % 12 - 6, bool(minor))


def _path(scores: Floats, firmness: Floats) -> list[int]:
    sharps = np.array([_key(index).sharps for index in range(24)])
    apart = np.abs((sharps[:, None] - sharps + 6) % 12 - 6)
    costs = _CHANGE_COST * np.where(apart <= 1, _NEIGHBOUR_COST, 1) * (1 - np.eye(24))
    best, came_from = np.zeros(24), []
    for step, factor in zip(scores, firmness, strict=True):
        options = best - factor * costs
        came_from.append(options.argmax(axis=1).tolist())
        best = options.max(axis=1) + step
    path = [int(best.argmax())]
    for choices in came_from[:0:-1]:
        path.append(choices[path[-1]])
    return path[::-1]


def _first_chord(notes: Floats) -> Floats:
    """For each key, how the opening correlates with its tonic chord."""
    notes = notes[notes[:, 0] < notes[0, 0] + 5 * _FIRST_CHORD_S]
    fades = np.exp((notes[0, 0] - notes[:, :2]) / _FIRST_CHORD_S)
    chroma = np.bincount(
        notes[:, 2].astype(int) % 12, (fades[:, 0] - 0.9 * fades[:, 1]) * (1 + bass_weights(notes)), 12
    )
    chords = np.array([np.roll(triad, tonic) for tonic in range(12) for triad in _TRIADS])
    return (chords - chords.mean()) @ chroma / (12 * chords.std() * chroma.std() + 1e-9)


def find_keys(events: Events) -> list[tuple[float, Key]]:
    """Each key, with the time in seconds from which it holds. The first holds from zero."""
    scores = key_evidence(events).reshape(-1, 24)
    times_s = np.arange(len(scores)) * _STEP_S
    weights = 1 + _OPENING_WEIGHT * np.exp(-np.abs(times_s - events.notes[0, 0]) / _OPENING_S)
    scores = scores * weights[:, None]
    scores[0] += _FIRST_CHORD_WEIGHT * min(weights.sum(), _FIRST_CHORD_STEPS) * _first_chord(events.notes)
    path = _path(scores, 1 + np.exp(-((times_s[::-1] / _CLOSING_S) ** 4)))
    return [(float(times_s[step]), _key(path[step])) for step in np.flatnonzero(np.diff(path, prepend=-1))]
