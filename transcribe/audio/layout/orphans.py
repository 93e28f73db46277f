"""The time of a Matroska cluster whose head was in a hole. Its blocks count from that time."""

import re
from itertools import pairwise
from statistics import median

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout import ebml

# A time, then a track, the place of a cluster, and perhaps a place inside that cluster.
_CUE = re.compile(rb"\xb3[\x81-\x88](.{1,8}?)\xb7.\xf7\x81.\xf1([\x81-\x88])", re.DOTALL)
_INSIDE = b"\xf0"
_MOST_CUES_BYTES = 2**24
_FIRST_BLOCK_BYTES = 32  # into its cluster, at most


def by_index(source: Excerpt, segment_start: int, hole: range) -> int | None:
    """The index at the file's end may name the cluster's first block."""
    name, start, end = ebml.element(source, source.find(ebml.CUES, hole.stop))
    if name != ebml.CUES or not end:
        return None
    cues, found = source.at(start, min(end - start, _MOST_CUES_BYTES)), {}
    for cue in _CUE.finditer(cues):
        after = cue.end() + cue[2][0] % 128
        place, inside = segment_start + int.from_bytes(cues[cue.end() : after]), cues[after : after + 3]
        is_first = not inside.startswith(_INSIDE) or (inside[1:2] == b"\x81" and inside[-1] < _FIRST_BLOCK_BYTES)
        if place in hole and place not in found:
            found[place] = int.from_bytes(cue[1]) if is_first else None
    return found[max(found)] if found else None


def _blocks(source: Excerpt, offset: int, cluster_end: int) -> tuple[list[tuple[int, int]], int]:
    """The places and ticks of one track's blocks in the unbroken run from offset, and where the run ends."""
    blocks, wanted = [], ebml.block_time(source, offset)[0]
    while (found := ebml.element(source, offset))[0] in ebml.BLOCKS and found[2] and found[2] <= cluster_end:
        track, ticks = ebml.block_time(source, offset)
        blocks += [(offset, ticks)] if track == wanted else []
        offset = found[2]
    return blocks, offset


def _time_of_cluster(source: Excerpt, offset: int) -> int | None:
    name, offset, _ = ebml.element(source, offset)
    for _ in range(2 if name == ebml.CLUSTER else 0):  # a checksum may come first
        name, start, end = ebml.element(source, offset)
        if name == ebml.TIME:
            return ebml.number(source, start, end)
        offset = end or start
    return None


def by_neighbours(source: Excerpt, hole: range, hole_ticks: int, cluster_end: int) -> int:
    """An estimate: its blocks lead up to the next cluster, or else the hole was as dense as they are."""
    blocks, reached = _blocks(source, hole.stop, cluster_end)
    ticks = sorted(ticks for _, ticks in blocks)
    steps = [later - earlier for earlier, later in pairwise(ticks)] or [0]
    if reached == cluster_end and (following := _time_of_cluster(source, cluster_end)) is not None:
        return max(0, round(following - median(steps) - ticks[-1]))
    ticks_per_byte = (ticks[-1] - ticks[0]) / max(1, blocks[-1][0] - blocks[0][0])
    return max(0, round(hole_ticks + len(hole) * ticks_per_byte - ticks[0]))
