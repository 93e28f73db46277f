"""MP3, raw AAC, AC-3, DTS and AMR. They have no timestamps, so the length of a hole is worked out from its bytes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout.frame_heads import HEAD_BYTES, READERS, Frame
from transcribe.audio.layout.stretch import Stretch
from transcribe.audio.layout.tags import tag_bytes, without_trailing_tags

_BLOCK_BYTES = 2**16
_CANDIDATE = re.compile(rb"(?=\xff[\xe0-\xfe]|\x0b\x77|\x7f\xfe\x80|ID3[\2-\4]\0|APETAGEX)")
_AMR_CANDIDATE = re.compile(rb"[\x04-\x4c\x7c]")
_XING = re.compile(rb".{4,6}\0{7,32}(?:Xing|Info)\0\0\0(.)(.{4})(.{4})", re.DOTALL)
_XING_BYTES = 56
_SURE_FRAMES, _SURE_AMR_FRAMES = 3, 6  # in a row, which noise does not give
_SLACK_FRAMES = 2  # encoders differ in what they count


@dataclass
class _Run:
    """Frames without a hole."""

    start: int
    end: int
    duration_s: float = 0.0
    last: Frame = (0, 0.0)
    sizes: set[int] = field(default_factory=set)


@dataclass
class _Stream:
    start: int
    end: int
    runs: list[_Run] = field(default_factory=list)
    header: Frame = (0, 0.0)  # a Xing frame, which holds no sound
    stated_s: float = 0.0
    stated_bytes: int = 0


class _Walker:
    def __init__(self, source: Excerpt, format: str) -> None:
        self._source, self._read_head = source, READERS[format]
        self._block, self._block_start = b"", 0
        is_amr = format.startswith("amr")  # its heads are one byte long
        self._candidate, self._n_sure = (_AMR_CANDIDATE, _SURE_AMR_FRAMES) if is_amr else (_CANDIDATE, _SURE_FRAMES)

    def _at(self, offset: int, n_bytes: int) -> bytes:
        if not 0 <= offset - self._block_start <= len(self._block) - n_bytes:
            self._block, self._block_start = self._source.at(offset, _BLOCK_BYTES), offset
        return self._block[offset - self._block_start : offset - self._block_start + n_bytes]

    def _frame(self, offset: int) -> Frame | None:
        frame = self._read_head(self._at(offset, HEAD_BYTES).ljust(HEAD_BYTES, b"\0"))
        return frame if frame and offset + frame[0] <= self._source.size else None

    def _is_sure(self, offset: int) -> bool:
        if tag_bytes(self._source, offset) or _XING.match(self._at(offset, _XING_BYTES)):
            return bool(self._frame(offset) or tag_bytes(self._source, offset))
        for _ in range(self._n_sure):
            if not (frame := self._frame(offset)):
                return False
            if (offset := offset + frame[0]) == self._source.size:
                break
        return True

    def _next_sure(self, start: int) -> int:
        for offset in range(start, self._source.size, _BLOCK_BYTES):
            for found in self._candidate.finditer(self._source.at(offset, _BLOCK_BYTES + 8)):
                if self._is_sure(offset + found.start()):
                    return offset + found.start()
        return self._source.size

    def streams(self) -> list[_Stream]:
        """A tag or a Xing frame begins a new one."""
        size, offset = self._source.size, self._next_sure(0)
        streams = [_Stream(0, size)]
        while offset < size:
            stream, frame = streams[-1], self._frame(offset)
            if frame and (xing := _XING.match(self._at(offset, _XING_BYTES))):
                stream.end, flags = offset, xing[1][0]
                stated = (int.from_bytes(xing[2]) * frame[1], int.from_bytes(xing[3]) if flags & 2 else 0)
                streams.append(_Stream(offset, size, [], frame, *(stated if flags & 1 else (0.0, 0))))
                offset += frame[0]
            elif frame:
                if not stream.runs or stream.runs[-1].end != offset:
                    stream.runs.append(_Run(offset, offset))
                run, offset = stream.runs[-1], offset + frame[0]
                run.end, run.duration_s, run.last = offset, run.duration_s + frame[1], frame
                run.sizes.add(frame[0])
            elif n_bytes := tag_bytes(self._source, offset):
                stream.end = offset
                streams.append(_Stream(offset + n_bytes, size))
                offset = self._next_sure(offset + n_bytes)
            else:
                offset = self._next_sure(offset + 1)
        return [stream for stream in streams if stream.runs]


def _lost_its_start(source: Excerpt, stream: _Stream, format: str) -> bool:
    """Bytes before the first frame may also be a tag's padding, or the half frame at which a recorder came in."""
    first = stream.runs[0]
    if stream.header[0]:
        return True
    if first.start - stream.start < 2 * max(first.sizes):
        return False
    head = source.at(first.start, 8)
    if format == "mp3" and head[1] & 6 == 2:  # in layer 3, only a first frame borrows no bytes from earlier ones
        return head[4 if head[1] & 1 else 6] > 0
    return source.after_zeros(stream.start) != first.start


def _stretches(source: Excerpt, stream: _Stream, format: str) -> Iterator[Stretch]:
    runs, frame_s = stream.runs, max(run.last[1] for run in stream.runs) or 1.0
    for run in runs[:-1]:  # the hole began somewhere inside this frame
        run.end, run.duration_s = run.end - run.last[0], run.duration_s - run.last[1]
    lost_start = _lost_its_start(source, stream, format)
    ends = [stream.start + stream.header[0] if lost_start else runs[0].start, *(run.end for run in runs)]
    holes_bytes = [run.start - end for run, end in zip(runs, ends, strict=False)]
    held_s, held_bytes = sum(run.duration_s for run in runs), sum(run.end - run.start for run in runs)

    byte_s = held_s / max(1, held_bytes)
    reaches_end = runs[-1].end == stream.end or 0 < stream.stated_bytes <= runs[-1].end - stream.start
    if counted := reaches_end and any(holes_bytes) and stream.stated_s > held_s:
        byte_s = (stream.stated_s - held_s) / sum(holes_bytes)
    sizes = set().union(*(run.sizes for run in runs))
    steady = max(sizes) - min(sizes) <= 4
    guessed = not (steady or (counted and sum(map(bool, holes_bytes)) == 1))

    time_s = 0.0
    for run, hole_bytes in zip(runs, holes_bytes, strict=True):
        time_s += round(hole_bytes * byte_s / frame_s) * frame_s
        first = run is runs[0]
        cut = run is runs[-1] and time_s + run.duration_s < stream.stated_s - _SLACK_FRAMES * frame_s
        excerpt = source.cut(stream.start if first and stream.header[0] and not hole_bytes else run.start, run.end)
        yield Stretch(excerpt, format, first, time_s, guessed and hole_bytes > 0, timed=False, cut=cut)
        time_s += run.duration_s


def stretches(source: Excerpt, format: str) -> list[Stretch]:
    source = without_trailing_tags(source)
    streams = _Walker(source, format).streams()
    return [stretch for stream in streams for stretch in _stretches(source, stream, format)]
