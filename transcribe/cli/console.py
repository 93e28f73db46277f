"""Everything that goes to standard error: one-line messages and progress bars."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

import click

from transcribe.core.disk import printable

if TYPE_CHECKING:
    from transcribe.music.piece import Piece
    from transcribe.pipeline.result import Transcription


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _wipe_bar() -> str:
    """With spaces, since an older Windows console prints escape codes as they are."""
    with suppress(OSError, ValueError):
        if _on_terminal():
            return "\r" + " " * (os.get_terminal_size(sys.stderr.fileno()).columns - 1) + "\r"
    return ""


def _drop(stream: TextIO) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def drop_output() -> None:
    """After standard output has failed. Python would otherwise complain of it again as it exits."""
    _drop(sys.stdout)


def prepare_output() -> None:
    """Make standard output take any character, and fail aloud if it cannot take all that is written."""
    if sys.stdout is None:  # it was closed, and click would write nothing without a word
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    elif isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):  # unbuffered, so a write may stop half way
        sys.stdout = os.fdopen(sys.stdout.fileno(), "w", 1, sys.stdout.encoding, closefd=False)
    if isinstance(sys.stdout, io.TextIOWrapper):  # redirected, it has the system's code page, on Windows a narrow one
        sys.stdout.reconfigure(errors="backslashreplace")


def say(message: object) -> None:
    try:
        click.echo(_wipe_bar() + printable(str(message)), err=True)
    except OSError:  # a closed terminal must not stop the work that is left, such as writing a file
        _drop(sys.stderr)


def error(message: object) -> None:
    say(f"error: {message}")


def warning(message: object) -> None:
    say(f"warning: {message}")


def count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def contents(n_notes: int, n_hits: int) -> str:
    return count(n_notes, "note") + (f" and {count(n_hits, 'drum hit')}" if n_hits else "")


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def bar_facts(piece: "Piece") -> str:
    from transcribe.music import signatures

    facts = [f"{piece.tempo_bpm:.1f} BPM"] if piece.tempo_bpm else []
    facts += [signatures.metre_name(metre)] if (metre := signatures.main_metre(piece)) else []
    facts += [signatures.key_name(key)] if (key := signatures.main_key(piece)) else []
    return ", ".join(facts)


def summary(result: "Transcription", destination: object) -> str:
    methods = f"{result.config.frontend.method} + {result.config.estimator.method}"
    facts = ", ".join(filter(None, [methods, f"A4 = {result.tuning_hz:.1f} Hz", bar_facts(result)]))
    chart = {"chord": result.chords, "section": result.sections, "word": result.words}
    charted = listed([count(len(items), noun) for noun, items in chart.items() if items])
    found = f"{contents(len(result.notes), len(result.drums))} found ({facts})" + f", with {charted}" * bool(charted)
    return found + (f"; wrote {destination}" if destination else "")


def delay_advice(delay_s: float) -> str:
    if not delay_s:
        return "count-in: the bars are whole already, so the recording stays where it is"
    return f"count-in: move the recording {delay_s:.3f} s later to line it up"


@contextmanager
def progress_bar(unit: str, quiet: bool) -> Iterator[Callable[[float, float | None], None]]:
    """Gives a function of the work done and the work in all. The bar shows on a terminal, once work proves long."""
    if quiet or not _on_terminal():
        yield lambda done, total: None
        return
    from tqdm import tqdm

    with tqdm(unit=unit, leave=False, delay=0.5) as bar:

        def advance(done: float, total: float | None) -> None:
            bar.total = total and round(max(total, done))
            bar.update(round(done) - bar.n)

        yield advance
