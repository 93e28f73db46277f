"""Makes the clips, trains the beat and key networks, and writes their weights into the package."""

from functools import partial
from pathlib import Path

import click
import numpy as np
import torch

from training.common import Rng
from training.rhythm.clips import CLIP_FRAMES, SHARD_CLIPS, VALIDATION_SHARD, Material, shard
from training.rhythm.fit import Batch, fit
from training.rhythm.models import BeatNetwork, KeyNetwork
from training.sources import CACHE
from transcribe.analysis import networks
from transcribe.analysis.features import KEY_CHANNELS, N_FEATURES

Shards = list[dict[str, np.ndarray]]

_CROP_FRAMES = 975


def _tensors(*arrays: np.ndarray) -> Batch:
    inputs, wanted = (torch.from_numpy(array).float() for array in arrays)
    return inputs, wanted


def _clips(shards: Shards, rng: Rng, n_clips: int, *names: str) -> list[np.ndarray]:
    chosen = list(zip(rng.integers(len(shards), size=n_clips), rng.integers(SHARD_CLIPS, size=n_clips), strict=True))
    return [np.stack([shards[number][name][clip] for number, clip in chosen]) for name in names]


def _gains(rng: Rng, *shape: int) -> torch.Tensor:
    """Real music weighs the features otherwise than ours does, so the networks must lean on none of them."""
    return torch.from_numpy(np.exp(rng.normal(0, 0.15, shape)) * (rng.random(shape) > 0.04)).float()


def _beat_batch(shards: Shards, rng: Rng) -> Batch:
    first = int(np.clip(rng.integers(-100, CLIP_FRAMES - _CROP_FRAMES), 0, None))
    arrays = _clips(shards, rng, 6, "features", "targets")
    features, targets = _tensors(*(array[:, first : first + _CROP_FRAMES] for array in arrays))
    return features * _gains(rng, len(features), 1, N_FEATURES), targets


def _key_batch(shards: Shards, rng: Rng) -> Batch:
    chroma, keys = _tensors(*_clips(shards, rng, 16, "chroma", "key"))
    return chroma * _gains(rng, len(keys), 1, KEY_CHANNELS, 1), keys


@click.command(help=__doc__)
@click.argument("material", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--shards", default=48, show_default=True, help=f"Of {SHARD_CLIPS} clips each.")
@click.option("--beat-steps", default=14_000, show_default=True)
@click.option("--key-steps", default=2500, show_default=True)
@click.option("--output", type=click.Path(exists=True, file_okay=False, path_type=Path), help="For the weights.")
def main(material: Path, shards: int, beat_steps: int, key_steps: int, output: Path | None) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    source, folder = Material(material), CACHE / "rhythm"
    output = output or networks.BEAT_WEIGHTS.parent
    held_out = shard(source, VALIDATION_SHARD)
    clips = [shard(source, number) for number in range(1, shards + 1)]
    check = _tensors(held_out["chroma"], held_out["key"])
    fit(
        KeyNetwork(),
        partial(_key_batch, clips),
        check,
        key_steps,
        folder / "key.pt",
        output / networks.KEY_WEIGHTS.name,
    )
    check = _tensors(held_out["features"], held_out["targets"])
    fit(
        BeatNetwork(),
        partial(_beat_batch, clips),
        check,
        beat_steps,
        folder / "beat.pt",
        output / networks.BEAT_WEIGHTS.name,
    )


if __name__ == "__main__":
    main()
