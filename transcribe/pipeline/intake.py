"""Takes a sound in as frames, and lends the threads that work on them."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain

import numpy as np
from threadpoolctl import threadpool_limits

from transcribe.audio.backlog import Backlog
from transcribe.audio.mono import mono_chunks
from transcribe.audio.sound import Sound
from transcribe.config.kinds import AUTO
from transcribe.core.frames import FRAME_RATE_HZ, SAMPLE_RATE_HZ, Floats, Samples
from transcribe.core.machine import available_cores
from transcribe.core.stream import frame_samples
from transcribe.notes import tuning

_MOST_THREADS = 4  # beyond this, decoding cannot keep up
_EXCERPT_FRAMES = 30 * FRAME_RATE_HZ
_LEAST_REST_FRAMES = 6 * FRAME_RATE_HZ  # in less, mains hum cannot be told from a note
_LONGEST_SEARCH_FRAMES = 3600 * FRAME_RATE_HZ  # for the tuning


@contextmanager
def workers(threads: int | None) -> Iterator[Executor | None]:
    """Threads take whole blocks. BLAS keeps to one: its products are small, and the notes then never depend on it."""
    threads = threads or min(available_cores(), _MOST_THREADS)
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    try:
        with threadpool_limits(1, "blas"):
            yield pool
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def _tuned(blocks: Iterator[Samples]) -> tuple[float, Iterator[Samples]]:
    """The tuning, and the stream as it was. It reads on past talk, applause and silence, until there is music."""
    backlog, cast, first = Backlog(), np.zeros(0, complex), 0
    recent: list[Samples] = []

    def with_excerpt() -> tuning.Votes:
        hops = np.concatenate([block.cut(first, first + _EXCERPT_FRAMES).hops for block in recent])
        return np.append(cast, tuning.votes(hops.reshape(-1)))

    for block in blocks:
        backlog.add(block)
        recent.append(block)
        if block.end_frame >= first + _EXCERPT_FRAMES:
            cast, first, recent = with_excerpt(), first + _EXCERPT_FRAMES, [block]
            if tuning.is_settled(cast) or first >= _LONGEST_SEARCH_FRAMES or backlog.is_full:
                break
    else:
        if not first or recent[-1].end_frame >= first + _LEAST_REST_FRAMES:
            cast = with_excerpt()
    return tuning.tuning_of(cast), chain(backlog.emptied(), blocks)


class Intake:
    """A sound as frames, with its tuning. Its duration is known once the blocks have been read."""

    def __init__(self, sound: Sound, tuning_hz: float | str) -> None:
        self.duration_s = 0.0
        self.blocks = frame_samples(self._counted(mono_chunks(sound)))
        if tuning_hz == AUTO:
            tuning_hz, self.blocks = _tuned(self.blocks)
        self.tuning_hz = float(tuning_hz)

    def _counted(self, chunks: Iterable[Floats]) -> Iterator[Floats]:
        n_samples = 0
        for chunk in chunks:
            n_samples += len(chunk)
            self.duration_s = n_samples / SAMPLE_RATE_HZ
            yield chunk
