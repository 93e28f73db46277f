"""The sound files of a folder of stems, and their mix."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transcribe.audio.decode import open_sound
from transcribe.audio.mono import mono_chunks
from transcribe.audio.sniff import holds_sound
from transcribe.audio.sound import Sound
from transcribe.core.disk import printable, visible_files
from transcribe.core.errors import TranscribeError, TranscribeWarning
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats

_MIXDOWN = re.compile(r"(^|[\W_])(mix|mixture|mixdown|master)$", re.IGNORECASE)


@dataclass
class Stem:
    path: Path
    name: str


def stems_in(folder: Path) -> list[Stem]:
    """Subfolders are not looked into, and a mix that lies among the stems is left out."""
    if not folder.is_dir():
        raise TranscribeError(f"{folder}: no such folder; --stems takes the folder that holds the tracks")
    verdicts = {path: holds_sound(path) for path in visible_files(folder) if path.parent == folder}
    paths = [path for path, is_sound in verdicts.items() if is_sound]
    if not paths:
        raise TranscribeError(f"{folder}: holds no audio files; give the folder in which the stems themselves lie")
    left_out = {path: "it could not be read as sound" for path, is_sound in verdicts.items() if is_sound is None}
    if len(mixes := [path for path in paths if _MIXDOWN.search(path.stem)]) == 1 and len(paths) > 2:
        left_out[mixes[0]] = "its name says that it is the mix; rename it if it is a track"
    for path, cause in left_out.items():
        warnings.warn(f"{path}: passed over, since {cause}", TranscribeWarning, stacklevel=2)
    uses = Counter(path.stem.casefold() for path in paths)
    kept = (path for path in paths if path not in left_out)
    return [Stem(path, printable(path.stem if uses[path.stem.casefold()] == 1 else path.name)) for path in kept]


def _in_blocks(chunks: Iterator[Floats], n_samples: int) -> Iterator[Floats]:
    held = np.zeros(0, np.float32)
    for chunk in chunks:
        held = np.concatenate([held, chunk])
        while len(held) >= n_samples:
            yield held[:n_samples]
            held = held[n_samples:]
    if len(held):
        yield held


@contextmanager
def open_mix(
    folder: Path, stems: list[Stem], levels: list[list[float]] | None = None, rate_hz: int = SAMPLE_RATE_HZ
) -> Iterator[Sound]:
    """In mono, and as long as the longest. `levels` gets a list for each stem, of its power in each half second."""
    levels = [] if levels is None else levels
    levels[:] = [[] for _ in stems]

    def chunks(streams: list[Iterator[Floats]]) -> Iterator[Floats]:
        while blocks := {n: block for n, own in enumerate(streams) if (block := next(own, None)) is not None}:
            mix = np.zeros(max(map(len, blocks.values())), np.float32)
            for n, block in blocks.items():
                mix[: len(block)] += block
                levels[n].append(float(np.var(block)))
            yield mix[:, None]

    with ExitStack() as stack:
        sounds = [stack.enter_context(open_sound(stem.path)) for stem in stems]
        streams = [_in_blocks(mono_chunks(sound, rate_hz), rate_hz // 2) for sound in sounds]
        duration_s = max(sound.duration_s or 0 for sound in sounds) or None
        yield Sound(str(folder), rate_hz, 1, duration_s, chunks(streams))
