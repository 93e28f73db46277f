"""The command line. Its modules import the rest of the package only when a command runs."""

import gc
import os
import signal
import sys
import warnings
from importlib import import_module

import click

from transcribe import __version__
from transcribe.cli import console
from transcribe.core.disk import cause_of
from transcribe.core.errors import SettingError, TranscribeError, TranscribeWarning
from transcribe.core.interrupts import on_endings

# Each command's line of help is here, so that --help imports none of them.
_COMMANDS = {
    "run": "Transcribe one recording. This is the default command.",
    "view": "Hear, check and correct a transcription in the browser.",
    "batch": "Transcribe a folder and its subfolders.",
    "convert": "Turn a note file into another format, or into sheet music.",
    "evaluate": "Score notes or a recording against reference notes.",
    "live": "Listen to a microphone or a pipe, and report notes as they are played.",
    "plot": "Draw the notes of a recording over its spectrum.",
    "sonify": "Play notes into a sound file, to check them by ear.",
    "stretch": "Slow a recording down or speed it up, at the same pitch.",
    "shift": "Change the key of a recording, at the same speed.",
    "retune": "Change the pitch of one note, even inside a chord.",
    "extract": "Keep the periodic part of a solo line, which removes noise.",
    "learn-timbre": "Learn an instrument's sound, so that run can tell it from others.",
    "config": "Print the settings in force as commented TOML.",
    "completion": "Print a script that makes a shell complete commands and options.",
}
_OWN_OPTIONS = ("--help", "-h", "--version")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"transcribe.cli.{cmd_name.replace('-', '_')}").command if cmd_name in _COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] not in (*_COMMANDS, *_OWN_OPTIONS) and not ctx.resilient_parsing:
            from transcribe.config.kinds import suggestion

            if args[0].isalpha() and not os.path.exists(args[0]) and (hint := suggestion(args[0], _COMMANDS, 0.7)):
                raise SettingError(f"{args[0]} is neither a command nor a file{hint}")
            args = ["run", *args]
        return super().parse_args(ctx, args)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="transcribe %(version)s")
def commands() -> None:
    """Turn recordings of music into MIDI.

    \b
    Examples:
      transcribe song.wav                      writes song.mid beside it
      transcribe song.mp3 --tracks --bars      a track for each part, on the DAW's grid
      transcribe piano.m4a -o piano.pdf        sheet music
      transcribe song.mp3 --layout lead -o song.pdf
      transcribe view song.mp3                 hear and correct it in the browser
      transcribe batch takes/ -o midi/
      transcribe evaluate reference.mid song.mid
    """


def _status() -> int:
    try:
        # On Windows, click would otherwise take take[1].wav for a pattern, and ~take.wav for a home folder.
        return commands.main(prog_name="transcribe", standalone_mode=False, windows_expand_args=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        return 2
    except click.UsageError as error:
        where = error.ctx.command_path if error.ctx else "transcribe"
        console.error(f"{error.format_message()} See {where} --help")
        return 2
    except TranscribeError as error:
        console.error(error)
        return 2 if isinstance(error, SettingError) else 1
    except (click.Abort, KeyboardInterrupt):
        console.error("interrupted")
        return 130
    except MemoryError:
        console.error("out of memory; close other programs, or use fewer --jobs")
        return 1
    except OSError as error:
        console.error(f"{error.filename or 'output'}: {cause_of(error)}")
        return 1


def main() -> None:
    # The pipeline has its own threads. Set before numpy loads, this saves starting a pool that it would not use.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.set_threshold(50_000)  # imports and notes make many objects and little garbage
    on_endings(signal.default_int_handler)
    console.prepare_output()
    warnings.simplefilter("always", TranscribeWarning)
    warnings.showwarning = lambda message, *_, **__: console.warning(message)
    output = sys.stdout
    try:
        status: int | str | None = _status()
    except SystemExit as leaving:  # click's answer to a closed pipe, which it also hides from any later flush
        status = leaving.code
    try:
        output.flush()
    except OSError:  # a closed pipe or a full disk
        console.drop_output()
        status = status or 1
    gc.freeze()  # the last collection would only delay the exit
    sys.exit(status)
