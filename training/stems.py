"""The cache of rendered stems: one file a clip, mixed afresh whenever training takes it."""

import zlib
from pathlib import Path

import numpy as np

from training import sources
from training.common import Label, Stems, Take, loudness
from training.render import scenes


def paths(split: str, scene: str) -> list[Path]:
    """The clips that are there. The split is training or validation."""
    return sorted((sources.CACHE / "stems" / split).glob(f"{scene}-*.npz"))


def save(stems: Stems, path: Path) -> None:
    arrays = {"beats_s": stems.beats_s}
    for part, take in stems.takes.items():
        rows = [(x.onset_s, x.offset_s, x.pitch, x.velocity, x.sharp, len(x.detune_semitones)) for x in take.labels]
        arrays[f"{part}.audio"] = (take.audio / loudness(take.audio)).astype(np.float16)
        arrays[f"{part}.labels"] = np.array(rows).reshape(-1, 6)
        arrays[f"{part}.detune"] = np.concatenate([[], *(x.detune_semitones for x in take.labels)]).astype(np.float32)
        arrays[f"{part}.pedal_s"] = np.array(take.pedal_s).reshape(-1, 2)
    sources.keep(path, arrays)


def load(path: Path) -> Stems:
    with np.load(path) as arrays:
        takes = {}
        for part in (name.removesuffix(".audio") for name in arrays if name.endswith(".audio")):
            rows = arrays[f"{part}.labels"]
            curves = np.split(arrays[f"{part}.detune"], np.cumsum(rows[:, 5].astype(int)))
            labels = [
                Label(onset_s, offset_s, int(pitch), velocity, bool(sharp), curve, part)
                for (onset_s, offset_s, pitch, velocity, sharp, _), curve in zip(rows.tolist(), curves, strict=False)
            ]
            pedal_s = [(down_s, up_s) for down_s, up_s in arrays[f"{part}.pedal_s"].tolist()]
            takes[part] = Take(arrays[f"{part}.audio"].astype(np.float32), labels, pedal_s)
        return Stems(takes, arrays["beats_s"])


def path_of(split: str, scene: str, index: int) -> Path:
    return sources.CACHE / "stems" / split / f"{scene}-{index:05d}.npz"


def write(split: str, scene: str, index: int, seed: int) -> Path:
    """The same arguments give the same clip. One that exists is left alone, so that a run can resume."""
    path = path_of(split, scene, index)
    if not path.exists():
        rng = np.random.default_rng([seed, zlib.crc32(f"{split} {scene}".encode()), index])
        save(scenes.render(scene, rng, held_out=split == "validation"), path)
    return path
