"""Turns generated recordings into shards of inputs and targets, through the product's own front end."""

import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from training import sources
from training.common import CLIP_S, CLIP_SAMPLES, CONTROL_RATE_HZ, Label, Rng, Take
from training.render import scenes
from transcribe.core.frames import FRAME_RATE_HZ, SAMPLE_RATE_HZ
from transcribe.core.stream import MARGIN_FRAMES, Context, frame_samples
from transcribe.estimators.learned import layout
from transcribe.frontends.level import VELOCITY_PER_DB, Leveller
from transcribe.music.pitch import LOWEST_PITCH, N_PITCHES, N_SEMITONES

CLIP_FRAMES = round(CLIP_S * FRAME_RATE_HZ) + 2 * MARGIN_FRAMES
CLIPS_PER_SHARD = 25
DETUNE_RANGE_SEMITONES = 2.0
VELOCITY_RANGE = 160.0
# Every value is a byte, standing for 0 to 1.
CLIP_TYPE = np.dtype(
    [
        ("input", np.uint8, (CLIP_FRAMES, N_SEMITONES, layout.INPUT_CHANNELS)),
        ("target", np.uint8, (CLIP_FRAMES, N_PITCHES, len(layout.HEADS))),
    ]
)

_FRAME_TIMES_S = (np.arange(CLIP_FRAMES) - MARGIN_FRAMES) / FRAME_RATE_HZ


def _triangle(time_s: float, half_width_frames: float) -> np.ndarray:
    """With a whole number of frames for a half-width, its centroid is exactly time_s."""
    return np.maximum(0, 1 - np.abs(_FRAME_TIMES_S - time_s) * FRAME_RATE_HZ / half_width_frames)


def targets(labels: list[Label], reference_db: np.ndarray) -> np.ndarray:
    """(frames, 88, heads) from 0 to 1. A velocity of 0 means that no note starts there."""
    planes = np.zeros((N_PITCHES, len(layout.HEADS), CLIP_FRAMES), np.float32)
    onset_levels_db = np.interp([label.onset_s for label in labels], _FRAME_TIMES_S, reference_db)
    usual_db = np.median(onset_levels_db) if labels else 0.0
    # With the gain unknown, only timbre tells a soft performance from a loud one. So most of that is not asked for.
    lift = 0.7 * (layout.USUAL_VELOCITY - np.median([label.velocity for label in labels])) if labels else 0.0
    for label, level_db in zip(labels, onset_levels_db, strict=True):
        onset_s, offset_s = max(0.0, label.onset_s), min(CLIP_S, label.offset_s)
        if offset_s - onset_s < 0.03 or not 0 <= label.pitch - LOWEST_PITCH < N_PITCHES:
            continue
        onset, sounding, offset, velocity, detune = planes[label.pitch - LOWEST_PITCH]
        peak = _triangle(onset_s, 2 if label.sharp else 3)
        np.maximum(onset, peak, out=onset)
        np.maximum(offset, _triangle(offset_s, 3), out=offset)
        inside = np.clip(np.minimum(_FRAME_TIMES_S - onset_s, offset_s - _FRAME_TIMES_S) * FRAME_RATE_HZ + 0.5, 0, 1)
        np.minimum(sounding + inside, 1, out=sounding)
        velocity[peak > 0] = np.clip(
            (label.velocity + lift - VELOCITY_PER_DB * (level_db - usual_db)) / VELOCITY_RANGE, 0.01, 1
        )
        steps = ((_FRAME_TIMES_S[inside > 0] - label.onset_s) * CONTROL_RATE_HZ).astype(int)
        detune[inside > 0] = 0.5 + label.detune_semitones.take(steps, mode="clip") / (2 * DETUNE_RANGE_SEMITONES)
    return planes.transpose(2, 0, 1).clip(0, 1)


def _start_late(rng: Rng, take: Take) -> None:
    """Silence the start of a take, as where a file was cut out of a longer one or padded."""
    start_s = rng.uniform(0.1, 2.0)
    take.audio[: round(start_s * SAMPLE_RATE_HZ)] = 0
    kept = [label for label in take.labels if label.offset_s > start_s + 0.05]
    take.labels = [replace(label, onset_s=max(label.onset_s, start_s)) for label in kept]


def encode(rng: Rng, take: Take) -> tuple[np.ndarray, np.ndarray]:
    """One row of CLIP_TYPE."""
    if rng.random() < 0.15:
        _start_late(rng, take)
    first, *rest = frame_samples([take.audio[:CLIP_SAMPLES]])
    leveller = Leveller()
    if rng.random() < 0.2:  # live input cannot look far ahead
        leveller = Leveller(Context(leveller.context.before_frames, 8))
    spectrum = leveller(layout.trained_front_end()(first.followed_by(rest)))
    assert spectrum.reference_db is not None
    planes = layout.network_input(spectrum), targets(take.labels, spectrum.reference_db)
    features, wanted = ((plane * 255 + 0.5).astype(np.uint8) for plane in planes)
    return features, wanted


def shard_path(split: str, scene: str, index: int) -> Path:
    return sources.CACHE / split / f"{scene}-{index:04d}.npy"


def write_shard(split: str, scene: str, index: int, seed: int) -> None:
    """The same arguments give the same clips. A shard that exists is left alone, so that a run can resume."""
    path = shard_path(split, scene, index)
    if path.exists():
        return
    clips = np.empty(CLIPS_PER_SHARD, CLIP_TYPE)
    for number in range(CLIPS_PER_SHARD):
        rng = np.random.default_rng([seed, zlib.crc32(f"{split} {scene}".encode()), index, number])
        clips[number] = encode(rng, scenes.render(scene, rng, held_out=split == "validation"))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_suffix(".partial").open("wb") as file:
        np.save(file, clips)
    path.with_suffix(".partial").rename(path)


_read_shard = cache(np.load)


def load(split: str) -> dict[str, list[np.ndarray]]:
    """The shards of each scene, in memory: crops from a mapped file would keep waiting for the disk."""
    shards = {scene: sorted((sources.CACHE / split).glob(f"{scene}-*.npy")) for scene in scenes.SCENES}
    return {scene: [_read_shard(path) for path in paths] for scene, paths in shards.items() if paths}
