"""Matroska and WebM. At a hole, FFmpeg would drop all up to the next cluster, which may be many seconds of sound."""

from dataclasses import replace

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout import ebml, orphans
from transcribe.audio.layout.stretch import MOST_HOLES, Stretch

MAGIC = b"\x1a\x45\xdf\xa3"

_ANYWHERE = (b"\xec", b"\xbf")  # padding and checksums
_IN_CLUSTER = (*ebml.BLOCKS, *_ANYWHERE, ebml.TIME, b"\xa7", b"\xab", b"\xaf", b"\x58\x54")
_NEW_HEAD_BYTES = 12 + 10 + ebml.PADDING_HEAD_BYTES  # of a cluster, its time and padding
_EARLY_TICKS = 100
_REORDERED_TICKS = 500  # by which a picture may be stored out of order


class _Walker:
    """Goes through the elements, and writes over each hole what makes the file whole again, at the same length."""

    def __init__(self, source: Excerpt) -> None:
        self._source, self._found = source, Stretch(source)
        self._segment_start = self._last_block = 0
        self._cluster_end: int | None = 0  # 0 outside a cluster, and None if it is not stated
        self._times: list[int] = []  # of the clusters so far

    def _overwrite(self, offset: int, data: bytes) -> None:
        self._found = replace(self._found, source=self._found.source.spliced(offset, offset + len(data), data))

    def _pad(self, start: int, end: int) -> None:
        if end - start >= ebml.PADDING_HEAD_BYTES:
            self._overwrite(start, ebml.padding_head(end - start))

    def _adopt(self, hole: range, head_at: int, end: int, last_ticks: int) -> None:
        """Gives the blocks after the hole a new cluster."""
        if (time := orphans.by_index(self._source, self._segment_start, hole)) is None:
            time = orphans.by_neighbours(self._source, hole, last_ticks + sum(self._times[-1:]), end)
            self._found = replace(self._found, guessed=True)
        stamp = ebml.TIME + b"\x88" + min(time, 2**62).to_bytes(8)
        self._pad(hole.start, head_at)
        self._overwrite(head_at, start := ebml.head(ebml.CLUSTER, end - head_at) + stamp)
        self._pad(head_at + len(start), hole.stop)
        self._times.append(time)
        self._cluster_end = end

    def _bridge(self, offset: int, inside: bool) -> int:
        """Returns where the elements go on."""
        source, stated_end = self._source, self._cluster_end if inside else None
        first = self._last_block if inside and self._last_block else offset  # the hole began inside that block
        last_ticks = ebml.block_time(source, self._last_block)[1] if self._last_block else 0
        if len(self._times) < 2 and sum(self._times) < _EARLY_TICKS:  # the first cluster, on a clock that is not late
            self._found = replace(self._found, from_zero=True)
        following = source.find(ebml.CLUSTER, offset + 1)
        end = min(following, source.cut(0, following).find(ebml.CUES, offset + 1))
        start = max(offset + 1, first + ebml.PADDING_HEAD_BYTES)
        resumed = ebml.next_block(source, start, min(stated_end or end, source.size)) if inside else None
        if resumed and (stated_end or ebml.block_time(source, resumed)[1] > last_ticks - _REORDERED_TICKS):
            self._pad(first, resumed)
            return resumed
        head_at = stated_end or first
        if resumed := ebml.next_block(source, max(offset, head_at + _NEW_HEAD_BYTES), end):
            self._adopt(range(first, resumed), head_at, end, last_ticks)
            return resumed
        self._found, self._cluster_end = replace(self._found, cut=True), 0
        return following

    def stretch(self) -> Stretch:
        source, offset, segment_end, n_holes = self._source, 0, 0, 0
        while offset < source.size and n_holes < MOST_HOLES:
            name, start, end = ebml.element(source, offset)
            cluster_end = self._cluster_end
            inside, fits = cluster_end is None or offset < cluster_end, end and end <= source.size
            if self._last_block and name == ebml.TIME:  # it comes before the blocks, so this is noise
                name = b""
            if name == ebml.SEGMENT:
                offset, self._segment_start, segment_end = start, start, end or 0
            elif name == ebml.CLUSTER:
                offset, self._cluster_end, self._last_block = start, end, 0
                self._found = replace(self._found, cut=False)
            elif inside and name in _IN_CLUSTER and end and fits and end <= (cluster_end or end):
                offset, self._last_block = end, offset if name in ebml.BLOCKS else self._last_block
                self._times += [ebml.number(source, start, end)] if name == ebml.TIME else []
            elif (len(name) == 4 or name in _ANYWHERE) and not (inside and cluster_end) and end and fits:
                offset, self._cluster_end = end, 0
            elif not inside and offset >= segment_end > 0:  # whatever follows the file's own end
                break
            else:
                offset, self._last_block, n_holes = self._bridge(offset, inside), 0, n_holes + 1
        return replace(self._found, cut=self._found.cut or segment_end > source.size)


def stretch(source: Excerpt) -> Stretch:
    return _Walker(source).stretch()
