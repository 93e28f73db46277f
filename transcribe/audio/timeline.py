"""Puts decoded frames at their times, by telling real jumps of their timestamps from jitter."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

Content = TypeVar("Content")

_JITTER_S = 0.015  # less than one frame of most codecs
NOTICED_S = 0.05  # a shorter gap is filled without a warning
_LOOK_AHEAD_S = 6.0  # one wrong timestamp can misplace a Matroska cluster of 5 s
_LONGEST_OVERLAP_S = 0.5  # a longer step back is a clock that started again
LONGEST_GAP_S = 3600.0  # and so is a longer step forward
_DRIFT_MEMORY_S = 2.0


@dataclass(frozen=True)
class Stamped(Generic[Content]):
    content: Content | None  # None if it could not be decoded
    time_s: float | None
    duration_s: float


@dataclass(frozen=True)
class Gap:
    """Silence to put in or, if the duration is negative, sound to leave out of what follows."""

    duration_s: float
    lost: bool = False  # sound should have been here
    guessed: bool = False


def _looking_ahead(frames: Iterable[Stamped[Content]]) -> Iterator[deque[tuple[Stamped[Content], float | None]]]:
    """For each frame, a queue that starts with it. A frame's skew is its timestamp less the sound before it."""
    queue: deque[tuple[Stamped[Content], float | None]] = deque()
    total_s = queued_s = 0.0
    for frame in frames:
        queue.append((frame, None if frame.time_s is None else frame.time_s - total_s))
        total_s, queued_s = total_s + frame.duration_s, queued_s + frame.duration_s
        while queue and queued_s > _LOOK_AHEAD_S:
            yield queue
            queued_s -= queue.popleft()[0].duration_s
    while queue:
        yield queue
        queue.popleft()


def in_time(frames: Iterable[Stamped[Content]]) -> Iterator[Content | Gap]:
    """The frames, with the gaps between them. A jump counts only if the timestamps do not come back from it."""
    usual_s = None
    for queue in _looking_ahead(frames):
        frame, skew_s = queue[0]
        usual_s = skew_s if usual_s is None else usual_s
        if skew_s is not None and usual_s is not None:
            jump_s = skew_s - usual_s
            if abs(jump_s) <= _JITTER_S:  # two clocks drift apart, and the samples' own is the one that is heard
                usual_s += jump_s * min(1.0, frame.duration_s / _DRIFT_MEMORY_S)
            elif not any(later_s is not None and abs(later_s - usual_s) <= _JITTER_S for _, later_s in queue):
                usual_s = skew_s
                if jump_s > LONGEST_GAP_S:
                    yield Gap(0.0, lost=True, guessed=True)
                elif jump_s > -_LONGEST_OVERLAP_S:
                    yield Gap(jump_s, lost=jump_s > NOTICED_S)
        yield Gap(frame.duration_s, lost=True) if frame.content is None else frame.content
