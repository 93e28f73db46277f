"""Gathers the warnings of one piece of work for the page. The standard way would catch other threads' too."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from transcribe.core.errors import TranscribeWarning

_gathering: ContextVar[list[str] | None] = ContextVar("gathering", default=None)


@contextmanager
def routed() -> Iterator[None]:
    """Goes around the server's whole life, on the main thread."""
    with warnings.catch_warnings():
        show = warnings.showwarning

        def route(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
            notices = _gathering.get()
            if notices is None or not issubclass(category, TranscribeWarning):
                show(message, category, *rest, **named)
            elif str(message) not in notices:
                notices.append(str(message))

        warnings.simplefilter("always", TranscribeWarning)
        warnings.showwarning = route
        yield


@contextmanager
def gathered() -> Iterator[list[str]]:
    notices: list[str] = []
    before = _gathering.set(notices)
    try:
        yield notices
    finally:
        _gathering.reset(before)
