"""The signals that ask a process to finish, and keeping them out of code that would swallow them."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# SIGHUP is a closed terminal, and SIGBREAK is Ctrl-Break on Windows.
ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def on_endings(handler: Callable[[int, Any], object]) -> None:
    """But a hang-up that is being ignored, as under nohup, stays so."""
    for ending in ENDINGS:
        if ending.name != "SIGHUP" or signal.getsignal(ending) != signal.SIG_IGN:
            signal.signal(ending, handler)


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Raise KeyboardInterrupt only after the block. In a C library's callback it would pass for the end of a file."""
    in_charge = threading.current_thread() is threading.main_thread()
    held = [ending for ending in ENDINGS if in_charge and signal.getsignal(ending) is signal.default_int_handler]
    arrived: list[int] = []
    try:
        for ending in held:
            signal.signal(ending, lambda number, _: arrived.append(number))
        yield
    finally:
        for ending in held:
            signal.signal(ending, signal.default_int_handler)
        if arrived:
            raise KeyboardInterrupt
