"""What the commands that read note files share."""

from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from transcribe.cli import console
from transcribe.cli.options import Command

if TYPE_CHECKING:
    from transcribe.music.piece import Piece


def hints(command: Command) -> Command:
    """Adds --columns, --time-unit and --encoding, and passes the outcome to the command as `hints`."""

    @click.option(
        "--columns",
        metavar="NAME,NAME,...",
        help="For a table with no header that is understood: onset, offset, duration, pitch, hz, velocity or skip.",
    )
    @click.option("--time-unit", metavar="s|ms|RATE", help="For a table that does not state it.  [default: s]")
    @click.option(
        "--encoding", metavar="NAME", help="Of names and words, such as cp1251 or shift_jis.  [default: guessed]"
    )
    @wraps(command)
    def with_hints(columns: str | None, time_unit: str | None, encoding: str | None, **arguments: Any) -> Any:
        from transcribe.formats.tables.hints import TableHints

        return command(hints=TableHints.parse(columns, time_unit, encoding), **arguments)

    return with_hints


def contents(piece: "Piece") -> str:
    hits = f" and {console.count(len(piece.drums), 'drum hit')}" if piece.drums else ""
    return console.count(len(piece.notes), "note") + hits
