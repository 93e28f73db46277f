"""The chord network: its shape, which training shares, and its forward pass in numpy.

It keeps a row of channels for each beat and each of the twelve roots. Every root is judged by the same weights.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transcribe.analysis.chords.features import features
from transcribe.analysis.chords.grid import OFFSET, ONSET, ChordGrid, frame_means, running_mean
from transcribe.analysis.chords.vocabulary import NAMED
from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, dilated_taps, linear, log_softmax, relu

WEIGHTS = Path(__file__).with_name("weights.npz")

CHANNELS, HIDDEN, SHARED = 48, 64, 4  # the last are those that a root shows to the others
DILATIONS = (1, 2, 4, 1, 8, 2)
POOLED_LAYERS, POOLED_REACH = (1, 3, 5), 40  # these also see the mean of the beats around, and so the key
QUALITY, BASS, KEY = slice(0, len(NAMED)), slice(len(NAMED), len(NAMED) + 12), slice(-4, -2)
NONE, CHANGE = -2, -1  # these two are means over the roots
N_HEADS = len(NAMED) + 16
FROM_EACH_ROOT = (np.arange(12)[:, None] + np.arange(12)) % 12

_PASSAGE_BEATS, _MARGIN_BEATS = 768, 64


@dataclass(frozen=True)
class ChordEvidence:
    """A row for each beat."""

    chords: Floats  # (beats, 12 roots * NAMED + 1): log probabilities; the last is no chord
    basses: Floats  # (beats, 12 roots, 12 steps above): log probabilities, given the root
    changes: Floats  # (beats,): log odds that the triad is not that of the beat before
    keys: Floats  # (beats, 12 tonics, major and minor): log probabilities


def _seen_from_each_root(x: Floats) -> Floats:
    """(beats, 12, channels) -> (beats, 12, 12 * channels)."""
    return x[:, FROM_EACH_ROOT].reshape(len(x), 12, -1)


def _per_root(x: Floats, weights: Weights, name: str) -> Floats:
    return linear(x.reshape(-1, x.shape[-1]), weights, name).reshape(len(x), 12, -1)  # one product, not one a beat


def forward(pitched: Floats, plain: Floats, weights: Weights) -> Floats:
    """(beats, 12, N_HEADS)."""
    x: Floats = (
        _per_root(_seen_from_each_root(pitched.swapaxes(1, 2)), weights, "stem")
        + linear(plain, weights, "plain")[:, None]
    )
    x = _per_root(relu(x), weights, "narrow")
    for layer, dilation in enumerate(DILATIONS):
        hidden = _per_root(dilated_taps(x, dilation), weights, f"along.{layer}")
        hidden += _per_root(_seen_from_each_root(_per_root(x, weights, f"show.{layer}")), weights, f"across.{layer}")
        if layer in POOLED_LAYERS:
            hidden += _per_root(running_mean(x, POOLED_REACH), weights, f"pool.{POOLED_LAYERS.index(layer)}")
        x += _per_root(relu(hidden), weights, f"mix.{layer}")
    return _per_root(x, weights, "head")


def evidence_of(heads: Floats) -> ChordEvidence:
    chords = np.c_[heads[:, :, QUALITY].reshape(len(heads), -1), heads[:, :, NONE].mean(axis=1)]
    keys = log_softmax(heads[:, :, KEY].reshape(len(heads), 24)).reshape(-1, 12, 2)
    return ChordEvidence(log_softmax(chords), log_softmax(heads[:, :, BASS]), heads[:, :, CHANGE].mean(axis=1), keys)


def listen(grid: ChordGrid, notes: Floats, chroma: Floats | None, weights: Weights) -> ChordEvidence:
    """`chroma` has a row for each frame. A long piece goes through in overlapping passages."""
    heads = np.empty((len(grid), 12, N_HEADS), np.float32)
    for first in range(0, len(grid), _PASSAGE_BEATS):
        start = max(0, first - _MARGIN_BEATS)
        part = grid.cut(start, first + _PASSAGE_BEATS + _MARGIN_BEATS)
        own = notes[(notes[:, OFFSET] > part.edges_s[0]) & (notes[:, ONSET] < part.edges_s[-1])]
        heard = None if chroma is None else frame_means(chroma, part.halves_s)
        answer = forward(*features(part, own, heard), weights)
        heads[first : first + _PASSAGE_BEATS] = answer[first - start :][:_PASSAGE_BEATS]
    return evidence_of(heads)
