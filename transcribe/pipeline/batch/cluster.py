"""Runs jobs on a Dask cluster whose workers see the same folders."""

import logging
import queue
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from transcribe.core.errors import TranscribeError, TranscribeWarning, import_extra
from transcribe.pipeline.batch.jobs import Job, Outcome, died, work

_CONNECT_TIMEOUT_S = 10
_ANSWER_TIMEOUT_S = 120  # a scheduler that is silent for longer has hung, or its machine has gone
_POLL_S = 1.0
_MOST_SUBMITTED = 10_000  # keeps the scheduler's memory flat however large the folder


class _Lost(Exception):
    """The scheduler no longer knows our jobs."""


def _next_finished(finished: "queue.Queue[Any]", client: Any, address: str) -> Any:
    had_workers = True
    while True:
        try:
            return finished.get(timeout=_POLL_S)
        except queue.Empty:
            pass
        try:
            has_workers = bool(client.nthreads(callback_timeout=_ANSWER_TIMEOUT_S))
        except Exception as error:  # its class depends on how far the client has got with closing
            raise _Lost from error
        if had_workers and not has_workers:
            message = f"{address}: has no workers; waiting for them (start one with dask worker {address})"
            warnings.warn(message, TranscribeWarning, stacklevel=2)
        had_workers = has_workers


def _outcomes(jobs: list[Job], distributed: Any, client: Any, address: str) -> Iterator[Outcome]:
    waiting, running = iter(jobs), {}
    finished: queue.Queue[Any] = queue.Queue()

    def submit(n_jobs: int) -> None:
        for job in islice(waiting, n_jobs):
            shared = replace(job, source=job.source.absolute(), target=job.target.absolute(), threads=1)
            try:
                future = client.submit(work, shared, pure=False)
            except Exception as error:
                raise _Lost from error
            running[future] = job
            future.add_done_callback(finished.put)

    submit(_MOST_SUBMITTED)
    while running:
        job = running.pop(future := _next_finished(finished, client, address))
        try:
            yield future.result()
        except distributed.KilledWorker:
            yield died(job)
        except Exception as error:
            if future.status != "error":
                raise _Lost from error
            yield Outcome(error=f"{job.source}: {error}; check that every worker has this release of transcribe")
        submit(1)


def run_jobs(jobs: list[Job], address: str) -> Iterator[Outcome]:
    """Outcomes as they come. The scheduler gives the jobs of a lost worker to another."""
    distributed = import_extra("distributed", "cluster")
    for library in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)  # they log a lost connection with its traceback
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TranscribeError(f"{address}: no Dask scheduler answers there; start one, or check the address") from error
    try:
        yield from _outcomes(jobs, distributed, client, address)
    except _Lost as error:
        raise TranscribeError(f"{address}: the scheduler was lost; run the batch again to resume it") from error
    finally:
        with suppress(Exception):
            client.close(timeout=2)
