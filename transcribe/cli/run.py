"""transcribe run"""

import sys

import click

from transcribe.cli import console, options
from transcribe.config import Config
from transcribe.core.errors import SettingError
from transcribe.formats.suffixes import FORMATS, format_of


@click.command("run", short_help="Transcribe one recording. This is the default command.")
@click.argument("audio", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, help="File, or - for standard output.  [default: AUDIO.mid]")
@click.option("--format", "format_", type=click.Choice(FORMATS), help="txt is MIREX.  [default: by the suffix]")
@click.option("--plot", type=options.PATH, metavar="OUT.png", help="Also draw the notes over the spectrum.")
@click.option("--residual", type=options.PATH, metavar="OUT.wav", help="Also write what the notes do not explain.")
@click.option("--threads", type=click.IntRange(1, 256), metavar="N", help="[default: one a core, up to 4]")
@options.force
@options.quiet
@options.pipeline
def command(
    audio: str,
    output: str | None,
    format_: str | None,
    plot: str | None,
    residual: str | None,
    threads: int | None,
    force: bool,
    quiet: bool,
    config: Config,
) -> None:
    """Transcribe AUDIO, which may be any common sound or video file, or - for standard input.

    \b
    Examples:
      transcribe song.wav
      transcribe song.mp3 -o notes.csv
      transcribe song.mp3 --tracks --bars
      transcribe song.mp3 --start 1:05 --end 1:40 -o chorus.pdf
      transcribe take.m4a --tempo auto --quantize 1/16 --program guitar
      transcribe voice.wav --mono --bends --lowest C3
    """
    format_ = format_ or ("mid" if output in (None, "-") else format_of(str(output)))
    output = options.destination(output, audio, f".{format_}", force)
    if output == "-" and format_ in ("mid", "mxl", "pdf") and sys.stdout.isatty():
        raise SettingError(f"{format_} is not for a terminal; redirect it, or add --format json")

    from transcribe.core.disk import write_bytes
    from transcribe.core.machine import reuse_memory
    from transcribe.pipeline.recording import transcribe_file
    from transcribe.pipeline.result import for_format

    # What the parts keep of each block lies among the large arrays, and in an hour would fragment their heap.
    reuse_memory(2 << 20 if config.parts.wanted else 32 << 20)
    config = for_format(config, format_)
    if residual:
        from transcribe.audio.encode import sound_format

        sound_format(options.destination(residual, audio, ".wav", force))
        if audio == "-" or config.rhythm.quantize != "none":
            raise SettingError(
                "--residual reads the file again at the notes' true times; give a file, and no --quantize"
            )
    picture = None
    if plot:
        from transcribe.views.plot import Picture

        picture = Picture(options.destination(plot, audio, ".png", force))
    with console.progress_bar("s", quiet) as progress:
        result = transcribe_file(
            audio, config, threads=threads, progress=progress, watch=picture.watch if picture else None
        )
    if output == "-":
        click.echo(result.to_bytes(format_), nl=False)
    else:
        write_bytes(output, result.to_bytes(format_))
    if picture:
        picture.draw(result)
    if residual:
        from transcribe.editing.residual import write_residual

        write_residual(audio, residual, result, config.passage.span_s)
    if not quiet:
        console.say(
            console.summary(result, " and ".join(path for path in (output, plot, residual) if path and path != "-"))
        )
