"""The drum network's shape, which training shares, and its forward pass in numpy."""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, dilated_taps, linear, relu
from transcribe.estimators.drums.bands import N_BANDS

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
FAMILY_OF_KEY = {key: family for family, keys in FAMILIES.items() for key in keys}
# The outputs of a frame, all logits. Presence says that a drummer is playing around it.
ONSET, KIND, VELOCITY = (slice(head * len(FAMILIES), (head + 1) * len(FAMILIES)) for head in range(3))
PRESENCE = VELOCITY.stop
N_OUTPUTS = PRESENCE + 1


def forward(features: Floats, weights: Weights) -> Floats:
    """(frames, bands, 2) -> (frames, outputs), for a whole number of steps."""
    n_steps, margin = len(features) // STEP_FRAMES, (PATCH_FRAMES - STEP_FRAMES) // 2
    padded = np.pad(features.reshape(len(features), -1), ((margin, margin), (0, 0)))
    patches = sliding_window_view(padded, (PATCH_FRAMES, 2 * PATCH_BANDS))[::STEP_FRAMES, :: 2 * PATCH_STRIDE_BANDS]
    local = linear(patches.reshape(n_steps * N_PATCHES, -1), weights, "patches")
    x = linear(relu(local.reshape(n_steps, -1)), weights, "gather")
    for index, dilation in enumerate(DILATIONS):
        x += linear(dilated_taps(relu(x), dilation), weights, f"layers.{index}")
    return linear(relu(x), weights, "heads").reshape(-1, N_OUTPUTS)
