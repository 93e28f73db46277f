"""Parts a keyboard's notes between the hands, with a small network that learned from printed scores.

The same network says which notes a composer would hold under later ones, and which would be followed by a rest.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from transcribe.core.layers import Weights, dilated_taps, linear, load_weights, relu, sigmoid
from transcribe.notation.score import Tone

WEIGHTS_PATH = Path(__file__).with_name("hands.npz")
DILATIONS = (1, 2, 4, 8, 16, 1, 3)
CHORD_S = 0.04
_WINDOWS_S = (0.0, 0.2, 0.6, 2.0)
_NEIGHBOURS = 24  # on each side
_BLOCK = 4096
_REACH_SEMITONES, _STEP_SEMITONES = 14, 2
_HAND_OVER, _HOMING, _FINGERED = 2.0, 3.0, 3.0  # in log odds
_ON_PURPOSE_S = 0.9


def reading_order(onsets_s: np.ndarray, pitches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order that goes through each chord from its bass, and in that order each note's chord's time."""
    chords_s, start_s = np.empty(len(onsets_s)), -np.inf
    for index in np.argsort(onsets_s, kind="stable").tolist():
        if onsets_s[index] - start_s > CHORD_S:
            start_s = onsets_s[index]
        chords_s[index] = start_s
    order = np.lexsort((pitches, chords_s))
    return order, chords_s[order]


def features(chords_s: np.ndarray, offsets_s: np.ndarray, pitches: np.ndarray) -> NDArray[np.float32]:
    """What the network sees of notes in reading order: (notes,) each -> (notes, features)."""
    n = len(pitches)
    near = np.clip(np.arange(n)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), 0, n - 1)
    lags_s = (chords_s[near] - chords_s[:, None]).astype(np.float32)
    octaves = ((pitches[near] - pitches[:, None]) / 12).astype(np.float32)
    lengths_s = np.maximum(offsets_s - chords_s, 0.02)
    outlasts_s = offsets_s[near] - offsets_s[:, None]

    def soft(times_s: np.ndarray) -> np.ndarray:
        return np.log1p(np.minimum(times_s, 4) / 0.1) / 2

    def extremes(chosen: np.ndarray) -> list[np.ndarray]:
        return [(octaves * chosen).max(axis=1), (octaves * chosen).min(axis=1)]

    columns = [(pitches - 60) / 12, np.tanh((pitches - 60) / 5), soft(lengths_s)]
    for side in (_NEIGHBOURS - 1, _NEIGHBOURS + 1):
        columns += [soft(abs(lags_s[:, side])), lags_s[:, side] == 0, octaves[:, side], abs(octaves[:, side]) == 1]
        columns += [np.tanh(4 * octaves[:, side]), np.tanh(5 * outlasts_s[:, side])]
    for window_s in _WINDOWS_S:
        inside = abs(lags_s) <= window_s
        columns += [*extremes(inside), (np.sign(octaves) * inside).sum(axis=1) / inside.sum(axis=1)]
    sounding = (lags_s < 0) & (offsets_s[near] > chords_s[:, None] + 0.05)
    under = (lags_s > 0) & (lags_s < lengths_s[:, None] - 0.05)
    columns += [*extremes(sounding), *extremes(under), np.log1p(under.sum(axis=1))]
    columns += [np.log1p((under & (outlasts_s < -0.1) & (abs(octaves) <= 1)).sum(axis=1))]
    for way in (-1, 1):
        for reach in (0, 0.2, 0.8):
            columns.append(soft(np.where((way * lags_s > 0) & (abs(octaves) <= reach), abs(lags_s), 4).min(axis=1)))
    return np.stack(columns, axis=1).astype(np.float32)


def network(inputs: NDArray[np.float32], weights: Weights) -> NDArray[np.float32]:
    """Log odds of the left hand, of being held and of a rest: (notes, features) -> (notes, 3)."""
    state = relu(linear(inputs, weights, "first"))
    for index, dilation in enumerate(DILATIONS):
        seen = relu(linear(dilated_taps(state, dilation), weights, f"look.{index}"))
        state = state + linear(seen, weights, f"mix.{index}")
    return linear(state, weights, "last")


def _part_hands(chords_s: np.ndarray, pitches: np.ndarray, left_odds: np.ndarray) -> list[int]:
    """Each note's staff, in reading order. The left hand takes a chord's lower notes, and a tune stays in one hand."""
    edges = [0, *(np.flatnonzero(np.diff(chords_s)) + 1).tolist(), len(pitches)]
    total, came_from, before = [0.0], [], list[int]()
    for low, high in pairwise(edges):
        chord, odds = pitches[low:high].tolist(), [0.0, *np.cumsum(left_odds[low:high]).tolist()]
        in_tune = len(before) == len(chord) == 1 and abs(chord[0] - before[0]) <= _STEP_SEMITONES
        ways = [
            min((cost + _HAND_OVER * (in_tune and m != n), m) for m, cost in enumerate(total)) for n in range(len(odds))
        ]
        total = [cost + _stretch(chord[:n]) + _stretch(chord[n:]) - odds[n] for n, (cost, _) in enumerate(ways)]
        came_from.append([m for _, m in ways])
        before = chord
    staves, n_left = [], int(np.argmin(total))
    for choices in reversed(came_from):
        staves += [0] * (len(choices) - 1 - n_left) + [1] * n_left
        n_left = choices[n_left]
    return staves[::-1]


def _stretch(hand: list[int]) -> float:
    return 0.7 * min(max(hand[-1] - hand[0] - _REACH_SEMITONES, 0), 8) if hand else 0.0


def _homing(chords_s: np.ndarray, pitches: np.ndarray) -> np.ndarray:
    """Odds that send a line with no accompaniment to the staff of its range."""
    near = np.clip(np.arange(len(pitches))[:, None] + np.arange(-8, 9), 0, len(pitches) - 1)
    close = abs(chords_s[near] - chords_s[:, None]) < 2
    steps = (pitches[near] - pitches[:, None]) * close
    alone = ~((np.diff(chords_s, prepend=-1) == 0)[near] & close).any(axis=1)
    low, high = (pitches < 55) & (steps.min(axis=1) >= -7), (pitches >= 60) & (steps.max(axis=1) <= 7)
    return _HOMING * alone * (low.astype(float) - high)


def read_texture(tones: list[Tone], part_hands: bool, fingered: bool = False) -> None:
    """Set each tone's `held` and `detached`, and with `part_hands` its staff.

    With `fingered`, tones end where the key was lifted, so one that lasts was held on purpose.
    """
    onsets_s, offsets_s, pitches = np.array([(t.onset_s, t.offset_s, t.pitch) for t in tones]).T
    order, chords_s = reading_order(onsets_s, pitches)
    blocks, margin = [], _NEIGHBOURS + sum(DILATIONS)
    for first in range(0, len(order), _BLOCK):
        wide = slice(max(0, first - margin), first + _BLOCK + margin)
        inputs = features(chords_s[wide], offsets_s[order[wide]], pitches[order[wide]])
        blocks.append(network(inputs, load_weights(WEIGHTS_PATH))[first - wide.start :][:_BLOCK])
    odds = np.concatenate(blocks)
    odds[:, 1] += _FINGERED * fingered * ((offsets_s - onsets_s)[order] > _ON_PURPOSE_S)
    ordered = [tones[index] for index in order]
    for tone, (held, detached) in zip(ordered, sigmoid(odds[:, 1:]).tolist(), strict=True):
        tone.held, tone.detached = held, detached
    if part_hands:
        staves = _part_hands(chords_s, pitches[order], odds[:, 0] + _homing(chords_s, pitches[order]))
        for tone, staff in zip(ordered, staves, strict=True):
            tone.staff = staff
