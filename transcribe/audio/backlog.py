"""Holds the sound that has been read ahead, so that looking far ahead takes no more memory than looking near."""

import tempfile
import weakref
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import IO

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, HOP_SAMPLES, Samples

_IN_MEMORY_FRAMES = 65 * FRAME_RATE_HZ
_FRAME_BYTES = 4 * HOP_SAMPLES


class Backlog:
    """The first minute stays in memory, and the rest goes to a temporary file."""

    def __init__(self) -> None:
        self._blocks: deque[Samples | range] = deque()  # a range is the frames of a block that is in the file
        self.is_full = False

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def _stored(self, block: Samples) -> bool:
        try:
            return self._file.write(block.hops.astype(np.float32).tobytes()) == len(block) * _FRAME_BYTES
        except OSError:
            return False

    def add(self, block: Samples) -> None:
        """With no room on disk, the block is still kept, and `is_full` asks for no more."""
        if block.end_frame > _IN_MEMORY_FRAMES and not self.is_full:
            if self._stored(block):
                self._blocks.append(range(block.first_frame, block.end_frame))
                return
            self.is_full = True
        self._blocks.append(block)

    def emptied(self) -> Iterator[Samples]:
        offset = 0
        while self._blocks:
            if isinstance(block := self._blocks.popleft(), range):
                self._file.seek(offset)
                hops = np.frombuffer(self._file.read(len(block) * _FRAME_BYTES), np.float32).reshape(-1, HOP_SAMPLES)
                block, offset = Samples(first_frame=block.start, hops=hops), offset + hops.nbytes
            yield block
