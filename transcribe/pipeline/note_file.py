"""Takes a note file in as the notes that were played, under the settings that need no sound."""

from dataclasses import replace
from pathlib import Path

from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.sections import NoteSettings
from transcribe.core.disk import PathLike
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.formats.files import read_piece
from transcribe.formats.tables.hints import NO_HINTS, TableHints
from transcribe.music.note import Note, in_order
from transcribe.music.passage import passage_of
from transcribe.music.piece import AnyPiece, Piece
from transcribe.music.pitch import HIGHEST_PITCH, LOWEST_PITCH
from transcribe.notes.mono import one_at_a_time
from transcribe.pipeline.clues import Clues
from transcribe.pipeline.making import Source


def thinned(piece: AnyPiece, wanted: NoteSettings) -> AnyPiece:
    """A file loses no note to a setting that is at its default."""
    lowest = wanted.lowest if wanted.lowest > LOWEST_PITCH else 0
    highest = wanted.highest if wanted.highest < HIGHEST_PITCH else 127
    shortest_s = 0.0 if wanted.min_duration_s == AUTO else float(wanted.min_duration_s)
    notes = [note for note in piece.notes if lowest <= note.pitch <= highest and note.duration_s >= shortest_s]
    if wanted.mono:
        players: dict[str | None, list[Note]] = {}
        for note in notes:
            players.setdefault(note.instrument, []).append(note)
        notes = in_order([note for own in players.values() for note in one_at_a_time(own, shortest_s)])
    return replace(piece, notes=notes)


def with_program(piece: AnyPiece, program: int) -> AnyPiece:
    notes = [replace(note, program=None) for note in piece.notes]
    return replace(piece, notes=notes, programs={note.instrument or "": program for note in notes})


def _read(path: PathLike, hints: TableHints) -> Piece:
    try:
        return read_piece(path, hints)
    except TranscribeError:
        from transcribe.audio.sniff import is_audio

        if Path(path).is_file() and is_audio(Path(path)):
            raise TranscribeError(f"{path}: is sound, and convert reads notes; use transcribe run") from None
        raise


def file_passage(piece: Piece, path: PathLike, start_s: float, end_s: float | None) -> Piece:
    if start_s and start_s >= (length_s := max(piece.duration_s, piece.end_s)):
        raise TranscribeError(f"{path}: is only {length_s:.1f} s long; give an earlier --start")
    return passage_of(piece, start_s, end_s)


def note_source(path: PathLike, config: Config, hints: TableHints = NO_HINTS) -> Source:
    if config.chart.lyrics == AUTO:
        raise SettingError("chart.lyrics = auto listens, and a note file has no sound; give the words in a file")
    clues = Clues.from_files(config, hints.encoding)
    piece = thinned(file_passage(_read(path, hints), path, *config.passage.span_s), config.notes)
    return Source(with_program(piece, config.midi.program) if config.midi.program else piece, clues, str(path), False)
