"""Verovio's toolkit, with what it complains of kept instead of printed."""

import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from typing import Any

from transcribe.core.errors import TranscribeError

_STDERR = 2
_COMPLAINT = re.compile(rb"\[(?:Warning|Error)\] *(.*)\n?")
_ONE_AT_A_TIME = threading.Lock()


@contextmanager
def _complaints_into(complaints: list[str]) -> Iterator[None]:
    """Verovio writes to the process's standard error, and its Python binding has no way to ask for the text instead."""
    with _ONE_AT_A_TIME, tempfile.TemporaryFile() as log:
        try:
            real = os.dup(_STDERR)
        except OSError:  # a program with no console
            real = os.open(os.devnull, os.O_WRONLY)
        os.dup2(log.fileno(), _STDERR)
        try:
            yield
        finally:
            os.dup2(real, _STDERR)
            os.close(real)
            log.seek(0)
            written = log.read()
            complaints += [line.decode(errors="replace").strip() for line in _COMPLAINT.findall(written)]
            with suppress(OSError):  # what other threads wrote meanwhile
                os.write(_STDERR, _COMPLAINT.sub(b"", written))


class Engraver:
    def __init__(self) -> None:
        import verovio

        verovio.enableLog(verovio.LOG_WARNING)
        # Its default resource path holds only in the thread that imported it.
        self._toolkit = verovio.toolkit(False)
        self._toolkit.setResourcePath(str(files("verovio") / "data"))
        self.complaints: list[str] = []  # since the last document was laid out

    def lay_out(self, document: str, options: dict[str, Any]) -> int:
        """Returns the number of pages."""
        self.complaints = []
        with _complaints_into(self.complaints):
            self._toolkit.setOptions(options)
            loaded = self._toolkit.loadData(document)
        if not loaded:
            raise TranscribeError("Verovio could not engrave the sheet; write .musicxml and open that in an editor")
        return int(self._toolkit.getPageCount())

    def draw(self, page: int) -> str:
        """As SVG. Pages count from 0."""
        with _complaints_into(self.complaints):
            return str(self._toolkit.renderToSVG(page + 1))
