"""Recorded notes from the repositories of sampled instruments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from training import sources
from transcribe.music.pitch import parse_pitch

_NOTE = r"(?P<note>[a-g][#b]?-?\d)"
_SOUND_SUFFIXES = (".flac", ".wav", ".ogg")


@dataclass(frozen=True)
class Sampled:
    repository: str
    pattern: str  # of a file's name, with the groups `note` and `layer`
    velocities: dict[str, int]  # by layer
    octaves: int = 0  # from the name of a note to its sound


# By the bank's name: family, library, instrument.
INSTRUMENTS = {
    "piano_material_grand": Sampled(
        "SplendidGrandPiano", rf"(?P<layer>\w\w) {_NOTE}", {"pp": 40, "mp": 65, "mf": 90, "ff": 115}, 1
    ),
    "piano_material_upright": Sampled("upright-piano-KW", rf"{_NOTE}v(?P<layer>\w)", {"l": 55, "h": 100}),
    "guitar_material_electric": Sampled(
        "karoryfer.emilyguitar", rf"{_NOTE}_(?P<layer>\w+)_rr1", {"p": 40, "mp": 62, "mf": 85, "f": 110}
    ),
    "bass_material_electric": Sampled(
        "karoryfer.growlybass", rf"{_NOTE}_(?P<layer>\w+)_rr1", {"pp": 40, "p": 65, "f": 90, "ff": 115}, -1
    ),
    "singer_material_ah": Sampled("legato_vocal_tutorial", rf"vowel_a_{_NOTE}(?P<layer>)", {"": 80}, -1),
}


def sound_files(repository: str) -> list[Path]:
    paths = sorted(path for path in (sources.MATERIAL / repository).rglob("*") if path.suffix in _SOUND_SUFFIXES)
    if not paths:
        raise FileNotFoundError(f"{sources.MATERIAL / repository}: no sounds; clone it as docs/research/model.md says")
    return paths


def recorded_notes(instrument: Sampled) -> Iterator[tuple[Path, int, int]]:
    """Each file with its pitch and velocity."""
    for path in sound_files(instrument.repository):
        name = re.fullmatch(instrument.pattern, path.stem.lower())
        if name and name["layer"] in instrument.velocities:
            yield path, parse_pitch(name["note"]) + 12 * instrument.octaves, instrument.velocities[name["layer"]]
