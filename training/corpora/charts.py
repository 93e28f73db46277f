"""A song as the corpora of chords give it: what holds on each beat, and any notes and sections."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

NO_ROOT, UNKNOWN = -1, -2


@dataclass(frozen=True)
class Chord:
    root: int = NO_ROOT  # a pitch class, NO_ROOT or UNKNOWN
    steps: tuple[int, ...] = ()  # semitones above the root, within the octave
    bass: int = 0  # the same


@dataclass(frozen=True)
class Section:
    first_beat: int
    letter: str  # shared by those with the same music
    function: str  # such as verse, or ""
    sung: bool


@dataclass(frozen=True)
class Chart:
    name: str
    beat_s: float
    places: np.ndarray  # (beats,): in the bar, from 0
    chords: list[Chord]  # one for each beat
    keys: np.ndarray  # (beats,): twice the tonic's pitch class, plus 1 if minor; or UNKNOWN
    notes: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))  # onset and offset in beats, pitch, and if sung
    sections: tuple[Section, ...] = ()


def files_in(folder: Path, archive: str, suffix: str) -> Iterator[tuple[str, bytes]]:
    """The names and contents of a clone's files, or of those in an archive that stands for it."""
    if not (folder / archive).exists():
        yield from (
            (path.relative_to(folder).as_posix(), path.read_bytes()) for path in sorted(folder.rglob(f"*{suffix}"))
        )
        return
    with zipfile.ZipFile(folder / archive) as files:
        yield from ((name, files.read(name)) for name in sorted(files.namelist()) if name.endswith(suffix))


def keys_of_tonics(tonics: np.ndarray, chords: list[Chord]) -> np.ndarray:
    """Each tonic takes the mode that its own chord mostly has."""
    keys = np.full(len(tonics), UNKNOWN)
    for tonic in np.unique(tonics):
        own = [
            chord.steps for chord, there in zip(chords, tonics == tonic, strict=True) if there and chord.root == tonic
        ]
        n_major, n_minor = sum(4 in steps for steps in own), sum(3 in steps and 4 not in steps for steps in own)
        if n_major != n_minor:
            keys[tonics == tonic] = 2 * tonic + (n_minor > n_major)
    return keys
