"""Runs jobs on a Dask cluster whose workers see the same folders."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from transcribe.core.errors import TranscribeError, import_extra
from transcribe.pipeline.batch.jobs import Job, Outcome, died, work

_CONNECT_TIMEOUT_S = 10
_MOST_SUBMITTED = 10_000  # keeps the scheduler's memory flat however large the folder


def run_jobs(jobs: list[Job], address: str) -> Iterator[Outcome]:
    """Outcomes as they come. The scheduler gives the jobs of a lost worker to another."""
    distributed = import_extra("distributed", "cluster")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TranscribeError(f"{address}: no Dask scheduler answers there; start one, or check the address") from error
    with client:
        waiting, running, finished = iter(jobs), {}, distributed.as_completed(loop=client.loop)

        def submit(n_jobs: int) -> None:
            for job in islice(waiting, n_jobs):
                shared = replace(job, source=job.source.absolute(), target=job.target.absolute(), threads=1)
                future = client.submit(work, shared, pure=False)
                running[future] = job
                finished.add(future)

        submit(_MOST_SUBMITTED)
        for future in finished:
            job = running.pop(future)
            if future.status == "cancelled":
                raise TranscribeError(f"{address}: the scheduler was lost; run the batch again to resume it")
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield died(job)
            except Exception as error:
                yield Outcome(error=f"{job.source}: {error}; check that every worker has this release of transcribe")
            submit(1)
