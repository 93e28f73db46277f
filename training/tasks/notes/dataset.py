"""Turns generated recordings into inputs and targets, through the product's own front end."""

from dataclasses import dataclass, replace

import numpy as np

from training import stems
from training.common import CLIP_S, CLIP_SAMPLES, CONTROL_RATE_HZ, Label, Rng, Take, pick
from training.render.mixing import mix
from training.render.scenes import SCENES
from transcribe.core.frames import FRAME_RATE_HZ, Samples, Spectrum
from transcribe.core.stream import MARGIN_FRAMES, frame_samples
from transcribe.estimators.learned import layout
from transcribe.frontends.level import Leveller
from transcribe.music.pitch import LOWEST_PITCH, N_PITCHES
from transcribe.music.velocity import USUAL_VELOCITY, VELOCITY_PER_DB

CLIP_FRAMES = round(CLIP_S * FRAME_RATE_HZ) + 2 * MARGIN_FRAMES
ENDING_FRAMES = 36
DETUNE_RANGE_SEMITONES = 2.0
VELOCITY_RANGE = 160.0
N_PLANES = len(layout.HEADS) + 2 * len(layout.PART_NAMES)

_FRAME_TIMES_S = (np.arange(CLIP_FRAMES) - MARGIN_FRAMES) / FRAME_RATE_HZ
_ENDINGS_A_CLIP = 5
_LEVEL_FRAMES = 280


@dataclass(frozen=True)
class Clip:
    """Every value is a byte, standing for 0 to 1."""

    scene: str
    input: np.ndarray  # (frames, semitones, channels)
    target: np.ndarray  # (frames, 88, N_PLANES): the heads, then each part's onset and sounding
    pedal: np.ndarray  # (frames, 3): its heads, and whether there is a piano to have one
    endings: list[tuple[int, np.ndarray]]  # end frames, and the input just before them had the sound stopped there


def _triangle(times_s: np.ndarray, time_s: float, half_width_frames: float) -> np.ndarray:
    """With a whole number of frames for a half-width, its centroid is exactly time_s."""
    return np.maximum(0, 1 - np.abs(times_s - time_s) * (FRAME_RATE_HZ / half_width_frames))


def _box(times_s: np.ndarray, first_s: float, end_s: float) -> np.ndarray:
    return (np.minimum(times_s - first_s, end_s - times_s) * FRAME_RATE_HZ + 0.5).clip(0, 1)


def targets(labels: list[Label], reference_db: np.ndarray) -> np.ndarray:
    """(frames, 88, N_PLANES) from 0 to 1. A velocity of 0 means that no note starts there."""
    planes = np.zeros((CLIP_FRAMES, N_PITCHES, N_PLANES), np.float32)
    onset_levels_db = np.interp([label.onset_s for label in labels], _FRAME_TIMES_S, reference_db)
    usual_db = np.median(onset_levels_db) if labels else 0.0
    # With the gain unknown, only timbre tells a soft performance from a loud one. So most of that is not asked for.
    lift = 0.7 * (USUAL_VELOCITY - np.median([label.velocity for label in labels])) if labels else 0.0
    for label, level_db in zip(labels, onset_levels_db, strict=True):
        onset_s, offset_s = max(0.0, label.onset_s), min(CLIP_S, label.offset_s)
        if offset_s - onset_s < 0.03 or not 0 <= label.pitch - LOWEST_PITCH < N_PITCHES:
            continue
        near = slice(*np.searchsorted(_FRAME_TIMES_S, (onset_s - 0.1, offset_s + 0.1)))
        times_s, own = _FRAME_TIMES_S[near], planes[near, label.pitch - LOWEST_PITCH].T
        peak, inside = _triangle(times_s, onset_s, 2 if label.sharp else 3), _box(times_s, onset_s, offset_s)
        for first in (0, len(layout.HEADS) + 2 * layout.PART_NAMES.index(label.part)):
            own[first], own[first + 1] = np.maximum(own[first], peak), np.minimum(own[first + 1] + inside, 1)
        offset, velocity, detune = own[2:5]
        np.maximum(offset, _triangle(times_s, offset_s, 3), out=offset)
        level = (label.velocity + lift - VELOCITY_PER_DB * (level_db - usual_db)) / VELOCITY_RANGE
        velocity[peak > 0] = min(max(level, 0.01), 1)
        steps = ((times_s[inside > 0] - label.onset_s) * CONTROL_RATE_HZ).astype(int)
        curve = 0.5 + label.detune_semitones.take(steps, mode="clip") / (2 * DETUNE_RANGE_SEMITONES)
        detune[inside > 0] = curve.clip(0, 1)
    return planes


def _pedal(take: Take) -> np.ndarray:
    planes = np.zeros((CLIP_FRAMES, 3), np.float32)
    for down_s, up_s in take.pedal_s:
        planes[:, 0] += _box(_FRAME_TIMES_S, down_s, up_s)
        planes[:, 1] += _triangle(_FRAME_TIMES_S, up_s, 4)
    if onsets_s := [label.onset_s for label in take.labels if label.part == "piano"]:
        planes[:, 2] = _box(_FRAME_TIMES_S, min(onsets_s), CLIP_S)
    return planes.clip(0, 1)


def _bytes(plane: np.ndarray) -> np.ndarray:
    return (plane * 255 + 0.5).astype(np.uint8)


def _ending(samples: Samples, spectrum: Spectrum, end_frame: int) -> np.ndarray:
    """What live input has to go on: the filters and the level have heard nothing after end_frame."""
    front_end, first = layout.trained_front_end(), end_frame - ENDING_FRAMES
    recent = front_end(samples.cut(first - front_end.context.before_frames, end_frame)).cut(first, end_frame)
    past = replace(spectrum.cut(end_frame - _LEVEL_FRAMES, first), transient=None)
    reference_db = Leveller()(past.followed_by([recent])).reference_db
    assert reference_db is not None
    return _bytes(layout.network_input(replace(recent, reference_db=reference_db[-ENDING_FRAMES:])))


def encode(rng: Rng, scene: str, take: Take) -> Clip:
    first, *rest = frame_samples([take.audio[:CLIP_SAMPLES]])
    samples = first.followed_by(rest)
    spectrum = layout.trained_front_end()(samples)
    levelled = Leveller()(spectrum)
    assert levelled.reference_db is not None
    endings = []
    for _ in range(_ENDINGS_A_CLIP):
        # Mostly just after an onset, since that is the moment that counts.
        near_s = pick(rng, take.labels).onset_s if take.labels and rng.random() < 0.7 else rng.uniform(0, CLIP_S)
        end = int(
            np.clip((near_s + rng.uniform(0.03, 0.16)) * FRAME_RATE_HZ, 2 * ENDING_FRAMES, CLIP_S * FRAME_RATE_HZ)
        )
        endings.append((end + MARGIN_FRAMES, _ending(samples, spectrum, end)))
    planes = layout.network_input(levelled), targets(take.labels, levelled.reference_db), _pedal(take)
    features, wanted, pedal = map(_bytes, planes)
    return Clip(scene, features, wanted, pedal, endings)


def training_clip(seed: int, number: int) -> Clip:
    """A new mix of stems from the cache."""
    rng = np.random.default_rng([seed, number])
    scene = pick(rng, list(SCENES), [scene.share for scene in SCENES.values()])
    return encode(rng, scene, mix(rng, scene, stems.load(pick(rng, stems.paths("training", scene)))))


def validation_takes(scene: str, n_most: int | None = None) -> list[Take]:
    paths = enumerate(stems.paths("validation", scene)[:n_most])
    return [mix(np.random.default_rng(number), scene, stems.load(path), held_out=True) for number, path in paths]
