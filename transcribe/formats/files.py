"""Chooses the reader by a file's content, and the writer by a format's name."""

import io
import re
import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from transcribe.config.sections import MidiSettings
from transcribe.core import limits
from transcribe.core.disk import PathLike, printable, read_bytes
from transcribe.core.encodings import decode_prose
from transcribe.core.errors import SettingError, TranscribeError, TranscribeWarning
from transcribe.formats.suffixes import CHART_FORMATS, FORMATS, SHEET_FORMATS
from transcribe.formats.tables.hints import NO_HINTS, TableHints
from transcribe.music.note import Note, in_order
from transcribe.music.pedal import without_pedal
from transcribe.music.piece import Piece

if TYPE_CHECKING:
    from transcribe.notation.options import SheetOptions

# Each is imported when it is asked for.
_TEXT_WRITERS = {
    "json": ("json.writer", "encode_json"),
    "csv": ("tables.writer", "encode_csv"),
    "txt": ("tables.writer", "encode_mirex"),
    "lab": ("charts.lab", "encode_lab"),
    "cho": ("charts.chordpro", "encode_chordpro"),
    "beats": ("beats", "encode_beats"),
}
# JSON under a comment or a code fence is no table either, and the JSON reader names the line that is in the way.
_JSON_START = re.compile(r"\s*[{\[]|\s*((//|```).*\n\s*)+\{")


def encode(
    piece: Piece, format: str, midi_settings: MidiSettings | None = None, sheet_options: "SheetOptions | None" = None
) -> bytes:
    """Writes the piece as it is: nothing is analysed here. Without settings, MIDI has whatever bends the notes have."""
    if format not in FORMATS:
        raise SettingError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if format == "mid":
        from transcribe.formats.midi.writer import encode_midi

        return encode_midi(piece, midi_settings)
    if format in SHEET_FORMATS:
        from transcribe.formats.sheet import encode_sheet

        return encode_sheet(piece, format, sheet_options)
    module, function = _TEXT_WRITERS[format]
    text: str = getattr(import_module(f"transcribe.formats.{module}"), function)(piece)
    return text.encode(errors="replace")


def _decode(data: bytes, name: str, hints: TableHints, held: bool, notes_only: bool) -> Piece:
    from transcribe.formats.json.reader import decode_json, decode_notes
    from transcribe.formats.midi.events import is_midi
    from transcribe.formats.midi.reader import decode_midi
    from transcribe.formats.tables.reader import decode_table

    if is_midi(data):
        piece = decode_midi(data, name, held=held, encoding=hints.encoding)
        if notes_only:
            return Piece(notes=[Note(n.onset_s, n.offset_s, n.pitch, n.velocity) for n in piece.notes])
        return piece
    if name.lower().endswith(tuple(f".{format}" for format in CHART_FORMATS)):
        raise ValueError("holds no notes; give MIDI, JSON, CSV or MIREX text")
    if name.lower().endswith((".mid", ".midi", ".rmi", ".json", ".csv")) and not data:
        raise ValueError("is empty; check that it was saved completely")
    text = decode_prose(data, hints.encoding)
    if "\0" in text:
        raise ValueError("is not a note file; give MIDI, JSON, CSV or MIREX text")
    if _JSON_START.match(text):
        return (decode_notes if notes_only else decode_json)(text, hints)
    return decode_table(text, hints, fine_pitch=not notes_only)


def _as_score(data: bytes) -> str | None:
    """Why a file cannot be read, if it is a notation program's."""
    from transcribe.audio.excerpt import Excerpt
    from transcribe.audio.other_kinds import other_kind

    what = (other_kind(Excerpt.of_file(io.BytesIO(data))) or "").partition(",")[0]
    return f"is {what}, which cannot be read; export it as MIDI" if what.endswith(("score", "notation")) else None


def _read(path: PathLike, hints: TableHints, held: bool, notes_only: bool) -> Piece:
    data = read_bytes(path, limits.NOTE_FILE_BYTES)
    try:
        piece = _decode(data, str(path), hints, held, notes_only)
    except ValueError as error:
        raise TranscribeError(f"{path}: {_as_score(data) or error}") from error
    if n_empty := sum(note.duration_s <= 0 for note in piece.notes):
        message = f"{path}: {n_empty} of its {len(piece.notes)} notes left out for having no length"
        warnings.warn(message, TranscribeWarning, stacklevel=3)
    piece = replace(
        piece,
        notes=in_order([note for note in piece.notes if note.duration_s > 0]),
        drums=sorted(piece.drums, key=lambda hit: (hit.onset_s, hit.pitch)),
        title=piece.title or printable(Path(path).name),
        duration_s=piece.duration_s or piece.end_s,
    )
    return without_pedal(piece) if held else piece


def read_piece(path: PathLike, hints: TableHints = NO_HINTS, *, held: bool = False) -> Piece:
    """All that a note file holds. With `held`, the pedal's work is in the notes' lengths."""
    return _read(path, hints, held, notes_only=False)


def read_notes(path: PathLike, *, columns: str | None = None, time_unit: str | float | None = None) -> list[Note]:
    """The notes of a MIDI, JSON, CSV or MIREX file. The pedal lengthens them, and drums are left out.

    columns and time_unit say what a table does not, as in "onset,duration,pitch" and "ms".
    """
    return _read(path, TableHints.parse(columns, time_unit), held=True, notes_only=True).notes
