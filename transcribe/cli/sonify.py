"""transcribe sonify"""

from typing import TYPE_CHECKING

import click

from transcribe.cli import console, note_files, options

if TYPE_CHECKING:
    from transcribe.formats.tables.hints import TableHints


@click.command("sonify", short_help="Play notes into a sound file, to check them by ear.")
@click.argument("notes", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, required=True, help="A .wav, .flac, .aiff or .ogg file.")
@click.option("--original", type=options.PATH, metavar="AUDIO", help="Put this on the left and the notes on the right.")
@click.option("--tuning", type=click.FloatRange(400, 480), default=440.0, show_default=True, help="A4 in hertz.")
@options.span
@options.quiet
@note_files.hints
def command(
    notes: str,
    output: str,
    original: str | None,
    tuning: float,
    start_s: float | None,
    end_s: float | None,
    quiet: bool,
    hints: "TableHints",
) -> None:
    """Render NOTES, a MIDI, JSON, CSV or MIREX file, with a plain tone for each part, and drums.

    --start and --end cut the notes and the original alike.

    \b
    Examples:
      transcribe sonify song.mid -o notes.wav
      transcribe sonify song.mid -o check.wav --original song.wav
    """
    from transcribe.core.disk import check_destination
    from transcribe.formats.files import read_piece
    from transcribe.pipeline.note_file import file_passage
    from transcribe.views.sonify import sonify

    check_destination(output, notes, original)
    span_s = start_s or 0.0, end_s
    played = file_passage(read_piece(notes, hints, held=True), notes, *span_s)
    with console.progress_bar("s", quiet) as progress:
        sonify(played, output, original, tuning, progress, span_s)
    if not quiet:
        console.say(f"{note_files.contents(played)} played; wrote {output}")
