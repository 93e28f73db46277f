"""transcribe convert"""

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from transcribe.cli import console, note_files, options
from transcribe.cli.groups import ByJob
from transcribe.cli.output import check_format, say_delay, write
from transcribe.config import Config
from transcribe.core.errors import SettingError
from transcribe.formats.suffixes import FORMATS, format_of

if TYPE_CHECKING:
    from transcribe.formats.tables.hints import TableHints
    from transcribe.music.piece import Piece


def _with_typed_defaults(piece: "Piece", config: Config) -> "Piece":
    """The file's own programs and bends stay, unless a flag says otherwise, even by its default value."""
    from transcribe.pipeline.note_file import with_program

    if options.was_typed("midi.program"):
        piece = with_program(piece, config.midi.program)
    if options.was_typed("midi.bends") and not config.midi.bends:
        piece = replace(piece, notes=[replace(note, bend_cents=()) for note in piece.notes])
    return piece


@click.command("convert", cls=ByJob, short_help="Turn a note file into another format, or into sheet music.")
@click.argument("notes", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="File, or - for standard output.")
@click.option("--format", "format_", type=click.Choice(FORMATS), help="txt is MIREX.  [default: by the suffix]")
@options.quiet
@note_files.hints
@options.settings(
    *(
        "passage",
        "rhythm",
        "arranging",
        "sheet",
        "midi",
        "parts.only",
        "chart.chords",
        "chart.triads",
        "chart.sections",
        "chart.lyrics",
        "chart.language",
    ),
    *("notes.lowest", "notes.highest", "notes.min_duration_s", "notes.mono"),
    why="convert hears no sound; use run or view",
)
def command(notes: str, output: str, format_: str | None, quiet: bool, hints: "TableHints", config: Config) -> None:
    """Write NOTES, a MIDI, JSON or CSV file or another table, as a note file or a sheet.

    Its tracks, drums, pedal, bends, tempo and signatures stay, as far as the format can hold them.

    \b
    Examples:
      transcribe convert song.mid -o song.json
      transcribe convert played.mid -o barred.mid --bars
      transcribe convert played.mid -o sheet.pdf
      transcribe convert band.mid -o "band-{part}.pdf" --transpose -2
      transcribe convert labels.txt -o notes.mid --columns onset,offset,pitch
    """
    if notes == "-":
        raise SettingError("convert reads a file, not standard input; give its name")
    format_ = format_ or ("mid" if output == "-" else format_of(output))
    options.destination(output, notes, f".{format_}", True)
    check_format(config, format_, output)

    from transcribe.pipeline.making import Making
    from transcribe.pipeline.note_file import note_source
    from transcribe.pipeline.result import Transcription

    source = note_source(notes, config, hints)
    making = Making.of(replace(source, played=_with_typed_defaults(source.played, config)), config, format_)
    result = Transcription.of(making)
    paths = write(result, output, format_, notes)
    if result.drums and format_ == "txt":
        console.warning(f"{output}: MIREX text has no place for drums, so they are left out; use .csv or .json")
    if not quiet:
        barred = f"; it keeps to no grid, so its bars were found ({console.bar_facts(result)})" * making.replaced_grid
        console.say(
            f"{note_files.contents(result)} converted{barred}" + f"; wrote {console.listed(paths)}" * bool(paths)
        )
    say_delay(result)
