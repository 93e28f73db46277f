"""transcribe shift"""

import click

from transcribe.cli import editing


@click.command("shift", short_help="Change the key of a recording, at the same speed.")
@editing.sound_to_sound
@click.option("--semitones", required=True, metavar="S", help="From -12 to 12, fractions too.")
@click.option("--keep-formants", is_flag=True, help="Keep the character of a voice.")
def command(audio: str, output: str, quiet: bool, semitones: str, keep_formants: bool) -> None:
    """Transpose AUDIO and keep its length.

    \b
    Examples:
      transcribe shift song.wav -o lower.wav --semitones -2
      transcribe shift voice.wav -o higher.wav --semitones 3.5 --keep-formants
    """
    from transcribe.editing.vocoder import shift

    done = f"shifted by {semitones} semitones"
    editing.run(shift, audio, output, quiet, done, semitones=semitones, keep_formants=keep_formants)
