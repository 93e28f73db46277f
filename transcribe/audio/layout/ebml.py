"""The elements of Matroska and WebM (RFC 8794 and 9559)."""

import re

from transcribe.audio.excerpt import Excerpt

SEGMENT, CLUSTER, CUES, TIME = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75", b"\x1c\x53\xbb\x6b", b"\xe7"
BLOCKS = (b"\xa3", b"\xa0")  # a simple one, and a group that starts with one
PADDING_HEAD_BYTES = 9

_LARGEST_CLUSTER_BYTES = 2**26
_SURE_BLOCKS = 5  # in a row, which noise does not give
# One of the first 15 tracks, a time, and flags with no reserved bit. The size of a false block can lead to true ones.
_LIKELY_BLOCK = re.compile(rb"[\x81-\x8f]..[\0-\x0f\x80-\x8f]", re.DOTALL)


def element(source: Excerpt, offset: int) -> tuple[bytes, int, int | None]:
    """Its name, or none if this is no element, and where its content starts and ends. A live writer states no end."""
    head = source.at(offset, 12).ljust(13, b"\0")
    name_bytes = 9 - head[0].bit_length()
    size_bytes = 9 - head[name_bytes].bit_length()
    if name_bytes > 4 or size_bytes > 8:
        return b"", offset, offset
    size = int.from_bytes(head[name_bytes : name_bytes + size_bytes]) % 128**size_bytes
    start = offset + name_bytes + size_bytes
    return head[:name_bytes], start, None if size == 128**size_bytes - 1 else start + size


def head(name: bytes, whole_bytes: int) -> bytes:
    """Of an element that is this long in all."""
    return name + b"\1" + (whole_bytes - len(name) - 8).to_bytes(7)


def padding_head(whole_bytes: int) -> bytes:
    return head(b"\xec", whole_bytes)


def number(source: Excerpt, start: int, end: int | None) -> int:
    return int.from_bytes(source.at(start, min(8, (end or start) - start)))


def _block_head(source: Excerpt, offset: int) -> bytes:
    name, start, _ = element(source, offset)
    return source.at(start if name == BLOCKS[0] else element(source, start)[1], 4)


def block_time(source: Excerpt, offset: int) -> tuple[int, int]:
    """Its track, and its ticks from the time of its cluster."""
    content = _block_head(source, offset)
    return int.from_bytes(content[:1]), int.from_bytes(content[1:3], signed=True)


def _starts_blocks(source: Excerpt, offset: int, cluster_end: int) -> bool:
    for _ in range(_SURE_BLOCKS):
        name, _start, end = element(source, offset)
        if name not in BLOCKS or not _LIKELY_BLOCK.match(_block_head(source, offset)):
            return False
        if end is None or end >= cluster_end:
            return end == cluster_end
        offset = end
    return True


def next_block(source: Excerpt, start: int, cluster_end: int) -> int | None:
    rest = source.at(start, min(cluster_end - start, _LARGEST_CLUSTER_BYTES))
    candidates = (start + found.start() for found in re.finditer(rb"[\xa3\xa0]", rest))
    return next((offset for offset in candidates if _starts_blocks(source, offset, cluster_end)), None)
