"""transcribe convert"""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from transcribe.cli import console, note_files, options
from transcribe.config import Config
from transcribe.config.sections import MidiSettings
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.formats.suffixes import FORMATS, SHEET_FORMATS, format_of

if TYPE_CHECKING:
    from transcribe.formats.tables.hints import TableHints
    from transcribe.music.piece import Piece


def _with_midi_options(piece: "Piece", midi: MidiSettings) -> "Piece":
    """The file's own programs and bends stay, unless an option says otherwise."""
    given, usual = click.get_current_context().params, MidiSettings()
    if given["midi_program"] is not None or midi.program != usual.program:
        piece = replace(piece, programs={note.instrument or "": midi.program for note in piece.notes})
    if given["midi_bends"] is False:
        piece = replace(piece, notes=[replace(note, bend_cents=()) for note in piece.notes])
    return piece


def _read(path: str, hints: "TableHints") -> "Piece":
    from pathlib import Path

    from transcribe.formats.files import read_piece

    try:
        return read_piece(path, hints)
    except TranscribeError:
        from transcribe.audio.sniff import is_audio

        if Path(path).is_file() and is_audio(Path(path)):
            raise TranscribeError(f"{path}: is sound, and convert reads notes; use transcribe run") from None
        raise


@click.command("convert", short_help="Turn a note file into another format, or into sheet music.")
@click.argument("notes", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="File, or - for standard output.")
@click.option("--format", "format_", type=click.Choice(FORMATS), help="txt is MIREX.  [default: by the suffix]")
@options.quiet
@note_files.hints
@options.settings("passage", "rhythm", "midi")
def command(notes: str, output: str, format_: str | None, quiet: bool, hints: "TableHints", config: Config) -> None:
    """Write NOTES, a MIDI, JSON or CSV file or another table, as a note file or a sheet.

    Its tracks, drums, pedal, bends, tempo and signatures stay, as far as the format can hold them.

    \b
    Examples:
      transcribe convert song.mid -o song.json
      transcribe convert played.mid -o barred.mid --bars
      transcribe convert played.mid -o sheet.pdf
      transcribe convert labels.txt -o notes.mid --columns onset,offset,pitch
    """
    if notes == "-":
        raise SettingError("convert reads a file, not standard input; give its name")
    format_ = format_ or ("mid" if output == "-" else format_of(output))
    options.destination(output, notes, f".{format_}", True)
    if output == "-" and format_ in ("mid", "mxl", "pdf") and sys.stdout.isatty():
        raise SettingError(f"{format_} is not for a terminal; redirect it, or add --format json")

    from transcribe.analysis.arrange import arrange
    from transcribe.core.disk import write_bytes
    from transcribe.formats.files import encode
    from transcribe.pipeline.result import for_sheet

    if format_ in SHEET_FORMATS:
        from transcribe.formats.sheet import check_extra

        check_extra(format_)
    piece = _with_midi_options(note_files.passage(_read(notes, hints), notes, *config.passage.span_s), config.midi)
    piece = arrange(piece, for_sheet(piece, config.rhythm) if format_ in SHEET_FORMATS else config.rhythm, name=notes)
    own_range = config.midi.bend_range_semitones != MidiSettings().bend_range_semitones
    data = encode(piece, format_, replace(config.midi, bends=True) if own_range else None)
    if output == "-":
        click.echo(data, nl=False)
    else:
        write_bytes(output, data)
    if piece.drums and format_ == "txt":
        console.warning(f"{output}: MIREX text has no place for drums, so they are left out; use .csv or .json")
    if not quiet:
        console.say(f"{note_files.contents(piece)} converted" + ("" if output == "-" else f"; wrote {output}"))
