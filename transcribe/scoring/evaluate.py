"""Scores notes, files or recordings against a reference."""

import os
from collections.abc import Iterable
from pathlib import Path

from transcribe.audio.sniff import is_audio
from transcribe.config import Config, kinds
from transcribe.core.disk import PathLike, visible_files
from transcribe.core.errors import TranscribeError
from transcribe.formats.files import read_timed_notes
from transcribe.formats.suffixes import READABLE_SUFFIXES
from transcribe.music.note import Note
from transcribe.music.tempo import TempoMap
from transcribe.pipeline.result import Transcription
from transcribe.scoring.measures import Evaluation, score_notes

Notes = PathLike | Transcription | Iterable[Note]


def timed_notes(notes: Notes) -> tuple[list[Note], TempoMap]:
    if isinstance(notes, Transcription):
        return notes.notes, notes.tempo or TempoMap()
    return read_timed_notes(notes) if isinstance(notes, str | os.PathLike) else (list(notes), TempoMap())


def estimated_notes(estimate: Notes, config: Config | None) -> list[Note]:
    if isinstance(estimate, str | os.PathLike) and is_audio(Path(estimate)):
        from transcribe.pipeline.recording import transcribe

        estimate = transcribe(estimate, config=config)
    return timed_notes(estimate)[0]


def evaluate(reference: Notes, estimate: Notes, *, config: Config | None = None, quantum: str = "1/16") -> Evaluation:
    """Each side is a note file, a transcription or some notes. The estimate may be audio, transcribed with config.

    quantum is the column of the melody matrix, at the reference's tempo.
    """
    quantum = kinds.checked("quantum", kinds.NOTE_VALUE, quantum)
    wanted, tempo = timed_notes(reference)
    return score_notes(wanted, estimated_notes(estimate, config), tempo, quantum)


def _by_name(folder: Path, with_audio: bool) -> dict[str, Path]:
    """Files by their relative path without the suffix. Note files come before audio."""

    def rank(path: Path) -> int:
        suffix = path.suffix.lower()
        return READABLE_SUFFIXES.index(suffix) if suffix in READABLE_SUFFIXES else len(READABLE_SUFFIXES)

    paths = [p for p in visible_files(folder) if rank(p) < len(READABLE_SUFFIXES) or (with_audio and is_audio(p))]
    return {p.relative_to(folder).with_suffix("").as_posix(): p for p in sorted(paths, key=rank, reverse=True)}


def pair_folders(references: Path, estimates: Path) -> dict[str, tuple[Path, Path | None]]:
    wanted, found = _by_name(references, with_audio=False), _by_name(estimates, with_audio=True)
    if not wanted:
        raise TranscribeError(f"{references}: holds no note files; give a folder of MIDI, JSON, CSV or MIREX text")
    return {name: (wanted[name], found.get(name)) for name in sorted(wanted)}
