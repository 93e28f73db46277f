"""Writes a result where run or convert was asked to."""

import sys
from typing import TYPE_CHECKING

import click

from transcribe.cli import console, heeding, options
from transcribe.config import Config
from transcribe.config.implied import implied
from transcribe.core.errors import SettingError
from transcribe.formats.suffixes import SHEET_FORMATS

if TYPE_CHECKING:
    from transcribe.pipeline.result import Transcription


def check_format(config: Config, format: str, output: str | None = None) -> None:
    """Before the work: whether this format can be written there, and has a place for what the settings ask."""
    if output == "-" and format in ("mid", "mxl", "pdf") and sys.stdout.isatty():
        raise SettingError(f"{format} is not for a terminal; redirect it, or add --format json")
    heeding.check_use(config, format)
    if format in SHEET_FORMATS:
        from transcribe.formats.sheet import check_extra

        check_extra(format)
        if config.sheet.written_for != "none":
            from transcribe.notation.options import SheetOptions

            SheetOptions(written_for=config.sheet.written_for, tab=implied(config).arranging.tab)  # it checks them


def write(result: "Transcription", output: str, format: str, source: str) -> list[str]:
    """Returns the files that were written."""
    from transcribe.core.disk import write_bytes

    if output == "-":
        click.echo(result.to_bytes(format), nl=False)
        return []
    paths = []
    for path, data in result.files(output, format):
        paths.append(options.destination(str(path), source, f".{format}", True))
        write_bytes(path, data)
    return paths


def say_delay(result: "Transcription") -> None:
    """Even with --quiet, since the file is of no use beside the recording without it."""
    if result.config.rhythm.count_in:
        console.say(console.delay_advice(result.count_in_s))
