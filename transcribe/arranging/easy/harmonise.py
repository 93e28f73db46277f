"""Plain chords for a tune that came with none: one for each bar, from the triads of its key."""

from itertools import groupby

import numpy as np

from transcribe.arranging.grid import StepGrid
from transcribe.core.viterbi import viterbi
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import Harmony
from transcribe.music.note import Note
from transcribe.music.piece import Key, Piece
from transcribe.music.spelling import pitch_class
from transcribe.music.tempo import TempoMap

# Fifths above the signature's major tonic, the quality, and the share of a bar that it gives up for being rarer.
_MAJOR = ((0, "maj", 0.0), (1, "maj", 0.03), (-1, "maj", 0.06), (3, "min", 0.2), (2, "min", 0.2))
_MINOR = ((3, "min", 0.0), (4, "maj", 0.05), (2, "min", 0.06), (0, "maj", 0.1), (1, "maj", 0.12))
_CHANGE_COST, _HOME_GAIN, _DOWNBEAT_WEIGHT = 0.05, 0.3, 2.0


def _triads(key: Key) -> list[Harmony]:
    return [Harmony(key.sharps + fifths, quality) for fifths, quality, _ in (_MINOR if key.minor else _MAJOR)]


def _likeliest_key(heard: np.ndarray) -> Key:
    def fit(key: Key) -> float:
        scale = [pitch_class(key.sharps + fifths) for fifths in range(-1, 6)]
        return float(heard[:, scale].sum() + heard[-1, list(_triads(key)[0].pitch_classes)].sum() / 4)

    return max((Key(sharps, minor) for sharps in sorted(range(-6, 6), key=abs) for minor in (False, True)), key=fit)


def chords_under(tune: list[Note], piece: Piece, grid: StepGrid) -> tuple[ChordSymbol, ...]:
    """They start with the first bar on whose downbeat the tune has begun."""
    steps = grid.nearest([note.onset_s for note in tune])
    heard = np.zeros((grid.bar[steps[-1]] + 1, 12))
    weights = np.where(grid.in_bar[steps], 1, _DOWNBEAT_WEIGHT) * [note.duration_s for note in tune]
    np.add.at(heard, (grid.bar[steps], np.array([note.pitch % 12 for note in tune])), weights)
    heard /= heard.sum(axis=1, keepdims=True) + 1e-9
    edges_s = grid.times_s[np.r_[grid.bar_starts, len(grid)]]
    stated = piece.keys or (_likeliest_key(heard),)
    changes_s = (piece.tempo or TempoMap()).to_seconds([key.start_quarters for key in stated[1:]])
    keys = [stated[index] for index in np.searchsorted(changes_s, edges_s[: len(heard)] + 0.01)]
    scores = np.array(
        [[row[list(t.pitch_classes)].sum() for t in _triads(k)] for row, k in zip(heard, keys, strict=True)]
    )
    scores -= [[cost for *_, cost in (_MINOR if key.minor else _MAJOR)] for key in keys]
    first = min(len(heard) - 1, int(grid.bar[steps[0]] + (2 * grid.in_bar[steps[0]] >= grid.bar_steps[steps[0]])))
    scores[[first, -1], 0] += _HOME_GAIN
    states = viterbi(scores, _CHANGE_COST * (1 - np.eye(len(_MAJOR)))).states
    runs = groupby(range(first, len(heard)), lambda bar: _triads(keys[bar])[states[bar]].label)
    spans = ((list(bars), label) for label, bars in runs)
    return tuple(ChordSymbol(float(edges_s[bars[0]]), float(edges_s[bars[-1] + 1]), label) for bars, label in spans)
