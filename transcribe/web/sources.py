"""The files that the page works on, whether named on the command line or dropped on it."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from transcribe.core.disk import printable, unreadable
from transcribe.core.errors import TranscribeError
from transcribe.formats.files import read_piece
from transcribe.formats.tables.hints import TableHints
from transcribe.music.passage import passage_of
from transcribe.music.piece import Piece
from transcribe.web import notices


class Source:
    """A file, and the name that the user knows it by. An upload is deleted once nothing needs it."""

    def __init__(self, path: Path, upload_name: str | None = None) -> None:
        self.path, self._uploaded = path, upload_name is not None
        self.name = printable(upload_name or path.name)

    def __del__(self) -> None:
        if self._uploaded:
            with suppress(OSError):
                self.path.unlink()

    def digest(self) -> str:
        """Of the content, so that edits are found again after a file is renamed or moved."""
        try:
            with open(self.path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise unreadable(self.path, error) from error

    @contextmanager
    def reading(self) -> Iterator[list[str]]:
        """Gives the list that gains the warnings. In those and in errors, an upload goes by its own name."""

        def renamed(text: str) -> str:
            return text.replace(os.fspath(self.path), self.name) if self._uploaded else text

        with notices.gathered() as warnings:
            try:
                yield warnings
            except TranscribeError as error:
                raise type(error)(renamed(str(error))) from error
        warnings[:] = map(renamed, warnings)


@dataclass(frozen=True)
class NoteFile:
    """Notes to review against the sound."""

    name: str
    digest: str
    piece: Piece
    warnings: list[str]

    @classmethod
    def read(cls, source: Source, hints: TableHints, span_s: tuple[float, float | None]) -> Self:
        """Cut to the same passage as the sound."""
        with source.reading() as warnings:
            piece = read_piece(source.path, hints)
        if piece.title == source.path.name:
            piece = replace(piece, title=source.name)
        return cls(source.name, source.digest(), passage_of(piece, *span_s), warnings)
