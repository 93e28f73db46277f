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
from transcribe.formats.tables.hints import NO_HINTS, TableHints
from transcribe.music.note import Note
from transcribe.music.passage import passage_of
from transcribe.music.piece import Piece
from transcribe.pipeline.result import Transcription
from transcribe.scoring.measures import Evaluation, score_pieces

Notes = PathLike | Piece | Iterable[Note]


def _piece(notes: Notes, hints: TableHints) -> Piece:
    if isinstance(notes, str | os.PathLike):
        return read_piece(notes, hints, held=True)
    return notes if isinstance(notes, Piece) else Piece(notes=list(notes))


def reference_piece(reference: Notes, config: Config, hints: TableHints = NO_HINTS) -> Piece:
    whole = _piece(reference, hints)
    piece = passage_of(whole, *config.passage.span_s)
    if not piece.notes and isinstance(reference, str | os.PathLike):
        held = "no note in the passage" if whole.notes else "only drums" if piece.drums else "no note that has a length"
        remedy = "--start and --end" if whole.notes else "the file"
        message = f"{reference}: the reference holds {held}, so the scores of notes are 0; check {remedy}"
        warnings.warn(message, TranscribeWarning, stacklevel=3)
    return piece


def estimated_piece(estimate: Notes, config: Config, hints: TableHints = NO_HINTS) -> Piece:
    if isinstance(estimate, str | os.PathLike) and is_audio(Path(estimate)):
        from transcribe.pipeline.recording import transcribe

        return transcribe(estimate, config=config)
    piece = _piece(estimate, hints)
    if isinstance(piece, Transcription) and piece.config.passage == config.passage:  # it is that passage already
        return piece
    return passage_of(piece, *config.passage.span_s)


def evaluate(reference: Notes, estimate: Notes, *, config: Config | None = None, quantum: str = "1/16") -> Evaluation:
    """Each side is a note file, a transcription or some notes. The estimate may be audio, transcribed with config.

    quantum is the column of the melody matrix, at the reference's tempo. A passage in config is cut from both sides.
    """
    quantum = kinds.checked("quantum", kinds.NOTE_VALUE, quantum)
    config = config or Config()
    return score_pieces(reference_piece(reference, config), estimated_piece(estimate, config), quantum)
