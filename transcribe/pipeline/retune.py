"""Finds a note in a recording, and has it moved."""

from collections.abc import Iterator

from transcribe.config import Config, kinds
from transcribe.config.resolve import resolve
from transcribe.core.disk import PathLike
from transcribe.core.frames import Floats
from transcribe.core.stream import Progress
from transcribe.editing.retune import move_note
from transcribe.editing.tape import Tape, edit_file
from transcribe.pipeline.listening import hear


def retune(
    source: PathLike,
    target: PathLike,
    *,
    note: int | str,
    at_s: float,
    to: int | str,
    copy: bool = False,
    config: Config | None = None,
    progress: Progress | None = None,
) -> None:
    """Give the note that sounds at at_s another pitch. With copy, the old one stays too."""
    old, new = kinds.checked("note", kinds.PITCH, note), kinds.checked("to", kinds.PITCH, to)
    at_s = kinds.checked("at", kinds.number(0, 86_400), at_s)
    # A note must be where it was played, and last as long as it sounds.
    plain = resolve(Config(**vars(config or Config()) | {"passage": {}, "parts": {}}))

    def edit(tape: Tape) -> Iterator[Floats]:
        return move_note(tape, hear(tape.sound(), plain, progress=progress)[0], old, at_s, new, copy)

    edit_file(source, target, edit)
