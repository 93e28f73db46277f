"""Chooses the reader by a file's content, and the writer by a format's name."""

from transcribe.config.sections import MidiSettings
from transcribe.core import limits
from transcribe.core.disk import PathLike, decode_text, read_bytes
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.formats import json_notes, midi_reader, tables
from transcribe.formats.suffixes import FORMATS, SHEET_FORMATS
from transcribe.music.note import Note, in_order
from transcribe.music.piece import Piece
from transcribe.music.tempo import TempoMap


def encode(result: Piece, format: str, midi_settings: MidiSettings | None = None) -> bytes:
    if format == "mid":
        from transcribe.formats.midi_writer import encode_midi

        return encode_midi(result, midi_settings or MidiSettings())
    if format in SHEET_FORMATS:
        from transcribe.formats.sheet import encode_sheet

        return encode_sheet(result, format)
    if format not in FORMATS:
        raise SettingError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    writers = {"json": json_notes.encode_json, "csv": tables.encode_csv, "txt": tables.encode_mirex}
    return writers[format](result).encode()


def read_timed_notes(path: PathLike) -> tuple[list[Note], TempoMap]:
    data = read_bytes(path, limits.NOTE_FILE_BYTES)
    try:
        if midi_reader.is_midi(data):
            notes, tempo = midi_reader.decode_midi(data, str(path))
        elif str(path).lower().endswith((".mid", ".midi", ".rmi", ".json", ".csv")) and not data:
            raise ValueError("is empty; check that it was saved completely")
        else:
            text, tempo = decode_text(data), TempoMap()
            if "\0" in text:
                raise ValueError("is not a note file; give MIDI, JSON, CSV or MIREX text")
            notes = json_notes.decode_json(text) if text.lstrip().startswith(("{", "[")) else tables.decode_table(text)
    except ValueError as error:
        raise TranscribeError(f"{path}: {error}") from error
    return in_order([note for note in notes if note.duration_s > 0]), tempo


def read_piece(path: PathLike) -> Piece:
    notes, tempo = read_timed_notes(path)
    return Piece(notes=notes, tempo=tempo)


def read_notes(path: PathLike) -> list[Note]:
    """The notes of a MIDI, JSON, CSV or MIREX file. In MIDI, the pedal lengthens them and drums are left out."""
    return read_timed_notes(path)[0]
