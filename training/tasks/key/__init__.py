"""The key network."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training import sources
from training.common import Rng, pick
from training.task import Scores, Trained, Weights
from training.tasks.beats import played, uneven_gains
from training.tasks.beats.clips import CLIP_FRAMES, CLIP_S
from training.tasks.beats.layers import export_stacked, load_stacked
from training.tasks.key.model import KeyNetwork
from transcribe.analysis.key import network

_SHARES = {"lied": 5.3, "band": 3.2, "keyboard": 1.5, "accompanied": 1.0}
_TRAINING_CLIPS, _HELD_OUT_CLIPS, _BATCH_CLIPS = 12_000, 250, 16


def _clip(rng: Rng, held_out: bool) -> tuple[np.ndarray, int]:
    score = played.written(rng, pick(rng, list(_SHARES), list(_SHARES.values())), CLIP_S, held_out)
    events = played.performed(rng, score, CLIP_S, held_out).events
    return network.key_features(events, CLIP_FRAMES // network.STEP_FRAMES), 2 * score.tonic + score.minor


@cache
def _clips(held_out: bool) -> tuple[np.ndarray, np.ndarray]:
    path = sources.CACHE / "key" / ("held-out.npz" if held_out else "training.npz")
    if not path.exists():
        rng, n_clips = np.random.default_rng(int(held_out)), _HELD_OUT_CLIPS if held_out else _TRAINING_CLIPS
        features, keys = zip(*(_clip(rng, held_out) for _ in range(n_clips)), strict=True)
        sources.keep(path, {"features": np.array(features, np.float16), "keys": np.array(keys)})
    with np.load(path) as kept:
        return kept["features"].astype(np.float32), kept["keys"]


def _batches(rng: Rng) -> Iterator[tuple[Tensor, Tensor]]:
    features, keys = map(torch.from_numpy, _clips(held_out=False))
    while True:
        chosen = torch.from_numpy(rng.integers(len(keys), size=_BATCH_CLIPS))
        yield features[chosen] * uneven_gains(rng, _BATCH_CLIPS, 1, network.N_CHANNELS, 1), keys[chosen]


def _losses(model: KeyNetwork, batch: tuple[Tensor, Tensor]) -> dict[str, Tensor]:
    return {"key": functional.cross_entropy(model(batch[0]).mean(1).flatten(1), batch[1])}


def _validate(weights: Weights) -> Scores:
    features, keys = _clips(held_out=True)
    found = [network.key_network(clip, weights).mean(axis=0).argmax() for clip in features]
    return {"right": 100 * float(np.mean(np.array(found) == keys))}


TASK = Trained(
    shipped=network.WEIGHTS,
    data="Clips of 24 s of Lieder and invented music, as MIDI or with a sketched spectrum. Some Lieder are held out.",
    model=KeyNetwork,
    batches=_batches,
    losses=_losses,
    validate=_validate,
    steps=2500,
    export=export_stacked,
    load=load_stacked,
)
