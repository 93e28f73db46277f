"""transcribe retune"""

import click

from transcribe.cli import editing, heeding, options
from transcribe.config import Config


@click.command("retune", short_help="Change the pitch of one note, even inside a chord.")
@editing.sound_to_sound
@click.option("--note", required=True, metavar="NOTE", help="Its pitch now, by name or MIDI number.")
@click.option("--at", required=True, metavar="SECONDS", help="Any time at which it sounds.")
@click.option("--to", required=True, metavar="NOTE", help="Its new pitch.")
@click.option("--copy", is_flag=True, help="Add the new note and keep the old one.")
@options.settings(
    *options.HEARING,
    but=("estimator.timbres",),
    why="retune only looks for the note",
    kept=("estimator.timbres", "parts.tracks", "parts.only", "parts.pedal", "rhythm", "midi"),
)
def command(audio: str, output: str, quiet: bool, note: str, at: str, to: str, copy: bool, config: Config) -> None:
    """Find a note in the transcription of AUDIO, and move its partials alone.

    \b
    Examples:
      transcribe retune major.wav -o minor.wav --note E4 --at 1.2 --to Eb4
      transcribe retune triad.wav -o seventh.wav --note G4 --at 1.2 --to Bb4 --copy
    """
    from transcribe.config.resolve import resolve
    from transcribe.pipeline.retune import retune

    config = resolve(config)
    heeding.check_use(config)
    done = f"{'copied' if copy else 'moved'} {note} at {at} s to {to}"
    editing.run(retune, audio, output, quiet, done, note=note, at_s=at, to=to, copy=copy, config=config)
