"""transcribe plot"""

import click

from transcribe.cli import console, heeding, options
from transcribe.config import Config
from transcribe.config.resolve import resolve
from transcribe.core.errors import SettingError


@click.command("plot", short_help="Draw the notes of a recording over its spectrum.")
@click.argument("audio", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, help="A .png, .svg, .pdf or .jpg file.  [default: AUDIO.png]")
@click.option(
    "--show",
    "shown",
    type=click.Choice(("notes", "spectrum", "salience", "all")),
    multiple=True,
    help="The notes, the front end's spectrum or the estimator's salience. Repeat it for more.  [default: notes]",
)
@options.force
@options.quiet
@options.settings(
    *options.HEARING,
    *("passage", "parts", "rhythm", "arranging.tidy", "arranging.voices"),
    but=("parts.stems", "rhythm.count_in"),
    why="a picture shows the notes of one recording as they sound; use run",
    kept=("midi",),
)
def command(audio: str, output: str | None, shown: tuple[str, ...], force: bool, quiet: bool, config: Config) -> None:
    """Transcribe AUDIO and draw the piano roll over the spectrum.

    --start and --end choose what is shown, and the axis keeps the recording's own times.

    \b
    Examples:
      transcribe plot song.wav -o song.png
      transcribe plot song.wav -o verse.svg --start 30 --end 45
      transcribe plot song.wav -o cqt.png --frontend cqt --estimator specmurt --show all
    """
    start_s, end_s = config.passage.span_s
    config = resolve(Config(**vars(config) | {"passage": {}}))
    heeding.check_use(config)
    shown = ("notes", "spectrum", "salience") if "all" in shown else shown or ("notes",)

    from transcribe.pipeline.recording import transcribe_file
    from transcribe.views.plot import Picture

    picture = Picture(options.destination(output, audio, ".png", force), start_s, end_s, shown)
    with console.progress_bar("s", quiet) as progress:
        result = transcribe_file(
            audio, config, progress=progress, watch=picture.watch, watch_salience=picture.watch_salience
        )
    if start_s >= result.duration_s:
        raise SettingError(
            f"--start must be before the end of the recording ({result.duration_s:.1f} s), not {start_s:g}"
        )
    picture.draw(result.as_sounded(), config.frontend.method, config.estimator.method)
    if not quiet:
        console.say(console.summary(result, picture.path))
