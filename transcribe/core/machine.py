"""What this machine offers."""

import os
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # as glibc numbers them


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _ask_glibc(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes

        if call := getattr(ctypes.CDLL(None), function, None):
            call(*arguments)


def reuse_memory(largest_bytes: int = 32 << 20) -> None:
    """For a process of our own. glibc would fault each large array in afresh, and keep a heap for each thread."""
    for option, value in ((_MMAP_THRESHOLD, largest_bytes), (_TRIM_THRESHOLD, 256 << 20), (_ARENA_MAX, 1)):
        _ask_glibc("mallopt", option, value)


def return_memory() -> None:
    """Give the system what arrays have left free, since Python's own objects cannot use it."""
    _ask_glibc("malloc_trim", 0)
