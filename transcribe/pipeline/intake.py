"""Takes a sound in as frames, and lends the threads that work on them."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from transcribe.audio.mono import mono_chunks
from transcribe.audio.sound import Sound
from transcribe.config.kinds import AUTO
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.core.machine import available_cores
from transcribe.core.stream import frame_samples
from transcribe.notes.tuning import estimate_tuning

_MOST_THREADS = 4  # beyond this, decoding cannot keep up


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


class Intake:
    """A sound as frames, with its tuning. Its duration is known once the blocks have been read."""

    def __init__(self, sound: Sound, tuning_hz: float | str) -> None:
        self.duration_s = 0.0
        self.blocks = frame_samples(self._counted(mono_chunks(sound)))
        if tuning_hz == AUTO:
            tuning_hz, self.blocks = estimate_tuning(self.blocks)
        self.tuning_hz = float(tuning_hz)

    def _counted(self, chunks: Iterable[Floats]) -> Iterator[Floats]:
        n_samples = 0
        for chunk in chunks:
            n_samples += len(chunk)
            self.duration_s = n_samples / SAMPLE_RATE_HZ
            yield chunk
