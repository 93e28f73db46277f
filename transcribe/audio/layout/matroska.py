"""Matroska and WebM (RFC 8794 and 9559). At a hole, FFmpeg would drop the rest of the cluster, which lasts seconds."""

import re
from dataclasses import replace

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout.stretch import MOST_HOLES, Stretch

MAGIC = b"\x1a\x45\xdf\xa3"

_SEGMENT, _CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"
_BLOCKS = (b"\xa3", b"\xa0")
_ANYWHERE = (b"\xec", b"\xbf")  # padding and checksums
_IN_CLUSTER = (*_BLOCKS, *_ANYWHERE, b"\xe7", b"\xa7", b"\xab", b"\xaf", b"\x58\x54")
_LARGEST_CLUSTER_BYTES = 2**26
_PADDING_HEAD_BYTES = 9
_SURE_BLOCKS = 5  # in a row, which noise does not give
_TIME, _EARLY_TICKS = b"\xe7", 100


def _element(source: Excerpt, offset: int) -> tuple[bytes, int, int | None]:
    """Its name, or none if this is no element, and where its content starts and ends. A live writer states no end."""
    head = source.at(offset, 12).ljust(13, b"\0")
    name_bytes = 9 - head[0].bit_length()
    size_bytes = 9 - head[name_bytes].bit_length()
    if name_bytes > 4 or size_bytes > 8:
        return b"", offset, offset
    size = int.from_bytes(head[name_bytes : name_bytes + size_bytes]) % 128**size_bytes
    start = offset + name_bytes + size_bytes
    return head[:name_bytes], start, None if size == 128**size_bytes - 1 else start + size


def _starts_blocks(source: Excerpt, offset: int, cluster_end: int) -> bool:
    for _ in range(_SURE_BLOCKS):
        name, _start, end = _element(source, offset)
        if name not in _BLOCKS or end is None or end >= cluster_end:
            return name in _BLOCKS and end == cluster_end
        offset = end
    return True


def _next_block(source: Excerpt, start: int, cluster_end: int) -> int | None:
    rest = source.at(start, min(cluster_end - start, _LARGEST_CLUSTER_BYTES))
    candidates = (start + found.start() for found in re.finditer(rb"[\xa3\xa0]", rest))
    return next((offset for offset in candidates if _starts_blocks(source, offset, cluster_end)), None)


def stretch(source: Excerpt) -> Stretch:
    """With each hole inside a cluster marked as padding. The blocks after it then keep their times."""
    offset = segment_end = last_block = n_holes = 0
    cluster_end: int | None = 0
    found, times = Stretch(source), []
    while offset < source.size and n_holes < MOST_HOLES:
        name, start, end = _element(source, offset)
        inside = cluster_end is None or offset < cluster_end
        if name == _SEGMENT:
            offset, segment_end = start, end or 0
        elif name == _CLUSTER:
            offset, cluster_end, last_block = start, end, 0
            found = replace(found, cut=False)
        elif inside and name in _IN_CLUSTER and end and end <= min(cluster_end or end, source.size):
            offset, last_block = end, offset if name in _BLOCKS else last_block
            if name == _TIME and len(times) < 2:
                times.append(int.from_bytes(source.at(start, min(8, end - start))))
        elif (len(name) == 4 or name in _ANYWHERE) and not (inside and cluster_end) and end and end <= source.size:
            offset, cluster_end = end, 0
        elif not inside and offset >= segment_end > 0:  # whatever follows the file's own end
            break
        else:
            n_holes += 1
            first, next_cluster = last_block or offset, source.find(_CLUSTER, offset + 1)
            goal = min(cluster_end or next_cluster, source.size)
            resumed = _next_block(source, max(offset + 1, first + _PADDING_HEAD_BYTES), goal) if inside else None
            if len(times) < 2 and sum(times) < _EARLY_TICKS:  # the first cluster, on a clock that is not late
                found = replace(found, from_zero=True)
            if resumed:
                padding = b"\xec\x01" + (resumed - first - _PADDING_HEAD_BYTES).to_bytes(7)
                found = replace(found, source=found.source.spliced(first, first + len(padding), padding))
            else:
                found, cluster_end = replace(found, cut=True), 0
            offset, last_block = resumed or next_cluster, 0
    return replace(found, cut=found.cut or segment_end > source.size)
