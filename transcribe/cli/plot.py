"""transcribe plot"""

import click

from transcribe.cli import console, options
from transcribe.config import Config
from transcribe.core.errors import SettingError


@click.command("plot", short_help="Draw the notes of a recording over its spectrum.")
@click.argument("audio", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, help="A .png, .svg, .pdf or .jpg file.  [default: AUDIO.png]")
@options.span
@options.force
@options.quiet
@options.whole_recording
def command(
    audio: str, output: str | None, start_s: float | None, end_s: float | None, force: bool, quiet: bool, config: Config
) -> None:
    """Transcribe AUDIO and draw the piano roll over the spectrum.

    --start and --end choose what is shown, and the axis keeps the recording's own times.

    \b
    Examples:
      transcribe plot song.wav -o song.png
      transcribe plot song.wav -o verse.svg --start 30 --end 45
    """
    flags = {"passage.start_s": start_s, "passage.end_s": end_s}
    start_s, end_s = config.updated({key: time_s for key, time_s in flags.items() if time_s is not None}).passage.span_s
    config = Config(**vars(config) | {"passage": {}})

    from transcribe.pipeline.recording import transcribe_file
    from transcribe.views.plot import Picture

    picture = Picture(options.destination(output, audio, ".png", force), start_s, end_s)
    with console.progress_bar("s", quiet) as progress:
        result = transcribe_file(audio, config, progress=progress, watch=picture.watch)
    if start_s >= result.duration_s:
        raise SettingError(
            f"--start must be before the end of the recording ({result.duration_s:.1f} s), not {start_s:g}"
        )
    picture.draw(result)
    if not quiet:
        console.say(console.summary(result, picture.path))
