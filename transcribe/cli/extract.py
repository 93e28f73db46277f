"""transcribe extract"""

import click

from transcribe.cli import editing


@click.command("extract", short_help="Keep the periodic part of a solo line, which removes noise.")
@editing.sound_to_sound
def command(audio: str, output: str, quiet: bool) -> None:
    """Write the periodic part of AUDIO, a recording of one voice or instrument.

    \b
    Example:
      transcribe extract flute.wav -o clean.wav
    """
    from transcribe.editing.extract import extract

    editing.run(extract, audio, output, quiet, "kept the periodic part")
