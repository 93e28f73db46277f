"""Containers at whose first hole FFmpeg would stop, or whose lost end it would not notice."""

import struct

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout import matroska
from transcribe.audio.layout.stretch import MOST_HOLES, Stretch

_ASF = bytes.fromhex("3026b2758e66cf11")
_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf11")
_TS_PACKETS = ((188, 0), (192, 4), (204, 0))  # bytes, and the place of the sync byte


def _mp4(source: Excerpt) -> Stretch:
    """A recorder writes fragments, each with its own time. A box of free space is laid over a hole between them."""
    offset = n_holes = 0
    fragmented = False
    while offset + 8 <= source.size and n_holes < MOST_HOLES:
        size, name, long_size = struct.unpack(">I4sQ", source.at(offset, 16).ljust(16, b"\0"))
        size = long_size if size == 1 else size
        if size < 8 or not name.replace(b" ", b"").isalnum():
            following = source.find(b"moof", offset + 12) - 4
            if not (fragmented and following + 4 < source.size and following - offset < 2**32):
                break
            size, n_holes = following - offset, n_holes + 1
            source = source.spliced(offset, offset + 8, struct.pack(">I4s", size, b"free"))
        fragmented |= name == b"moof"
        offset += size
    return Stretch(source)


def _wavpack(source: Excerpt) -> Stretch:
    """Each block states its time, so all else can be left out."""
    offset = n_holes = 0
    while offset < source.size and n_holes < MOST_HOLES:
        head = source.at(offset, 10)
        if head.startswith(b"wvpk") and head[7:8] + head[9:] == b"\0\4":  # under 16 MB, and of version 4
            offset += 8 + int.from_bytes(head[4:8], "little")
        else:
            source, n_holes = source.spliced(offset, source.find(b"wvpk", offset + 1)), n_holes + 1
    return Stretch(source, from_zero=True)


def _is_cut(source: Excerpt, head: bytes) -> bool:
    if head[8:12] == b"AVI ":
        return source.size < int.from_bytes(head[4:8], "little") < 2**32 - 1
    if head.startswith(_ASF) and (at := source.cut(0, 2**20).find(_ASF_PROPERTIES, 0)) < min(2**20, source.size):
        is_broadcast = int.from_bytes(source.at(at + 88, 1)) & 1
        return not is_broadcast and source.size < int.from_bytes(source.at(at + 40, 8), "little")
    for n_bytes, sync in _TS_PACKETS:
        if head[sync::n_bytes][:4] == b"GGGG":
            rest = source.at(source.size - source.size % n_bytes, n_bytes)
            return rest[sync : sync + 1] == b"G"
    return False


def stretch(source: Excerpt) -> Stretch:
    head = source.at(0, 1024)
    if head.startswith(matroska.MAGIC):
        return matroska.stretch(source)
    if head[4:8] == b"ftyp":
        return _mp4(source)
    if head.startswith(b"wvpk"):
        return _wavpack(source)
    return Stretch(source, cut=_is_cut(source, head))
