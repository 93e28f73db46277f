"""Ogg pages (RFC 3533). Each has a checksum, a number, and the count of samples up to its end."""

import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout.stretch import Stretch

Measure = Callable[[Stretch], tuple[int, int]]  # decodes it, and gives the number of samples and their rate

_HEAD = struct.Struct("<4sxBqIIIB")
_FIRST, _LAST = 2, 4
_CODECS = (b"\1vorbis", b"OpusHead", b"\x7fFLAC", b"Speex")
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_LONGEST_LOST_START_S = 600  # a later first page is a broadcast's clock


@dataclass(frozen=True)
class _Page:
    start: int
    end: int
    flags: int
    granule: int  # -1 if no packet ends here
    serial: int
    number: int


@dataclass
class _Stream:
    """Its pages, as runs without a hole. A run is kept as one long page."""

    start: int
    headers_end: int
    serial: int | None = None  # of its first sound track
    runs: list[_Page] = field(default_factory=list)
    multiplexed: bool = False


def _checksum(page: bytes) -> int:
    """zlib has the same polynomial, with the bits in the other order and turned over at both ends."""
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFF_FFFF) ^ 0xFFFF_FFFF
    return int.from_bytes(mirrored.to_bytes(4, "little").translate(_MIRRORED))


def _whole_pages(source: Excerpt) -> Iterator[_Page]:
    offset = 0
    while len(head := source.at(offset, _HEAD.size + 255)) >= _HEAD.size:
        magic, flags, granule, serial, number, checksum, n_segments = _HEAD.unpack_from(head)
        page = source.at(offset, _HEAD.size + n_segments + sum(head[_HEAD.size :][:n_segments]))
        if magic == b"OggS" and _checksum(page[:22] + bytes(4) + page[26:]) == checksum:
            yield _Page(offset, offset + len(page), flags, granule, serial, number)
            offset += len(page)
        else:
            offset = source.find(b"OggS", offset + 1)


def _add(stream: _Stream, page: _Page) -> None:
    run, ours = stream.runs[-1] if stream.runs else None, page.serial == stream.serial
    if page.granule == 0 and (not run or run.granule < 0):  # that run was a long header, such as cover art
        stream.headers_end, stream.runs = page.end, []
        return
    page = page if ours else replace(page, granule=-1)
    if run and page.start == run.end and (stream.multiplexed or page.number == run.number + 1):
        stream.runs[-1] = replace(page, start=run.start, granule=max(page.granule, run.granule))
    else:
        stream.runs.append(page)


def _streams(source: Excerpt) -> list[_Stream]:
    streams: list[_Stream] = []
    for page in _whole_pages(source):
        stream = streams[-1] if streams else None
        if page.flags & _FIRST:
            if stream and not stream.runs and stream.headers_end == page.start:
                stream.multiplexed, stream.headers_end = True, page.end
            else:
                streams.append(stream := _Stream(page.start, page.end))
            if stream.serial is None and source.at(page.start + _HEAD.size + 1, 8).startswith(_CODECS):
                stream.serial = page.serial
        elif stream and (stream.multiplexed or page.serial == stream.serial):
            _add(stream, page)
    return streams


def _around_holes(source: Excerpt, stream: _Stream, measure: Measure) -> Iterator[Stretch]:
    """Each run behind a copy of the headers. A run's last page tells when it ends, and so its length when it starts."""
    origin_s = None
    for run in stream.runs:
        behind_headers = source.cut(0, run.end).spliced(stream.headers_end, run.start).cut(stream.start)
        stretch = Stretch(behind_headers, "ogg", begins_stream=origin_s is None, timed=False)
        n_samples, rate_hz = measure(stretch)
        if n_samples and run.granule > 0:
            start_s = (run.granule - n_samples) / rate_hz
            if origin_s is None:
                origin_s = 0.0 if run.start > stream.headers_end and start_s < _LONGEST_LOST_START_S else start_s
            yield replace(stretch, start_s=max(0.0, start_s - origin_s))


def stretches(source: Excerpt, measure: Measure) -> list[Stretch]:
    found: list[Stretch] = []
    streams = _streams(source)
    for stream, end in zip(streams, [*(s.start for s in streams[1:]), source.size], strict=False):
        runs = stream.runs
        if runs and len(runs) == 1 and runs[0].start == stream.headers_end:
            found.append(Stretch(source.cut(stream.start, runs[-1].end), "ogg", timed=stream.multiplexed))
        else:
            found += _around_holes(source, stream, measure)
        # A recorder of broadcasts changes streams without marking the last page.
        closed = runs and (runs[-1].flags & _LAST or runs[-1].end == end < source.size)
        lost_stream = runs and source.cut(runs[-1].end, end).find(b"OggS", 0) < end - runs[-1].end
        if found and (lost_stream or not closed):
            found[-1] = replace(found[-1], cut=True)
    return found or [Stretch(source)]
