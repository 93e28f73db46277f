"""Random crops of the training clips, and the loss on them."""

from collections.abc import Sequence

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from training.common import Rng, pick, wander
from training.tasks.notes import dataset
from training.tasks.notes.dataset import Clip
from training.tasks.notes.model import Outputs
from transcribe.estimators.learned import layout
from transcribe.music.pitch import N_PITCHES, N_SEMITONES

_ONSET_WEIGHT, _SOUNDING_WEIGHT, _OFFSET_WEIGHT, _VELOCITY_WEIGHT, _DETUNE_WEIGHT = 2.5, 0.6, 0.4, 3.0, 0.3
_PART_WEIGHTS = {"vocals": 3.0, "bass": 2.0, "guitar": 1.4, "piano": 0.7, "other": 0.7}
_PEDAL_WEIGHTS = (2.5, 6.0)
_GATE_ONSET_WEIGHT = 3.0  # a cell missed there loses a whole note
_GATE_VOCALS_WEIGHT = 6.0  # a voice in a mix is the hardest to hear, and the most wanted
_NEVER_TRANSPOSED = ("noise", "tones")  # only its pitch tells mains hum from a bare bass note

Batch = tuple[Tensor, np.ndarray, Tensor]  # inputs, targets as bytes, and the pedal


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


def _batch(rng: Rng, pieces: list[tuple[Clip, int, np.ndarray]]) -> Batch:
    """From clips, end frames and the inputs that lead up to them."""
    rows = []
    for clip, end, features in pieces:
        frames = slice(end - len(features), end)
        semitones = 0 if clip.scene in _NEVER_TRANSPOSED else pick(rng, (-2, -1, 0, 0, 1, 2))
        features = _recolour(rng, _transpose(features, semitones))
        rows.append((features, _transpose(clip.target[frames], semitones), clip.pedal[frames]))
    inputs, targets, pedal = map(np.stack, zip(*rows, strict=True))
    return torch.from_numpy(inputs), targets, torch.from_numpy(pedal) / 255


def crops(rng: Rng, clips: Sequence[Clip], n_crops: int, n_frames: int) -> Batch:
    pieces = []
    for clip in (pick(rng, clips) for _ in range(n_crops)):
        # The ends of a clip come up more often than by chance alone, since every file has two.
        end = int(np.clip(rng.integers(n_frames - 60, dataset.CLIP_FRAMES + 60), n_frames, dataset.CLIP_FRAMES))
        pieces.append((clip, end, clip.input[end - n_frames : end]))
    return _batch(rng, pieces)


def endings(rng: Rng, clips: Sequence[Clip], n_crops: int) -> Batch:
    chosen = [pick(rng, clips) for _ in range(n_crops)]
    return _batch(rng, [(clip, *pick(rng, clip.endings)) for clip in chosen])


def _cross_entropy(logits: Tensor, wanted: Tensor, weight: Tensor | None = None) -> Tensor:
    return F.binary_cross_entropy_with_logits(logits, wanted, weight, reduction="sum")


def gate_loss(gate: Tensor, targets: np.ndarray) -> Tensor:
    """A cell is wanted wherever any head has something to say."""
    sung_plane = len(layout.HEADS) + 2 * layout.PART_NAMES.index("vocals") + 1
    pools = np.stack([targets[..., plane] for plane in (0, 1, 2, sung_plane)])
    pools = pools.reshape(len(pools), -1, layout.POOL_FRAMES, N_PITCHES).max(axis=2)
    onset, sounding, offset, sung = torch.from_numpy(pools).view(-1, *gate.shape)
    wanted = (onset > 25) | (sounding > 0) | (offset > 128)
    weight = (1 + (_GATE_ONSET_WEIGHT - 1) * (onset > 25)) * (1 + (_GATE_VOCALS_WEIGHT - 1) * (sung > 0))
    return _cross_entropy(gate, wanted.float(), weight)


def _note_loss(outputs: Tensor, targets: Tensor) -> Tensor:
    onset, sounding, offset, velocity, detune = outputs.movedim(-1, 0).contiguous()
    has_onset, is_sounding, has_offset, true_velocity, true_detune = targets.movedim(-1, 0).contiguous()
    true_velocity = (true_velocity * dataset.VELOCITY_RANGE - layout.VELOCITY_CENTRE) / layout.VELOCITY_SPREAD
    true_detune = (2 * true_detune - 1) * dataset.DETUNE_RANGE_SEMITONES
    return (
        _ONSET_WEIGHT * _cross_entropy(onset, has_onset)
        + _SOUNDING_WEIGHT * _cross_entropy(sounding, is_sounding)
        + _OFFSET_WEIGHT * _cross_entropy(offset, has_offset)
        + _VELOCITY_WEIGHT * (has_onset * F.smooth_l1_loss(velocity, true_velocity, reduction="none", beta=0.3)).sum()
        + _DETUNE_WEIGHT * (is_sounding * F.smooth_l1_loss(detune, true_detune, reduction="none", beta=0.1)).sum()
    )


def losses(outputs: Outputs, targets: np.ndarray, pedal: Tensor) -> dict[str, Tensor]:
    """Each is summed over pitches and frames."""
    pools = targets.reshape(-1, layout.POOL_FRAMES, *targets.shape[2:])
    wanted = torch.from_numpy(pools[outputs.cells.pool, :, outputs.cells.pitch]) / 255
    n_heads = len(layout.HEADS)
    found = {"gate": gate_loss(outputs.gate, targets), "notes": _note_loss(outputs.notes, wanted[..., :n_heads])}
    if outputs.parts is not None and outputs.pedal is not None:
        weights = torch.tensor(
            np.outer([_PART_WEIGHTS[n] for n in layout.PART_NAMES], (_ONSET_WEIGHT, _SOUNDING_WEIGHT))
        )
        found["parts"] = _cross_entropy(outputs.parts, wanted[..., n_heads:].unflatten(2, (-1, 2)), weights.float())
        found["pedal"] = _cross_entropy(outputs.pedal, pedal[..., :2], pedal[..., 2:] * torch.tensor(_PEDAL_WEIGHTS))
    return found
