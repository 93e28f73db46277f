"""The drum network's shape, which training shares, and its forward pass in numpy."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import Floats
from transcribe.estimators.drums.bands import N_BANDS

Weights = Mapping[str, Floats]
WEIGHTS_PATH = Path(__file__).with_name("weights.npz")

STEP_FRAMES = 2  # the layers run once for this many frames
PATCH_FRAMES, PATCH_BANDS, PATCH_STRIDE_BANDS = 6, 8, 4
N_PATCHES = (N_BANDS - PATCH_BANDS) // PATCH_STRIDE_BANDS + 1
PATCH_CHANNELS = 24
CHANNELS = 96
DILATIONS = (1, 2, 4, 8, 16, 32, 1)
REACH_FRAMES = (sum(DILATIONS) + 1) * STEP_FRAMES

# The General MIDI keys of each family, which a head tells apart on a scale from 0 to 1.
FAMILIES = {"kick": (36,), "snare": (38, 37), "hi-hat": (42, 46), "tom": (43, 45, 48), "cymbal": (49, 51)}
# The outputs of a frame, all logits. Presence says that a drummer is playing around it.
ONSET, KIND, VELOCITY = (slice(head * len(FAMILIES), (head + 1) * len(FAMILIES)) for head in range(3))
PRESENCE = VELOCITY.stop
N_OUTPUTS = PRESENCE + 1


@cache
def shipped_weights() -> Weights:
    return read_weights(WEIGHTS_PATH)


def read_weights(path: Path) -> Weights:
    with np.load(path) as arrays:
        return {name: arrays[name].astype(np.float32) for name in arrays}


def _relu(x: Floats) -> Floats:
    # Against an array of zeros, maximum is vectorised; against a scalar it is not.
    return np.maximum(x, np.zeros(x.shape[1], np.float32))


def forward(features: Floats, weights: Weights) -> Floats:
    """(frames, bands, 2) -> (frames, outputs), for a whole number of steps."""

    def dense(name: str, x: Floats) -> Floats:
        y = x @ weights[f"{name}.weight"].T
        y += weights[f"{name}.bias"]
        return y

    n_steps, margin = len(features) // STEP_FRAMES, (PATCH_FRAMES - STEP_FRAMES) // 2
    padded = np.pad(features.reshape(len(features), -1), ((margin, margin), (0, 0)))
    patches = sliding_window_view(padded, (PATCH_FRAMES, 2 * PATCH_BANDS))[::STEP_FRAMES, :: 2 * PATCH_STRIDE_BANDS]
    local = dense("patches", patches.reshape(n_steps * N_PATCHES, -1))
    x = dense("gather", _relu(local.reshape(n_steps, -1)))
    for index, dilation in enumerate(DILATIONS):
        active = np.pad(_relu(x), ((dilation, dilation), (0, 0)))
        x += dense(f"layers.{index}", np.hstack([active[tap * dilation :][:n_steps] for tap in range(3)]))
    return dense("heads", _relu(x)).reshape(-1, N_OUTPUTS)
