"""Random crops of the training clips, and the loss on them."""

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from training.common import Rng, pick, wander
from training.fit import dataset
from training.render.scenes import SCENES
from transcribe.estimators.learned import layout
from transcribe.music.pitch import N_SEMITONES

_ONSET_WEIGHT, _SOUNDING_WEIGHT, _OFFSET_WEIGHT, _VELOCITY_WEIGHT, _DETUNE_WEIGHT = 2.5, 0.6, 0.4, 3.0, 0.3
_NEVER_TRANSPOSED = ("noise", "tones")  # only its pitch tells mains hum from a bare bass note


def _recolour(rng: Rng, features: np.ndarray) -> np.ndarray:
    """Another microphone and level, so that a clip is never seen twice the same."""
    low_db, high_db = layout.INPUT_RANGE_DB
    change_db = wander(rng, N_SEMITONES, rng.uniform(4, 20)) * rng.uniform(0, 3) + rng.normal(0, 1.5)
    change = (change_db / (high_db - low_db)).astype(np.float32)[:, None]
    return np.clip(features * np.float32(1 / 255) + change * (features > 0), 0, 1)


def _transpose(planes: np.ndarray, semitones: int) -> np.ndarray:
    moved = np.roll(planes, semitones, axis=1)
    moved[:, slice(semitones) if semitones >= 0 else slice(semitones, None)] = 0
    return moved


def crops(rng: Rng, shards: dict[str, list[np.ndarray]], n_crops: int, n_frames: int) -> tuple[Tensor, Tensor]:
    inputs, targets = [], []
    for _ in range(n_crops):
        scene = pick(rng, list(shards), [SCENES[name][1] for name in shards])
        shard = pick(rng, shards[scene])
        clip = shard[rng.integers(len(shard))]
        # The ends of a clip come up more often than by chance alone, since every file has two.
        last = dataset.CLIP_FRAMES - n_frames
        first = int(np.clip(rng.integers(-40, last + 40), 0, last))
        semitones = 0 if scene in _NEVER_TRANSPOSED else pick(rng, (-2, -1, 0, 0, 1, 2))
        features, wanted = (_transpose(clip[name][first : first + n_frames], semitones) for name in ("input", "target"))
        inputs.append(_recolour(rng, features))
        targets.append(wanted)
    return torch.from_numpy(np.stack(inputs)), torch.from_numpy(np.stack(targets)) / 255


def loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """Summed over pitches and averaged over frames."""
    onset, sounding, offset, velocity, detune = outputs.movedim(-1, 0).float().contiguous()
    has_onset, is_sounding, has_offset, true_velocity, true_detune = targets.movedim(-1, 0).contiguous()
    true_velocity = (true_velocity * dataset.VELOCITY_RANGE - layout.VELOCITY_CENTRE) / layout.VELOCITY_SPREAD
    true_detune = (2 * true_detune - 1) * dataset.DETUNE_RANGE_SEMITONES
    total = (
        _ONSET_WEIGHT * F.binary_cross_entropy_with_logits(onset, has_onset, reduction="sum")
        + _SOUNDING_WEIGHT * F.binary_cross_entropy_with_logits(sounding, is_sounding, reduction="sum")
        + _OFFSET_WEIGHT * F.binary_cross_entropy_with_logits(offset, has_offset, reduction="sum")
        + _VELOCITY_WEIGHT * (has_onset * F.smooth_l1_loss(velocity, true_velocity, reduction="none", beta=0.3)).sum()
        + _DETUNE_WEIGHT * (is_sounding * F.smooth_l1_loss(detune, true_detune, reduction="none", beta=0.1)).sum()
    )
    return total / (outputs.shape[0] * outputs.shape[1])
