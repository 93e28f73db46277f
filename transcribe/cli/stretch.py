"""transcribe stretch"""

import click

from transcribe.cli import editing


@click.command("stretch", short_help="Slow a recording down or speed it up, at the same pitch.")
@editing.sound_to_sound
@click.option("--factor", required=True, metavar="F", help="From 0.25 to 4. 2 is twice as long.")
def command(audio: str, output: str, quiet: bool, factor: str) -> None:
    """Change the length of AUDIO and keep its pitch.

    \b
    Example:
      transcribe stretch solo.wav -o slow.wav --factor 1.5
    """
    from transcribe.editing.vocoder import stretch

    editing.run(stretch, audio, output, quiet, f"made {factor} times as long", factor=factor)
