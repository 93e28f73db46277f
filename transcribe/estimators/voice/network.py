"""The voice network's shape, which training shares, and its forward pass in numpy.

Planes are (semitones or pitches, frames, channels), and lines are (frames, channels).
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, dilated_taps, linear, relu
from transcribe.estimators.voice import spectra

WEIGHTS_PATH = Path(__file__).with_name("weights.npz")

LOWEST_PITCH, N_PITCHES = 38, 48
N_BINS = N_PITCHES * spectra.BINS_PER_SEMITONE
BIN_PITCHES = LOWEST_PITCH + (np.arange(N_BINS) - 1) / spectra.BINS_PER_SEMITONE

CHANNELS, PARTIAL_CHANNELS, OUTLINE_CHANNELS, LINE_CHANNELS = 32, 16, 4, 128
# Semitones from a pitch to its partials 1 to 10, and to what lies between them if it is itself a partial.
PARTIAL_TAPS = (-12, -5, 0, 7, 12, 19, 24, 28, 31, 34, 36, 38, 40)
# The rows of the spectrum that each pitch reads. One beyond the last holds zeros.
PARTIAL_ROWS = np.add.outer(np.arange(N_PITCHES) + LOWEST_PITCH - spectra.LOWEST_PITCH, PARTIAL_TAPS)
PARTIAL_ROWS[(PARTIAL_ROWS < 0) | (PARTIAL_ROWS >= spectra.N_SEMITONES)] = spectra.N_SEMITONES

# The dilations in time of each stack of layers.
SPECTRUM, PITCHES, LINE, NOTES, EDGES = (1, 2), (1, 3), (1, 2, 4, 8, 16, 32), (6, 2), (1, 3, 1)
REACH_FRAMES = 1 + sum(SPECTRUM + PITCHES + LINE + NOTES + EDGES)

_TILE_FRAMES = 48

Array = TypeVar("Array")


@dataclass(frozen=True)
class VoiceLogits(Generic[Array]):
    """Logits, with frames first."""

    share: Array  # (frames, the spectrum's bins): how much of the amplitude is the singer's
    contour: Array  # (frames, N_BINS): the pitch at this moment
    note: Array  # (frames, N_BINS): the pitch of the note that is being sung
    onset: Array
    sounding: Array


def _convolved(x: Floats, weights: Weights, name: str, dilation: int = 1) -> Floats:
    """Over 3 rows and 3 frames."""
    kernel = np.ascontiguousarray(weights[f"{name}.weight"].transpose(2, 3, 1, 0))
    kernel = kernel.reshape(3, -1, kernel.shape[-1])
    padded, n_rows = np.pad(x, ((1, 1), (dilation, dilation), (0, 0))), len(x)
    y = np.empty((*x.shape[:2], kernel.shape[-1]), np.float32)
    for first in range(0, x.shape[1], _TILE_FRAMES):
        n = min(_TILE_FRAMES, x.shape[1] - first)
        taps = np.concatenate([padded[:, first + tap * dilation :][:, :n] for tap in range(3)], axis=2)
        rows = taps.reshape(-1, taps.shape[2])
        tile = rows[: n_rows * n] @ kernel[0]
        tile += rows[n : (n_rows + 1) * n] @ kernel[1]
        tile += rows[2 * n :] @ kernel[2]
        np.add(tile.reshape(n_rows, n, -1), weights[f"{name}.bias"], out=y[:, first : first + n])
    return y


def _on_plane(x: Floats, weights: Weights, name: str, dilations: tuple[int, ...]) -> Floats:
    for index, dilation in enumerate(dilations):
        x += _convolved(relu(x), weights, f"{name}.{index}", dilation)
    return x


def _on_line(x: Floats, weights: Weights, name: str, dilations: tuple[int, ...]) -> Floats:
    for index, dilation in enumerate(dilations):
        x += linear(dilated_taps(relu(x), dilation), weights, f"{name}.{index}")
    return x


def _by_frame(plane: Floats) -> Floats:
    return plane.transpose(1, 0, 2).reshape(plane.shape[1], -1)


def _attended(x: Floats, scores: Floats) -> Floats:
    """The channels of the pitches that score highest, and of none if all score under zero."""
    top = np.maximum(scores.max(axis=0), 0)
    odds = np.exp(scores - top)
    return np.einsum("pt,ptc->tc", odds / (odds.sum(axis=0) + np.exp(-top)), x)


def _spectrum(features: Floats, weights: Weights) -> Floats:
    x = _convolved(features, weights, "stem") + weights["semitone_bias"]
    x += _convolved(relu(x), weights, "spectrum.0", SPECTRUM[0])
    across = relu(weights["across_in"] @ relu(x).reshape(len(x), -1))
    x += (weights["across_out"] @ across).reshape(x.shape)
    x += _convolved(relu(x), weights, "spectrum.1", SPECTRUM[1])
    return relu(x, x)


def forward(features: Floats, weights: Weights) -> VoiceLogits[Floats]:
    x = _spectrum(features, weights)
    share, outline = _by_frame(linear(x, weights, "share_head")), _by_frame(relu(linear(x, weights, "outline")))
    partials = np.pad(relu(linear(x, weights, "partials")), ((0, 1), (0, 0), (0, 0)))
    x = np.stack([linear(_by_frame(partials[rows]), weights, "harmonics") for rows in PARTIAL_ROWS])
    x = _on_plane(x + weights["pitch_bias"], weights, "pitches", PITCHES)

    active = relu(x)
    attended = _attended(active, linear(active, weights, "first_head")[..., 0])
    line = _on_line(linear(np.hstack([attended, outline]), weights, "line_in"), weights, "line", LINE)

    x = relu(_on_plane(x + linear(relu(line), weights, "line_out"), weights, "notes", NOTES))
    heads = linear(x, weights, "pitch_head")
    line += linear(_attended(x, heads[..., -1]), weights, "edges_in")
    onset, sounding = linear(relu(_on_line(line, weights, "edges", EDGES)), weights, "line_head").T
    contour, note = np.split(heads[..., :-1], 2, axis=2)
    return VoiceLogits(share, _by_frame(contour), _by_frame(note), onset, sounding)
