"""Long work in a thread of its own, which the page follows and may cancel."""

import logging
import threading
from collections.abc import Callable

from transcribe.core.errors import TranscribeError
from transcribe.core.stream import Progress

_STOPPING_S = 2


class _Cancelled(Exception):
    pass


def explained(error: Exception, subject: str) -> str:
    """One line for the page."""
    if isinstance(error, TranscribeError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"{subject}: out of memory; close other programs, or open a passage with --start and --end"
    if isinstance(error, OSError):
        return f"{subject}: {(error.strerror or str(error)).lower()}"
    return f"{subject}: failed with {type(error).__name__}; the terminal has the details"


class Job:
    def __init__(self, name: str, work: Callable[[Progress], None]) -> None:
        self.name, self.done_s = name, 0.0
        self.total_s: float | None = None
        self.failure: str | None = None
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def _advance(self, done_s: float, total_s: float | None) -> None:
        if self._cancelled.is_set():
            raise _Cancelled
        self.done_s, self.total_s = done_s, total_s

    def _run(self, work: Callable[[Progress], None]) -> None:
        try:
            work(self._advance)
        except _Cancelled:
            pass
        except Exception as error:
            self.failure = explained(error, self.name)
            if not isinstance(error, TranscribeError | MemoryError | OSError):
                logging.getLogger(__name__).exception(self.failure)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def cancel(self) -> None:
        """Work that cannot stop at once, such as a download, stops at its next report and leaves no result."""
        self._cancelled.set()
        self._thread.join(_STOPPING_S)
