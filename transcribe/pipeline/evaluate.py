"""Scores notes, files or recordings against a reference."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from transcribe.audio.sniff import is_audio
from transcribe.config import Config, kinds
from transcribe.core.disk import PathLike
from transcribe.core.errors import TranscribeWarning
from transcribe.formats.charts.lab import read_lab
from transcribe.formats.files import read_piece
from transcribe.formats.suffixes import is_lab
from transcribe.formats.tables.hints import NO_HINTS, TableHints
from transcribe.music.chart import ChordSymbol
from transcribe.music.note import Note
from transcribe.music.passage import passage_of
from transcribe.music.piece import Piece
from transcribe.pipeline.result import Transcription
from transcribe.scoring.chords import ChordScores, score_chords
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


def lab_chords(path: PathLike, config: Config) -> tuple[ChordSymbol, ...]:
    """Those in the passage."""
    chords = read_lab(path)
    whole = Piece(notes=[], chords=chords, duration_s=max((chord.offset_s for chord in chords), default=0))
    return passage_of(whole, *config.passage.span_s).chords


def estimated_chords(
    estimate: PathLike | Piece, config: Config, hints: TableHints = NO_HINTS
) -> tuple[ChordSymbol, ...]:
    """Those that it states, or else those that are found in its sound or its notes."""
    from transcribe.pipeline.making import Making
    from transcribe.pipeline.note_file import note_source

    if isinstance(estimate, Piece):
        return estimated_piece(estimate, config).chords
    if is_lab(estimate):
        return lab_chords(estimate, config)
    config = config.updated({"chart.chords": True})
    if is_audio(Path(estimate)):
        return estimated_piece(estimate, config).chords
    return Making.of(note_source(estimate, config, hints), config).result.chords


def evaluate_chords(reference: PathLike, estimate: PathLike | Piece, *, config: Config | None = None) -> ChordScores:
    """The reference is a .lab file. The estimate is another, a transcription with chords, a note file or audio."""
    config = config or Config()
    return score_chords(lab_chords(reference, config), estimated_chords(estimate, config))


def evaluate(reference: Notes, estimate: Notes, *, config: Config | None = None, quantum: str = "1/16") -> Evaluation:
    """Each side is a note file, a transcription or some notes. The estimate may be audio, transcribed with config.

    quantum is the column of the melody matrix, at the reference's tempo. A passage in config is cut from both sides.
    """
    quantum = kinds.checked("quantum", kinds.NOTE_VALUE, quantum)
    config = config or Config()
    return score_pieces(reference_piece(reference, config), estimated_piece(estimate, config), quantum)
