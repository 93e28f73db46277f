"""The beat network: tempo, beats, bar lines and metre."""

from collections.abc import Iterator

import numpy as np
import torch

from training.common import Rng, wander
from training.task import Scores, Trained, Weights
from training.tasks.beats import clips
from training.tasks.beats.layers import export_stacked, load_stacked
from training.tasks.beats.model import Batch, BeatNetwork, losses
from transcribe.analysis.beats import network
from transcribe.analysis.beats.features import N_FEATURES

_BATCH_CLIPS, _CROP_FRAMES = 6, 975


def uneven_gains(rng: Rng, *shape: int) -> torch.Tensor:
    """Real music weighs the features otherwise than ours does, so a network must lean on none of them."""
    return torch.from_numpy(np.exp(rng.normal(0, 0.15, shape)) * (rng.random(shape) > 0.04)).float()


def _batch(rng: Rng, rows: np.ndarray) -> Batch:
    """The level that is told is a little wrong, as the chosen one will be."""
    both = torch.from_numpy(rows).float()
    levels = both[:, 1 :: network.STEP_FRAMES, N_FEATURES + clips.BROAD_LEVEL].numpy()
    errors = [rng.normal(0, 0.5) + 0.4 * wander(rng, levels.shape[1], 200) for _ in levels]
    return both[..., :N_FEATURES], torch.from_numpy(network.told(levels + errors)), both[..., N_FEATURES:]


def _prepare() -> None:
    for number in range(clips.N_SHARDS + 1):
        clips.shard(number)


def _batches(rng: Rng) -> Iterator[Batch]:
    while True:
        for chosen in rng.permutation(clips.N_SHARDS * clips.SHARD_CLIPS // _BATCH_CLIPS * _BATCH_CLIPS).reshape(
            -1, _BATCH_CLIPS
        ):
            first = max(0, int(rng.integers(-100, clips.CLIP_FRAMES - _CROP_FRAMES)))
            rows = [
                clips.shard(1 + n % clips.N_SHARDS)[n // clips.N_SHARDS, first : first + _CROP_FRAMES] for n in chosen
            ]
            features, told, wanted = _batch(rng, np.stack(rows))
            yield features * uneven_gains(rng, _BATCH_CLIPS, 1, N_FEATURES), told, wanted


def _validate(weights: Weights) -> Scores:
    model, rng = BeatNetwork(), np.random.default_rng(0)
    load_stacked(model, weights)
    with torch.no_grad():
        each = [losses(model, _batch(rng, np.array(rows))) for rows in np.split(clips.shard(0), 10)]
    means = {name: float(np.mean([batch[name].item() for batch in each])) for name in each[0]}
    return {"minus loss": -sum(means.values())} | means


TASK = Trained(
    shipped=network.WEIGHTS,
    data=(
        "Clips of 24 s: Lieder and invented music, played with invented rubato or that of Vienna's pianists 1 to 14; "
        "POP909; GuitarSet; Debian's mixes to a click; talk, applause and chant. Some of each source is held out."
    ),
    prepare=_prepare,
    model=BeatNetwork,
    batches=_batches,
    losses=losses,
    validate=_validate,
    steps=20_000,
    bfloat16=True,
    export=export_stacked,
    load=load_stacked,
)
