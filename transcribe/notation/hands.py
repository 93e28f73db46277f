"""Parts a keyboard's notes between the hands, with a small network that learned from printed scores.

The same network says which notes a composer would hold under later ones, and which would be followed by a rest.
"""

from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from transcribe.notation.score import Tone

WEIGHTS_PATH = Path(__file__).with_name("hands.npz")
DILATIONS = (1, 2, 4, 8, 16, 1, 3)
CHORD_S = 0.04
_WINDOWS_S = (0.0, 0.2, 0.6, 2.0)
_NEIGHBOURS = 24  # on each side
_BLOCK = 4096
_REACH_SEMITONES = 14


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


@cache
def _weights() -> dict[str, NDArray[np.float32]]:
    with np.load(WEIGHTS_PATH) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def network(inputs: NDArray[np.float32], weights: dict[str, NDArray[np.float32]]) -> NDArray[np.float32]:
    """Log odds of the left hand, of being held and of a rest: (notes, features) -> (notes, 3)."""

    def layer(name: str, values: np.ndarray) -> np.ndarray:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    state = np.maximum(layer("first", inputs), 0)
    for index, dilation in enumerate(DILATIONS):
        padded = np.pad(state, ((dilation, dilation), (0, 0)))
        taps = np.hstack([padded[: len(state)], state, padded[2 * dilation :]])
        state = state + layer(f"mix.{index}", np.maximum(layer(f"look.{index}", taps), 0))
    return layer("last", state)


def _n_left(pitches: list[int], left_odds: list[float]) -> int:
    """How many of a chord's notes go to the left hand, which takes the lower ones."""

    def cost(n: int) -> float:
        spans = (hand[-1] - hand[0] for hand in (pitches[:n], pitches[n:]) if hand)
        return sum(min(max(span - _REACH_SEMITONES, 0), 8) * 0.7 for span in spans) - sum(left_odds[:n])

    return min(range(len(pitches) + 1), key=cost)


def read_texture(tones: list[Tone], part_hands: bool) -> None:
    """Set each tone's `held` and `detached`, and with `part_hands` its staff."""
    onsets_s, offsets_s, pitches = np.array([(t.onset_s, t.offset_s, t.pitch) for t in tones]).T
    order, chords_s = reading_order(onsets_s, pitches)
    blocks, margin = [], _NEIGHBOURS + sum(DILATIONS)
    for first in range(0, len(order), _BLOCK):
        wide = slice(max(0, first - margin), first + _BLOCK + margin)
        inputs = features(chords_s[wide], offsets_s[order[wide]], pitches[order[wide]])
        blocks.append(network(inputs, _weights())[first - wide.start :][:_BLOCK])
    odds = np.concatenate(blocks)
    ordered = [tones[index] for index in order]
    for tone, (held, detached) in zip(ordered, (0.5 + np.tanh(odds[:, 1:] / 2) / 2).tolist(), strict=True):
        tone.held, tone.detached = held, detached
    if part_hands:
        for low, high in pairwise([0, *(np.flatnonzero(np.diff(chords_s)) + 1).tolist(), len(order)]):
            n_left = _n_left([tone.pitch for tone in ordered[low:high]], odds[low:high, 0].tolist())
            for tone in ordered[low : low + n_left]:
                tone.staff = 1
