"""transcribe learn-timbre"""

from pathlib import Path

import click

from transcribe.cli import console, options
from transcribe.music.pitch import pitch_name


@click.command("learn-timbre", short_help="Learn an instrument's sound, so that run can tell it from others.")
@click.argument("audio", type=options.PATH, nargs=-1, required=True)
@click.option(
    "-o", "--output", "bank", type=click.Path(readable=False), required=True, metavar="BANK", help="Made or added to."
)
@click.option("--name", help="Of the instrument.  [default: the first file's]")
@click.option(
    "--program", metavar="NAME|N", help="General MIDI instrument for its track.  [default: by its name, or 0]"
)
@options.quiet
def command(audio: tuple[str, ...], bank: str, name: str | None, program: str | None, quiet: bool) -> None:
    """Learn one instrument from recordings of single notes or a scale, and add it to a bank.

    \b
    Example:
      transcribe learn-timbre violin.wav -o duet.json
      transcribe learn-timbre low.wav high.wav -o duet.json --name bassoon
      transcribe duet.wav --timbres duet.json
    """
    from transcribe.pipeline.timbre import learn_timbre

    name = Path(audio[0]).stem if name is None else name
    with console.progress_bar("file", quiet) as progress:
        pitches = learn_timbre(audio, bank, name=name, program=program, progress=progress)
    if not quiet:
        compass = f"{pitch_name(pitches[0])} to {pitch_name(pitches[-1])}"
        console.say(f"learned {console.count(len(pitches), 'note')} of {name} ({compass}); wrote {bank}")
