"""Pairs a folder of references with a folder of estimates."""

import unicodedata
from pathlib import Path

from transcribe.audio.sniff import is_audio
from transcribe.core.disk import visible_files
from transcribe.core.errors import TranscribeError
from transcribe.formats.suffixes import READABLE_SUFFIXES


def _name(path: Path, folder: Path) -> str:
    """macOS may store é as two characters, and other systems as one."""
    return unicodedata.normalize("NFC", path.relative_to(folder).with_suffix("").as_posix())


def _by_name(folder: Path, with_audio: bool) -> dict[str, Path]:
    """Files by their relative path without the suffix. Note files come before audio."""

    def rank(path: Path) -> int:
        suffix = path.suffix.lower()
        return READABLE_SUFFIXES.index(suffix) if suffix in READABLE_SUFFIXES else len(READABLE_SUFFIXES)

    paths = [p for p in visible_files(folder) if rank(p) < len(READABLE_SUFFIXES) or (with_audio and is_audio(p))]
    return {_name(p, folder): p for p in sorted(paths, key=rank, reverse=True)}


def pair_folders(references: Path, estimates: Path) -> dict[str, tuple[Path, Path | None]]:
    wanted, found = _by_name(references, with_audio=False), _by_name(estimates, with_audio=True)
    if not wanted:
        raise TranscribeError(f"{references}: holds no note files; give a folder of MIDI, JSON, CSV or MIREX text")
    return {name: (wanted[name], found.get(name)) for name in sorted(wanted)}
