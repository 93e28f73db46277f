"""Ranges of a file, shown to a decoder as a file of their own."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from transcribe.core.interrupts import interrupts_held

_SEARCH_BYTES = 2**18


class Excerpt:
    """It has no name, so a decoder must go by the content. Nothing is copied, and the file is never changed."""

    def __init__(self, file: IO[bytes], pieces: list[range | bytes], failures: list[OSError]) -> None:
        self._file, self._pieces, self._failures = file, pieces, failures
        self._position = 0
        self.size = sum(map(len, pieces))

    @classmethod
    def of_file(cls, file: IO[bytes]) -> "Excerpt":
        return cls(file, [range(file.seek(0, os.SEEK_END))], [])

    def _between(self, start: int, end: int) -> list[range | bytes]:
        pieces = []
        for piece in self._pieces:
            if kept := piece[max(0, start) : max(0, end)]:
                pieces.append(kept)
            start, end = start - len(piece), end - len(piece)
        return pieces

    def cut(self, start: int, end: int | None = None) -> "Excerpt":
        return Excerpt(self._file, self._between(start, self.size if end is None else end), self._failures)

    def spliced(self, start: int, end: int, data: bytes = b"") -> "Excerpt":
        """With data in place of the bytes from start to end."""
        return Excerpt(self._file, [*self._between(0, start), data, *self._between(end, self.size)], self._failures)

    def at(self, offset: int, n_bytes: int) -> bytes:
        found = []
        for piece in self._between(offset, offset + n_bytes):
            if isinstance(piece, range):
                self._file.seek(piece.start)
                piece = self._file.read(len(piece))
            found.append(piece)
        return b"".join(found)

    def find(self, mark: bytes, start: int) -> int:
        """Where mark next occurs, or else the size."""
        for offset in range(start, self.size, _SEARCH_BYTES):
            if (found := self.at(offset, _SEARCH_BYTES + len(mark) - 1).find(mark)) >= 0:
                return offset + found
        return self.size

    def after_zeros(self, start: int) -> int:
        for offset in range(start, self.size, _SEARCH_BYTES):
            block = self.at(offset, _SEARCH_BYTES)
            if rest := block.lstrip(b"\0"):
                return offset + len(block) - len(rest)
        return self.size

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Goes around each call of a decoder, whose callbacks cannot raise, and raises for them."""
        with interrupts_held():
            try:
                yield
            finally:
                if self._failures:
                    raise self._failures[0]

    def read(self, n_bytes: int) -> bytes:
        try:
            data = self.at(self._position, n_bytes)
        except OSError as error:
            self._failures.append(error)
            return b""
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + {os.SEEK_CUR: self._position, os.SEEK_END: self.size}.get(whence, 0)
        if not 0 <= position < 2**63:
            return -1
        self._position = position
        return position

    def tell(self) -> int:
        return self._position
