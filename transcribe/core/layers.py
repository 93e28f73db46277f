"""What the small networks share: their weight files, and their layers in numpy. Time is the first axis."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np

from transcribe.core.frames import Floats

Weights = Mapping[str, Floats]


def load_weights(path: Path) -> Weights:
    """The arrays of an .npz file, in single precision and read-only. The file is read again only if it has changed."""
    status = path.stat()
    return _read(path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=32)
def _read(path: Path, _modified_ns: int, _n_bytes: int) -> Weights:
    with np.load(path, allow_pickle=False) as stored:
        weights = {name: stored[name].astype(np.float32) for name in stored.files}
    for array in weights.values():
        array.flags.writeable = False  # every caller and thread shares them
    return weights


def relu(x: Floats, out: Floats | None = None) -> Floats:
    # Against an array of zeros, maximum is vectorised; against a scalar it is not.
    return np.maximum(x, np.zeros(x.shape[1:], np.float32), out=out)


def sigmoid(log_odds: Floats) -> Floats:
    """By way of tanh, which cannot overflow."""
    return 0.5 + 0.5 * np.tanh(log_odds / np.float32(2))


def log_softmax(scores: Floats) -> Floats:
    """Along the last axis."""
    scores = scores - scores.max(axis=-1, keepdims=True)
    return scores - np.log(np.exp(scores).sum(axis=-1, keepdims=True))


def linear(x: Floats, weights: Weights, name: str) -> Floats:
    """A layer stored as torch.nn.Linear stores it: NAME.weight is (outputs, inputs), and NAME.bias is optional."""
    y = x @ weights[f"{name}.weight"].T
    if (bias := weights.get(f"{name}.bias")) is not None:
        y += bias
    return y


def dilated_taps(x: Floats, dilation: int) -> Floats:
    """(steps, ..., channels) -> (steps, ..., 3 * channels): the step a dilation before, the step, and the one after.

    Beyond the ends lie zeros. A product with a matrix completes a dilated convolution of width 3.
    """
    taps = np.zeros((*x.shape[:-1], 3, x.shape[-1]), x.dtype)
    taps[dilation:, ..., 0, :] = x[:-dilation]
    taps[..., 1, :] = x
    taps[:-dilation, ..., 2, :] = x[dilation:]
    return taps.reshape(*x.shape[:-1], 3 * x.shape[-1])
