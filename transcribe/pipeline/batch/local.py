"""Runs jobs in processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

from transcribe.core.machine import reuse_memory
from transcribe.pipeline.batch.jobs import Job, Outcome, died, work

Connection = Any  # an end of a pipe, whose class on Windows is no kin of the one elsewhere

_MOST_WORKERS_ON_WINDOWS = 60  # it cannot wait on more handles at once


def _serve(connection: Connection) -> None:
    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows this is not inherited
    reuse_memory()
    threading.Thread(target=exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            connection.send(work(connection.recv()))


def run_jobs(jobs: list[Job], n_workers: int) -> Iterator[Outcome]:
    """Outcomes as they come. The standard pools lose or hang on every job in flight when one worker dies."""
    context = multiprocessing.get_context("spawn")
    waiting = jobs[::-1]
    processes: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, Job] = {}

    def assign(connection: Connection | None) -> None:
        if not waiting:
            return
        if connection is None:
            connection, far_end = context.Pipe()
            process = context.Process(target=_serve, args=(far_end,), daemon=True)
            # A worker inherits this, and so leaves Ctrl-C to the parent even while it starts.
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            process.start()
            signal.signal(signal.SIGINT, handler)
            far_end.close()
            processes[connection] = process
        busy[connection] = waiting.pop()
        with suppress(OSError):  # a dead worker shows when it is read
            connection.send(busy[connection])

    try:
        for _ in range(min(n_workers, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else n_workers):
            assign(None)
        while busy:
            ready: list[Connection] = wait(list(busy))
            for connection in ready:
                job = busy.pop(connection)
                try:
                    outcome = connection.recv()
                    assign(connection)
                except (EOFError, OSError):
                    outcome = died(job)
                    assign(None)
                yield outcome
    finally:
        for process in processes.values():
            process.kill()
            process.join()
