"""transcribe run"""

import click

from transcribe.cli import console, options
from transcribe.cli.groups import ByJob
from transcribe.cli.output import check_format, say_delay, write
from transcribe.config import Config
from transcribe.config.implied import implied
from transcribe.config.resolve import resolve
from transcribe.core.errors import SettingError
from transcribe.formats.suffixes import FORMATS, format_of


@click.command("run", cls=ByJob, short_help="Transcribe one recording. This is the default command.")
@click.argument("audio", type=options.PATH)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="File, or - for standard output. With {part} in it, one for each track.  [default: AUDIO.mid]",
)
@click.option("--format", "format_", type=click.Choice(FORMATS), help="txt is MIREX.  [default: by the suffix]")
@click.option("--plot", type=options.PATH, metavar="OUT.png", help="Also draw the notes over the spectrum.")
@click.option("--residual", type=options.PATH, metavar="OUT.wav", help="Also write what the notes do not explain.")
@click.option(
    "--activations", type=options.PATH, metavar="OUT.npz", help="Also write the estimator's output for each frame."
)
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
    activations: str | None,
    threads: int | None,
    force: bool,
    quiet: bool,
    config: Config,
) -> None:
    """Transcribe AUDIO, which may be any common sound or video file, or - for standard input.

    With no option, it writes the notes to a MIDI file beside AUDIO. The suffix of -o chooses another format.
    """
    format_ = format_ or ("mid" if output in (None, "-") else format_of(str(output)))
    output = options.destination(output, audio, f".{format_}", force, config.parts.stems)
    config = resolve(config)
    check_format(config, format_, output)

    from transcribe.core.machine import reuse_memory
    from transcribe.pipeline.recording import transcribe_file

    # What the parts keep of each block lies among the large arrays, and in an hour would fragment their heap.
    reuse_memory(2 << 20 if implied(config, format_).parts.wanted else 32 << 20)
    if residual:
        from transcribe.audio.encode import sound_format

        sound_format(options.destination(residual, audio, ".wav", force))
        if audio == "-" or config.parts.stems:
            raise SettingError("--residual reads the sound again; give one file")
        if config.rhythm.quantize != "none":
            raise SettingError("--residual needs the notes at their true times; leave out --quantize")
    picture = None
    if plot:
        from transcribe.views.plot import Picture

        picture = Picture(options.destination(plot, audio, ".png", force))
    collector = None
    if activations:
        from transcribe.pipeline.activations import Collector

        if not activations.lower().endswith(".npz"):
            raise SettingError(f"{activations}: --activations writes a NumPy archive; end its name with .npz")
        options.destination(activations, audio, ".npz", force)
        collector = Collector()
    with console.progress_bar("s", quiet) as progress:
        how = {"watch": picture.watch if picture else None} | ({"hear": collector.hear} if collector else {})
        result = transcribe_file(audio, config, format=format_, threads=threads, progress=progress, **how)
    paths = write(result, output, format_, audio)
    if collector and activations:
        collector.save(activations)
    if picture:
        picture.draw(result.as_sounded())
    if residual:
        from transcribe.editing.residual import write_residual

        write_residual(audio, residual, result.as_sounded(), config.passage.span_s)
    if not quiet:
        console.say(console.summary(result, console.listed([*paths, *filter(None, (plot, residual, activations))])))
    say_delay(result)
