from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from transcribe.core.frames import HOP_SAMPLES, Samples
from transcribe.core.stream import MARGIN_FRAMES, Context, frame_samples, run_stage


@dataclass
class MovingSum:
    context: Context

    def __call__(self, window):
        before, after = self.context.before_frames, self.context.after_frames
        padded = np.pad(window.hops, ((before, after), (0, 0)))
        total = sum(padded[lag : lag + len(window)] for lag in range(before + after + 1))
        return Samples(first_frame=window.first_frame, hops=total)


@given(
    st.lists(st.integers(0, 3000), max_size=8),
    st.integers(0, 9),
    st.integers(0, 9),
    st.integers(1, 30),
    st.booleans(),
    st.booleans(),
)
def test_blocks_give_what_the_whole_gives(chunk_sizes, before, after, block_frames, threaded, eager):
    rng = np.random.default_rng(0)
    chunks = [rng.integers(-9, 9, size).astype(np.float32) for size in chunk_sizes]
    stage = MovingSum(Context(before, after))
    head, *rest = frame_samples(chunks)
    with ThreadPoolExecutor(2) as pool:
        blocks = list(run_stage(stage, frame_samples(chunks), block_frames, pool if threaded else None, eager))
    assert [block.first_frame for block in blocks] == [-MARGIN_FRAMES, *(block.end_frame for block in blocks[:-1])]
    np.testing.assert_array_equal(blocks[0].followed_by(blocks[1:]).hops, stage(head.followed_by(rest)).hops)


def test_frame_k_starts_at_sample_k_hops():
    head, *rest = frame_samples(np.array_split(np.arange(1000, dtype=np.float32), 7))
    assert head.followed_by(rest).cut(2, 3).hops[0, 0] == 2 * HOP_SAMPLES


def test_a_stage_reads_only_a_little_ahead():
    n_read = 0

    def endless():
        nonlocal n_read
        while True:
            n_read += 1
            yield np.zeros(HOP_SAMPLES, np.float32)

    with ThreadPoolExecutor(2) as pool:
        next(run_stage(MovingSum(Context(2, 2)), frame_samples(endless()), 10, pool))
    assert n_read < 60
