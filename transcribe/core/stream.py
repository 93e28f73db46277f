"""Runs a stage over a stream of blocks, giving it the context that it asks for."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from transcribe.core.frames import HOP_SAMPLES, Floats, Frames, Samples

# Windows start on multiples of this, so that a stage may pool frames and still see the same groups in any block.
ALIGN_FRAMES = 4
# Silence put around the sound, so that a note at either end has an edge like any other.
MARGIN_FRAMES = 12

Progress = Callable[[float, float | None], object]  # work done, and work in all if that is known

In = TypeVar("In", bound=Frames, contravariant=True)
Out = TypeVar("Out", bound=Frames, covariant=True)
Block = TypeVar("Block", bound=Frames)
Made = TypeVar("Made", bound=Frames)


@dataclass(frozen=True)
class Context:
    """How far a stage looks on each side of a frame."""

    before_frames: int
    after_frames: int


class Stage(Protocol[In, Out]):
    """A pure function from frames to the same frames. Its output is right wherever it had its context."""

    @property
    def context(self) -> Context: ...

    def __call__(self, window: In, /) -> Out: ...


def frame_samples(chunks: Iterable[Floats]) -> Iterator[Samples]:
    """Cut chunks of any length into whole frames, between two silent margins."""
    frame = -MARGIN_FRAMES
    rest = margin = np.zeros(MARGIN_FRAMES * HOP_SAMPLES, np.float32)
    for chunk in chunks:
        rest = np.concatenate([rest, chunk])
        if n_frames := len(rest) // HOP_SAMPLES:
            yield Samples(first_frame=frame, hops=rest[: n_frames * HOP_SAMPLES].reshape(n_frames, HOP_SAMPLES))
            frame += n_frames
            rest = rest[n_frames * HOP_SAMPLES :]
    tail = np.concatenate([np.pad(rest, (0, -len(rest) % HOP_SAMPLES)), margin])
    yield Samples(first_frame=frame, hops=tail.reshape(-1, HOP_SAMPLES))


def windows(
    blocks: Iterable[Block], context: Context, block_frames: int, eager: bool = False
) -> Iterator[tuple[Block, int, int]]:
    """Regroup blocks into overlapping windows. Each comes with the first and the end frame that it answers for.

    If eager, a window may be short, so that no large block waits in memory for the next.
    """
    held: list[Block] = []
    first = 0

    def start_of(frame: int) -> int:
        return (frame - context.before_frames) // ALIGN_FRAMES * ALIGN_FRAMES

    def take(ready_frame: int) -> tuple[Block, int, int]:
        nonlocal first, held
        start, end = first, min(first + block_frames, ready_frame)
        parts = [block.cut(start_of(start), end + context.after_frames) for block in held]
        first, held = end, [block for block in held[:-1] if block.end_frame > start_of(end)] + held[-1:]
        if len(tail := held[0].cut(start_of(end), held[0].end_frame)) < len(held[0]) / 2:
            held[0] = tail.copied()
        return parts[0].followed_by([part for part in parts[1:] if len(part)]), start, end

    for block in blocks:
        if not held:
            first = block.first_frame
        held.append(block)
        ready_frame = block.end_frame - context.after_frames
        del block
        while ready_frame >= first + (1 if eager else block_frames):
            yield take(ready_frame)
    while held and first < held[-1].end_frame:
        yield take(held[-1].end_frame)


def run_stage(
    stage: Stage[Block, Made],
    blocks: Iterable[Block],
    block_frames: int,
    pool: Executor | None = None,
    eager: bool = False,
) -> Iterator[Made]:
    """Apply a stage block by block, in order. With a pool, it works on a few blocks at once."""

    def work(job: tuple[Block, int, int]) -> Made:
        window, first, end = job
        return stage(window).cut(first, end)

    jobs = windows(blocks, stage.context, block_frames, eager)
    return map(work, jobs) if pool is None else _map_ahead(pool, work, jobs)


_Job = TypeVar("_Job")
_JOBS_AHEAD = 2  # of each stage, beside the one that is awaited


def _map_ahead(pool: Executor, work: Callable[[_Job], Made], jobs: Iterable[_Job]) -> Iterator[Made]:
    # Executor.map would read the whole stream first.
    running: deque[Future[Made]] = deque()
    for job in jobs:
        running.append(pool.submit(work, job))
        if len(running) > _JOBS_AHEAD:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
