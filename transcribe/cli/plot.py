"""transcribe plot"""

import click

from transcribe.cli import console, options
from transcribe.config import Config
from transcribe.core.errors import SettingError


@click.command("plot", short_help="Draw the notes of a recording over its spectrum.")
@click.argument("audio", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, help="A .png, .svg, .pdf or .jpg file.  [default: AUDIO.png]")
@click.option("--start", type=click.FloatRange(0, 1e6), default=0.0, metavar="SECONDS", help="[default: 0]")
@click.option("--end", type=click.FloatRange(0, 1e6), metavar="SECONDS", help="[default: the end]")
@options.force
@options.quiet
@options.whole_recording
def command(
    audio: str, output: str | None, start: float, end: float | None, force: bool, quiet: bool, config: Config
) -> None:
    """Transcribe AUDIO and draw the piano roll over the spectrum.

    \b
    Examples:
      transcribe plot song.wav -o song.png
      transcribe plot song.wav -o verse.svg --start 30 --end 45
    """
    if end is not None and not start < end:
        raise SettingError(f"--end must be after --start ({start:g}), not {end:g}")

    from transcribe.pipeline.recording import transcribe_file
    from transcribe.views.plot import Picture

    picture = Picture(options.destination(output, audio, ".png", force), start, end)
    with console.progress_bar("s", quiet) as progress:
        result = transcribe_file(audio, config, progress=progress, watch=picture.watch)
    if start >= result.duration_s:
        raise SettingError(
            f"--start must be before the end of the recording ({result.duration_s:.1f} s), not {start:g}"
        )
    picture.draw(result)
    if not quiet:
        console.say(console.summary(result, picture.path))
