"""The signals that ask a process to finish, and keeping them out of code that would swallow them."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# SIGHUP is a closed terminal, and SIGBREAK is Ctrl-Break on Windows.
ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]

_CONSOLE_CLOSED = 2  # CTRL_CLOSE_EVENT; logging off and shutting down have higher numbers
_GRACE_S = 5  # that Windows gives a closing console
_console_handlers: list[object] = []  # ctypes frees a callback to which nothing refers


def on_endings(handler: Callable[[int, Any], object]) -> None:
    """But a hang-up that is being ignored, as under nohup, stays so."""
    for ending in ENDINGS:
        if ending.name != "SIGHUP" or signal.getsignal(ending) != signal.SIG_IGN:
            signal.signal(ending, handler)


def on_console_close(finish: Callable[[], object]) -> None:
    """Windows has no hang-up. It ends the process when the console's handler returns, so this one waits for us."""
    if sys.platform == "win32":
        import ctypes

        def handle(event: int) -> bool:
            if event < _CONSOLE_CLOSED:  # Ctrl-C and Ctrl-Break go on to become signals
                return False
            finish()
            time.sleep(_GRACE_S)
            return True

        _console_handlers.append(handler := ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(handle))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)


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
