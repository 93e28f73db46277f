"""Scores notes, files or recordings against a reference."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from transcribe.audio.sniff import is_audio
from transcribe.config import Config, kinds
from transcribe.core.disk import PathLike
from transcribe.core.errors import TranscribeWarning
from transcribe.formats.files import read_piece
from transcribe.formats.table_hints import NO_HINTS, TableHints
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.scoring.measures import Evaluation, score_pieces

Notes = PathLike | Piece | Iterable[Note]


def _piece(notes: Notes, hints: TableHints) -> Piece:
    if isinstance(notes, str | os.PathLike):
        return read_piece(notes, hints, held=True)
    return notes if isinstance(notes, Piece) else Piece(notes=list(notes))


def reference_piece(reference: Notes, hints: TableHints = NO_HINTS) -> Piece:
    piece = _piece(reference, hints)
    if not piece.notes and isinstance(reference, str | os.PathLike):
        held = "only drums" if piece.drums else "no note that has a length"
        message = f"{reference}: the reference holds {held}, so the scores of notes are 0; check the file"
        warnings.warn(message, TranscribeWarning, stacklevel=3)
    return piece


def estimated_piece(estimate: Notes, config: Config | None, hints: TableHints = NO_HINTS) -> Piece:
    if isinstance(estimate, str | os.PathLike) and is_audio(Path(estimate)):
        from transcribe.pipeline.recording import transcribe

        return transcribe(estimate, config=config)
    return _piece(estimate, hints)


def evaluate(reference: Notes, estimate: Notes, *, config: Config | None = None, quantum: str = "1/16") -> Evaluation:
    """Each side is a note file, a transcription or some notes. The estimate may be audio, transcribed with config.

    quantum is the column of the melody matrix, at the reference's tempo.
    """
    quantum = kinds.checked("quantum", kinds.NOTE_VALUE, quantum)
    return score_pieces(reference_piece(reference), estimated_piece(estimate, config), quantum)
