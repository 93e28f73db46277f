"""Scores notes, files or recordings against a reference."""

import os
from collections.abc import Iterable
from pathlib import Path

from transcribe.audio.sniff import is_audio
from transcribe.config import Config, kinds
from transcribe.core.disk import PathLike
from transcribe.formats.files import read_timed_notes
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.music.tempo import TempoMap
from transcribe.scoring.measures import Evaluation, score_notes

Notes = PathLike | Piece | Iterable[Note]


def timed_notes(notes: Notes) -> tuple[list[Note], TempoMap]:
    if isinstance(notes, Piece):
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
