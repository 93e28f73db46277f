"""What the commands that write sound have in common."""

from collections.abc import Callable
from typing import Any

import click

from transcribe.cli import console, options


def sound_to_sound(command: options.Command) -> options.Command:
    output = click.option(
        "-o", "--output", type=click.Path(readable=False), required=True, help="A .wav, .flac, .aiff or .ogg file."
    )
    return click.argument("audio", type=options.PATH)(output(options.quiet(command)))


def run(edit: Callable[..., None], audio: str, output: str, quiet: bool, done: str, **arguments: Any) -> None:
    with console.progress_bar("s", quiet) as progress:
        edit(audio, output, progress=progress, **arguments)
    if not quiet:
        console.say(f"{done}; wrote {output}")
