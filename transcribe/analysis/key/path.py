"""Finds the key, and where it changes for long enough to deserve a new signature."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from transcribe.analysis.cues import Cues
from transcribe.analysis.events import Events
from transcribe.analysis.features import bass_weights
from transcribe.analysis.key import network
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.layers import Weights, load_weights
from transcribe.core.viterbi import viterbi
from transcribe.music.piece import Key, Piece

COSTS = Path(__file__).with_name("costs.npz")

_STEP_S = network.STEP_FRAMES / FRAME_RATE_HZ
_OPENING_S, _FIRST_CHORD_S, _FIRST_CHORD_STEPS = 6.0, 2.0, 100
_TRIADS = ((2, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0), (2, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0))
_MOST_WINDOWS = 400  # a long piece changes key at coarser steps, so that the search stays quick
_SHARPS = np.array([(7 * tonic - 3 * minor + 6) % 12 - 6 for tonic in range(12) for minor in (0, 1)])  # Gb, not F#


@dataclass(frozen=True, kw_only=True)
class KeyCosts:
    """`python -m training train key_costs` fits them."""

    opening_weight: float  # music states its key first, and then wanders
    first_chord_weight: float
    change: float
    new_key: float  # paid once for each key, so that one that returns gets its signature back readily
    neighbour: float  # times as much, within one sharp: a visit to the dominant is written with accidentals

    @classmethod
    def of(cls, arrays: Weights) -> Self:
        return cls(**{name: float(value) for name, value in arrays.items()})


class KeyEvidence(NamedTuple):
    """A row for each step at which there is music. The 24 keys are C major, C minor, C# major and so on."""

    times_s: Floats
    heard: Floats  # (steps, 24), by the key network, and for a band by the chord network too
    first_chord: Floats  # (24,): how the opening correlates with each tonic chord
    first_s: float


def _first_chord(notes: Floats) -> Floats:
    notes = notes[notes[:, 0] < notes[0, 0] + 5 * _FIRST_CHORD_S]
    fades = np.exp((notes[0, 0] - notes[:, :2]) / _FIRST_CHORD_S)
    weights = (fades[:, 0] - 0.9 * fades[:, 1]) * (1 + bass_weights(notes - np.array([1, 1, 0, 0]) * notes[0, 0]))
    chroma = np.bincount(notes[:, 2].astype(int) % 12, weights, 12)
    triads = np.array([np.roll(triad, tonic) for tonic in range(12) for triad in _TRIADS])
    return (triads - triads.mean()) @ chroma / (12 * triads.std() * chroma.std() + 1e-9)


def evidence_of(piece: Piece, cues: Cues | None, music_s: Sequence[tuple[float, float]] = ()) -> KeyEvidence:
    """Only the spans in `music_s` count, if they have any notes."""
    events, weights = Events.of(piece, cues), load_weights(network.WEIGHTS)
    spans = [(max(0, round(first_s * FRAME_RATE_HZ) - 2), round(last_s * FRAME_RATE_HZ)) for first_s, last_s in music_s]
    for frames in (spans, events.sounding_frames()):
        parts = [
            (first / FRAME_RATE_HZ, part) for first, end in frames if len((part := events.passage(first, end)).notes)
        ]
        if parts:
            break
    each = [network.key_evidence(part, weights) for _, part in parts]
    times_s = np.concatenate(
        [start_s + _STEP_S * np.arange(len(own)) for (start_s, _), own in zip(parts, each, strict=True)]
    )
    heard, (start_s, opening) = np.concatenate(each).astype(np.float32), parts[0]
    if piece.tempo and piece.drums and piece.end_s < 3 * _STEP_S * len(times_s):  # a band, and not mostly silent
        from transcribe.analysis.chords import tonic_evidence

        heard += np.repeat(tonic_evidence(piece, cues, times_s), 2, axis=1)
    return KeyEvidence(times_s, heard, _first_chord(opening.notes), start_s + opening.notes[0, 0])


def _path(scores: Floats, costs: KeyCosts) -> np.ndarray:
    """The key of each row. Keys are struck off, the least useful first, until each one left earns its cost."""
    apart = np.abs((_SHARPS[:, None] - _SHARPS + 6) % 12 - 6)
    changes = costs.change * np.where(apart <= 1, costs.neighbour, 1) * (1 - np.eye(24))

    def among(keys: np.ndarray) -> tuple[float, np.ndarray]:
        path, score = viterbi(scores[:, keys], changes[np.ix_(keys, keys)])
        return score - costs.new_key * len(set(path.tolist())), keys[path]

    score, path = among(np.arange(24))
    while len(used := np.unique(path)) > 1:
        fewer = max((among(used[used != key]) for key in used), key=lambda found: found[0])
        if fewer[0] < score:
            break
        score, path = fewer
    return path


def keys_in(evidence: KeyEvidence, costs: KeyCosts) -> list[tuple[float, Key]]:
    """Each key, with the time in seconds from which it holds."""
    weights = 1 + costs.opening_weight * np.exp(-np.abs(evidence.times_s - evidence.first_s) / _OPENING_S)
    scores = evidence.heard * weights[:, None]
    # Spread over many steps, the first chord's say cannot buy a signature for the first few bars alone.
    opening = np.cumsum(weights) <= _FIRST_CHORD_STEPS
    scores += costs.first_chord_weight * np.outer(weights * opening, evidence.first_chord)
    firsts = np.arange(0, len(scores), max(2, len(scores) // _MOST_WINDOWS))
    path = _path(np.add.reduceat(scores, firsts), costs)
    changes = np.flatnonzero(np.diff(path, prepend=-1))
    return [(float(evidence.times_s[firsts[n]]), Key(int(_SHARPS[path[n]]), bool(path[n] % 2))) for n in changes]


def find_keys(piece: Piece, cues: Cues | None, music_s: Sequence[tuple[float, float]] = ()) -> list[tuple[float, Key]]:
    return keys_in(evidence_of(piece, cues, music_s), KeyCosts.of(load_weights(COSTS)))
