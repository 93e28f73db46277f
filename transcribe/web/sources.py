"""The files that the page works on, whether named on the command line or dropped on it."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from transcribe.audio.decode import open_sound
from transcribe.audio.sound import Sound
from transcribe.core.disk import printable, unreadable
from transcribe.core.errors import TranscribeError
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.formats.files import read_piece
from transcribe.formats.tables.hints import TableHints
from transcribe.music.passage import passage_of
from transcribe.music.piece import Piece
from transcribe.pipeline.stem_mix import open_mix, stems_in
from transcribe.web import notices


class Source:
    """A file or a folder of stems, and the user's name for it. An upload is deleted once nothing needs it."""

    def __init__(self, path: Path, upload_name: str | None = None, *, is_stems: bool = False) -> None:
        self.path, self._uploaded, self.is_stems = path, upload_name is not None, is_stems
        self.name = printable(upload_name or (path.resolve() if is_stems else path).name)

    def __del__(self) -> None:
        if self._uploaded:
            with suppress(OSError):
                self.path.unlink()

    def digest(self) -> str:
        """Of the content, so that edits are found again after a file is renamed or moved."""
        if self.is_stems:
            stems = (f"{stem.name} {Source(stem.path).digest()}" for stem in stems_in(self.path))
            return hashlib.sha256("\n".join(stems).encode()).hexdigest()
        try:
            with open(self.path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise unreadable(self.path, error) from error

    def sound(self, rate_hz: int = SAMPLE_RATE_HZ) -> AbstractContextManager[Sound]:
        """Stems are mixed at this rate. A file keeps its own."""
        return open_mix(self.path, stems_in(self.path), rate_hz=rate_hz) if self.is_stems else open_sound(self.path)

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
