"""Everything that goes to standard error: one-line messages and progress bars."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from transcribe.pipeline.result import Transcription


def say(message: object) -> None:
    from transcribe.core.disk import printable

    wipe_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
    click.echo(wipe_bar + printable(str(message)), err=True)


def error(message: object) -> None:
    say(f"error: {message}")


def warning(message: object) -> None:
    say(f"warning: {message}")


def count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def summary(result: "Transcription", destination: object) -> str:
    facts = [f"{result.config.frontend.method} + {result.config.estimator.method}", f"A4 = {result.tuning_hz:.1f} Hz"]
    facts += [f"{result.tempo_bpm:.1f} BPM"] if result.tempo_bpm else []
    written = f"; wrote {destination}" if destination else ""
    return f"{count(len(result.notes), 'note')} found ({', '.join(facts)}){written}"


@contextmanager
def progress_bar(unit: str, quiet: bool) -> Iterator[Callable[[float, float | None], None]]:
    """Gives a function of the work done and the work in all. The bar shows on a terminal, once work proves long."""
    if quiet or not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from tqdm import tqdm

    with tqdm(unit=unit, leave=False, delay=0.5) as bar:

        def advance(done: float, total: float | None) -> None:
            bar.total = total and round(max(total, done))
            bar.update(round(done) - bar.n)

        yield advance
