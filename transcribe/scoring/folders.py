"""Pairs a folder of references with a folder of estimates."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from transcribe.audio.sniff import is_audio
from transcribe.core.disk import visible_files
from transcribe.core.errors import TranscribeError
from transcribe.formats.suffixes import READABLE_SUFFIXES, is_lab


def _name(path: Path, folder: Path) -> str:
    """macOS may store é as two characters, and other systems as one."""
    return unicodedata.normalize("NFC", path.relative_to(folder).with_suffix("").as_posix())


@dataclass(frozen=True)
class Files:
    """Those of one name, on one side."""

    notes: Path | None = None  # or sound
    chords: Path | None = None

    @classmethod
    def of(cls, path: Path) -> Self:
        return cls(chords=path) if is_lab(path) else cls(notes=path)


def _by_name(folder: Path, with_audio: bool) -> dict[str, Files]:
    """Files by their relative path without the suffix. Note files come before audio."""

    def rank(path: Path) -> int:
        suffix = path.suffix.lower()
        return READABLE_SUFFIXES.index(suffix) if suffix in READABLE_SUFFIXES else len(READABLE_SUFFIXES)

    visible = visible_files(folder)
    paths = [p for p in visible if rank(p) < len(READABLE_SUFFIXES) or (with_audio and not is_lab(p) and is_audio(p))]
    notes = {_name(p, folder): p for p in sorted(paths, key=rank, reverse=True)}
    chords = {_name(p, folder): p for p in visible if is_lab(p)}
    return {name: Files(notes.get(name), chords.get(name)) for name in notes | chords}


def pair_folders(references: Path, estimates: Path) -> dict[str, tuple[Files, Files]]:
    wanted, found = _by_name(references, with_audio=False), _by_name(estimates, with_audio=True)
    if not wanted:
        raise TranscribeError(
            f"{references}: holds no note files; give a folder of MIDI, JSON, CSV, MIREX text or .lab"
        )
    return {name: (wanted[name], found.get(name, Files())) for name in sorted(wanted)}
