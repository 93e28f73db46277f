"""The beat network: its shape, which training shares, and its forward pass in numpy.

Its lower half says which tempos are likely. One of them is chosen for the whole piece, and its upper half is then told
that choice, so that it marks the beats of that level and no other.
"""

from pathlib import Path

import numpy as np

from transcribe.analysis.beats.echoes import echoes
from transcribe.analysis.beats.features import beat_features
from transcribe.analysis.events import Events
from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, dilated_taps, relu

WEIGHTS = Path(__file__).with_name("weights.npz")

WIDTH = 64
STEP_FRAMES = 3  # it takes three frames at a step, and its upper half answers for each
LOWER_DILATIONS = (1, 2, 4, 8, 1, 3, 6, 16, 32, 1)
POOLED_LAYERS = (4, 9)  # these also see the mean of the whole passage, and what repeats in it
LEVEL_DILATION = 12
UPPER_DILATIONS = (3, 8, 4, 12, 24, 2)

# The lower half's answers: its channels, the log odds of each of PERIODS_FRAMES, and those of music against talk.
PERIODS_FRAMES = 10.5 * 2 ** (np.arange(23) / 6)  # a beat, from 286 down to 23 BPM
TEMPO, MUSIC = slice(WIDTH, -1), -1
# The upper half's: log odds, but for the phases, which are the cosine and sine of the place in the beat and the bar.
BEAT, DOWNBEAT, COMPOUND, STEADY = range(4)
BAR_OF_2_3_4, BEAT_PHASE, BAR_PHASE = slice(4, 7), slice(7, 9), slice(9, 11)
N_HEADS = 11

_CHUNK_STEPS = 2000


def level_of(period_frames: Floats) -> Floats:
    """Its place among PERIODS_FRAMES."""
    return np.clip(6 * np.log2(period_frames / PERIODS_FRAMES[0]), 0, len(PERIODS_FRAMES) - 1)


def told(levels: Floats) -> Floats:
    """(..., periods): a level as the upper half reads it."""
    return np.exp(-0.25 * (levels[..., None] - np.arange(len(PERIODS_FRAMES))) ** 2).clip(1e-4).astype(np.float32)


def _from_passage(x: Floats, weights: Weights, number: int) -> Floats:
    active = relu(x)
    predicted, lags = echoes((active @ weights["listen"][number]).reshape(len(x) * STEP_FRAMES, -1))
    whole = np.concatenate([active.mean(axis=0), lags]) @ weights["pool"][number]
    return predicted.reshape(len(x), -1) @ weights["echo"][number] + whole


def _layer(x: Floats, weights: Weights, number: int, dilation: int, added: Floats | float = 0.0) -> Floats:
    hidden = dilated_taps(x, dilation) @ weights["spread"][number] + (weights["bias"][number] + added)
    return x + relu(hidden) @ weights["mix"][number]


def lower_half(features: Floats, weights: Weights) -> Floats:
    """(frames, N_FEATURES) -> (steps, answers), for a whole number of steps."""
    x: Floats = features.reshape(len(features) // STEP_FRAMES, -1) @ weights["stem"] + weights["stem_bias"]
    for number, dilation in enumerate(LOWER_DILATIONS):
        if number in POOLED_LAYERS:
            x += _from_passage(x, weights, POOLED_LAYERS.index(number))
        x = _layer(x, weights, number, dilation)
    level = _layer(x, weights, len(LOWER_DILATIONS), LEVEL_DILATION) @ weights["level_head"] + weights["level_bias"]
    return np.hstack([x, level])


def upper_half(lower: Floats, levels: Floats, weights: Weights) -> Floats:
    """(steps, answers) and a level for each step -> (frames, N_HEADS)."""
    x: Floats = lower[:, :WIDTH].astype(np.float32)
    hint = told(levels)
    for number, dilation in enumerate(UPPER_DILATIONS):
        x = _layer(x, weights, len(LOWER_DILATIONS) + 1 + number, dilation, hint @ weights["hint_bias"][number])
    return (x @ weights["head"] + weights["head_bias"]).reshape(-1, N_HEADS)


def lower_answers(events: Events, weights: Weights) -> Floats:
    """lower_half for a piece of any length."""
    return events.by_passage(
        STEP_FRAMES, lambda part, n_steps: lower_half(beat_features(part, n_steps * STEP_FRAMES), weights)
    )


def beat_evidence(lower: Floats, levels: Floats, weights: Weights) -> Floats:
    """upper_half for a piece of any length."""
    chunks = []
    for first in range(0, len(lower), _CHUNK_STEPS):
        span = slice(max(0, first - sum(UPPER_DILATIONS)), first + _CHUNK_STEPS + sum(UPPER_DILATIONS))
        answers = upper_half(lower[span], levels[span], weights)[(first - span.start) * STEP_FRAMES :]
        chunks.append(answers[: _CHUNK_STEPS * STEP_FRAMES].astype(np.float16))
    return np.concatenate(chunks)
