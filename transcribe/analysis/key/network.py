"""The key network: what it reads, its shape, which training shares, and its forward pass in numpy."""

from pathlib import Path

import numpy as np

from transcribe.analysis.events import GRAIN_FRAMES, Events
from transcribe.analysis.features import bass_weights, extreme_nearby, note_chroma
from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, dilated_taps, relu

WEIGHTS = Path(__file__).with_name("weights.npz")

STEP_FRAMES = GRAIN_FRAMES
N_CHANNELS = 6
WIDTH = 16  # channels for each tonic
DILATIONS = (1, 2, 4)


def key_features(events: Events, n_steps: int) -> Floats:
    """(steps, N_CHANNELS, 12): pitch classes of all notes, the bass, the tune, the onsets, and the sound's two."""
    notes, n_frames = events.notes, n_steps * STEP_FRAMES
    frames = np.zeros((n_frames, N_CHANNELS, 12), np.float32)
    tune = np.exp(-np.abs(notes[:, 2] - extreme_nearby(notes, 2, np.maximum)) / 2)
    for channel, weights in enumerate((np.ones(len(notes)), bass_weights(notes), tune)):
        frames[:, channel] = note_chroma(notes, weights, n_frames)
    frames[:, 3] = note_chroma(notes[:, [0, 0, 2]], np.ones(len(notes)), n_frames)
    if events.cues:
        heard = events.cues.chroma[:n_frames].astype(np.float32) ** 2
        frames[: len(heard), 4:] = heard.reshape(-1, 2, 12)
    steps = frames.reshape(n_steps, STEP_FRAMES, N_CHANNELS, 12).mean(axis=1)
    steps[:, 4:] -= steps[:, 4:].min(axis=2, keepdims=True)
    size = np.linalg.norm(steps, axis=2, keepdims=True)
    return 2 * steps / (size + 0.3 * size.mean(axis=0) + 1e-6)


def from_each_tonic(features: Floats) -> Floats:
    """(..., channels, 12) -> (..., 12 tonics, channels * 12), with the pitch classes counted from that tonic."""
    turned = features[..., (np.arange(12)[:, None] + np.arange(12)) % 12]
    return turned.swapaxes(-3, -2).reshape(*features.shape[:-2], 12, -1)


def key_network(features: Floats, weights: Weights) -> Floats:
    """(steps, N_CHANNELS, 12) -> (steps, 12 tonics, major and minor). Every tonic is judged by the same weights."""
    x = relu(from_each_tonic(features) @ weights["stem"] + weights["stem_bias"]) @ weights["narrow"]
    for dilation, spread, bias, mix in zip(DILATIONS, weights["spread"], weights["bias"], weights["mix"], strict=True):
        x += relu(dilated_taps(x, dilation) @ spread + bias) @ mix
    return x @ weights["head"]


def key_evidence(events: Events, weights: Weights) -> Floats:
    """(steps, 24): scores whose mean over a passage is the log likelihood of each key, C major first, then C minor."""
    return events.by_passage(
        STEP_FRAMES, lambda part, n_steps: key_network(key_features(part, n_steps), weights).reshape(-1, 24)
    )
