"""The beat network and the key network: their shapes, which training shares, and their forward passes in numpy."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from transcribe.analysis.echoes import echoes
from transcribe.analysis.events import Events
from transcribe.analysis.features import KEY_STEP_FRAMES, beat_features, key_features
from transcribe.core.frames import FRAME_RATE_HZ, Floats

BEAT_WEIGHTS, KEY_WEIGHTS = (Path(__file__).with_name(f"{name}_weights.npz") for name in ("beat", "key"))

BEAT_CHANNELS = 48
STEP_FRAMES = 3  # the beat network takes three frames at a step, and answers for each
BEAT_DILATIONS = (1, 2, 4, 8, 1, 3, 6, 16, 32, 1, 4, 12, 24, 2)
POOLED_LAYERS = (4, 9)  # these also see the mean of the whole passage, and what repeats in it
# Log odds, but for the phases, which are the cosine and sine of the place in the beat and in the bar.
BEAT, DOWNBEAT, COMPOUND, STEADY = range(4)
BAR_OF_2_3_4, BEAT_PHASE, BAR_PHASE = slice(4, 7), slice(7, 9), slice(9, 11)
N_HEADS = 11
TEMPO = slice(N_HEADS, None)  # log odds of each of TEMPO_PERIODS, the same for the frames of a step
TEMPO_PERIODS = 10.5 * 2 ** (np.arange(23) / 6)  # frames a beat, from 286 down to 23 BPM

KEY_WIDTH = 16  # channels for each tonic
KEY_DILATIONS = (1, 2, 4)

_PASSAGE_FRAMES = 64 * KEY_STEP_FRAMES  # about as long as a training clip
_MARGIN_FRAMES = 10 * KEY_STEP_FRAMES

Weights = dict[str, Floats]


@cache
def load_weights(path: Path) -> Weights:
    with np.load(path) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


def chance(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / np.float32(2))


def log_shares(scores: Floats) -> Floats:
    """The logarithm of the softmax along the last axis."""
    scores = scores - scores.max(axis=-1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(axis=-1, keepdims=True))


def _taps(x: Floats, dilation: int) -> Floats:
    """Each step beside the ones a dilation before and after it, along the last axis."""
    padded = np.zeros((len(x) + 2 * dilation, *x.shape[1:]), np.float32)
    padded[dilation:-dilation] = x
    return np.concatenate([padded[: len(x)], x, padded[2 * dilation :]], axis=-1)


def _from_passage(x: Floats, weights: Weights, number: int) -> Floats:
    active = np.maximum(x, 0)
    predicted, lags = echoes((active @ weights["listen"][number]).reshape(len(x) * STEP_FRAMES, -1))
    whole = np.concatenate([active.mean(axis=0), lags]) @ weights["pool"][number]
    return predicted.reshape(len(x), -1) @ weights["echo"][number] + whole


def beat_network(features: Floats, weights: Weights) -> Floats:
    """(frames, N_FEATURES) -> (frames, heads), for a whole number of steps."""
    x = features.reshape(len(features) // STEP_FRAMES, -1) @ weights["stem"] + weights["stem_bias"]
    for layer, dilation in enumerate(BEAT_DILATIONS):
        if layer in POOLED_LAYERS:
            x += _from_passage(x, weights, POOLED_LAYERS.index(layer))
        hidden = _taps(x, dilation) @ weights["spread"][layer] + weights["bias"][layer]
        x += np.maximum(hidden, 0) @ weights["mix"][layer]
    heads = (x @ weights["head"] + weights["head_bias"]).reshape(len(features), N_HEADS)
    return np.hstack([heads, np.repeat(x @ weights["tempo_head"] + weights["tempo_bias"], STEP_FRAMES, axis=0)])


def from_each_tonic(features: Floats) -> Floats:
    """(..., channels, 12) -> (..., 12 tonics, channels * 12), with the pitch classes counted from that tonic."""
    turned = features[..., (np.arange(12)[:, None] + np.arange(12)) % 12]
    return turned.swapaxes(-3, -2).reshape(*features.shape[:-2], 12, -1)


def key_network(features: Floats, weights: Weights) -> Floats:
    """(steps, KEY_CHANNELS, 12) -> (steps, 12 tonics, major and minor). Every tonic is judged by the same weights."""
    x = np.maximum(from_each_tonic(features) @ weights["stem"] + weights["stem_bias"], 0) @ weights["narrow"]
    for layer, dilation in enumerate(KEY_DILATIONS):
        x += (
            np.maximum(_taps(x, dilation) @ weights["spread"][layer] + weights["bias"][layer], 0)
            @ weights["mix"][layer]
        )
    return x @ weights["head"]


def _by_passage(
    events: Events, step_frames: int, shape: tuple[int, ...], run: Callable[[Events, int], Floats]
) -> Floats:
    """Run a network on overlapping passages, and keep only its answers, in half precision."""
    n_frames = (int(events.end_s * FRAME_RATE_HZ) // KEY_STEP_FRAMES + 1) * KEY_STEP_FRAMES
    n_passages = max(1, round(n_frames / _PASSAGE_FRAMES))
    edges = np.linspace(0, n_frames // KEY_STEP_FRAMES, n_passages + 1).astype(int) * KEY_STEP_FRAMES
    answers = np.empty((n_frames // step_frames, *shape), np.float16)
    for first, end in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        start, stop = max(0, first - _MARGIN_FRAMES), min(n_frames, end + _MARGIN_FRAMES)
        answer = run(events.passage(start, stop), (stop - start) // step_frames)
        kept = slice((first - start) // step_frames, (end - start) // step_frames)
        answers[first // step_frames : end // step_frames] = answer[kept]
    return answers


def beat_evidence(events: Events) -> Floats:
    """(frames, heads)."""
    return _by_passage(
        events,
        1,
        (N_HEADS + len(TEMPO_PERIODS),),
        lambda part, n: beat_network(beat_features(part, n), load_weights(BEAT_WEIGHTS)),
    )


def key_evidence(events: Events) -> Floats:
    """(steps, 12, 2): scores whose mean over a passage is the log likelihood of each key."""
    return _by_passage(
        events, KEY_STEP_FRAMES, (12, 2), lambda part, n: key_network(key_features(part, n), load_weights(KEY_WEIGHTS))
    )
