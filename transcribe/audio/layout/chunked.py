"""WAV and its kin, whose header states the size of the samples: rightly, unless the file was cut or never closed."""

import re
from dataclasses import dataclass
from typing import Literal

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout.stretch import Stretch
from transcribe.audio.layout.tags import tag_bytes, without_trailing_tags

UNKNOWN_SIZE_BYTES = 0x7F00_0000  # writers that cannot seek back leave a size above this

_MOST_CHUNKS = 10_000
_SLACK_BYTES = 8  # writers miscount by a pad byte or a chunk's head
_CHUNK_NAME = re.compile(rb"[A-Za-z_(][ -~]{3}")
_COMMON_CHUNKS = (b"LIST", b"id3 ", b"ID3 ", b"JUNK", b"bext", b"iXML", b"cue ", b"smpl", b"_PMX", b"COMM", b"info")


@dataclass(frozen=True)
class _Dialect:
    magic: bytes  # a pattern
    first_chunk: int
    order: Literal["little", "big"]
    samples_name: bytes = b"data"
    name_bytes: int = 4
    size_bytes: int = 4
    align_bytes: int = 2
    counted_head_bytes: int = 0  # of a chunk's head, in its size

    def chunk(self, source: Excerpt, offset: int) -> tuple[bytes, int, int]:
        """Its name, and where its content starts and ends."""
        head = source.at(offset, self.name_bytes + self.size_bytes)
        start = offset + self.name_bytes + self.size_bytes
        size = int.from_bytes(head[self.name_bytes :], self.order) - self.counted_head_bytes
        return head[:4], start, start + max(0, size)

    def padded(self, offset: int) -> int:
        return offset + -offset % self.align_bytes


_WAV = _Dialect(rb"RIFF....WAVE", 12, "little")
_RF64 = _Dialect(rb"(RF|BW)64....WAVEds64", 12, "little")
_AU = _Dialect(rb"\.snd\0", 0, "big", align_bytes=1)
_DIALECTS = (
    _WAV,
    _RF64,
    _AU,
    _Dialect(rb"RIFX....WAVE", 12, "big"),
    _Dialect(rb"FORM....AIF", 12, "big", b"SSND"),
    _Dialect(rb"caff\0", 8, "big", size_bytes=8, align_bytes=1),
    _Dialect(rb"riff\x2e\x91", 40, "little", name_bytes=16, size_bytes=8, align_bytes=8, counted_head_bytes=24),
)


@dataclass(frozen=True)
class Samples:
    """Where the header says that they are."""

    start: int
    end: int
    size_field: range


def _dialect(head: bytes) -> _Dialect | None:
    return next((dialect for dialect in _DIALECTS if re.match(dialect.magic, head, re.DOTALL)), None)


def is_chunked(head: bytes) -> bool:
    return _dialect(head) is not None


def find_samples(source: Excerpt) -> Samples | None:
    if (dialect := _dialect(source.at(0, 16))) is None:
        return None
    if dialect is _AU:
        start = int.from_bytes(source.at(4, 4))
        return Samples(start, start + int.from_bytes(source.at(8, 4)), range(8, 12))
    offset = dialect.first_chunk
    for _ in range(_MOST_CHUNKS):
        name, start, end = dialect.chunk(source, offset)
        if start > source.size:
            break
        if name == dialect.samples_name and dialect is _RF64:
            return Samples(start, start + int.from_bytes(source.at(28, 8), "little"), range(28, 36))
        if name == dialect.samples_name:
            return Samples(start, end, range(start - dialect.size_bytes, start))
        # Some writers leave out the pad byte.
        offset = dialect.padded(end) if _CHUNK_NAME.match(source.at(dialect.padded(end), 4)) else end
        offset = end if source.at(end, 4) == dialect.samples_name else offset
    return None


def _after_chunks(source: Excerpt, dialect: _Dialect, offset: int) -> int | None:
    """Where the chunks and tags from offset give way to the end or to another file. None if this is sound."""
    sure = False
    for _ in range(_MOST_CHUNKS):
        # Zeros may pad a chunk, but before the first one they are more likely silence.
        if (following := source.after_zeros(offset)) + _SLACK_BYTES > source.size:
            return source.size
        offset = following if sure or following - offset < _SLACK_BYTES else offset
        if is_chunked(source.at(offset, 16)):
            return offset
        name, _, end = dialect.chunk(source, offset)
        if name in _COMMON_CHUNKS:
            sure, offset = True, end
        elif n_bytes := tag_bytes(source, offset):
            sure, offset = sure or not name.startswith(b"TAG"), offset + n_bytes
        elif _CHUNK_NAME.match(name) and end <= source.size + 1:
            offset = end
        else:
            break
    return source.size if sure else None


def _reaching_the_end(source: Excerpt, dialect: _Dialect, samples: Samples) -> Excerpt:
    source, field = without_trailing_tags(source), samples.size_field
    size = min(max(0, source.size - samples.start) + dialect.counted_head_bytes, 256 ** len(field) - 1)
    return source.spliced(field.start, field.stop, size.to_bytes(len(field), dialect.order))


def stretches(source: Excerpt) -> list[Stretch]:
    """One for each file that was joined on, with a header that tells the truth."""
    found: list[Stretch] = []
    while (dialect := _dialect(source.at(0, 16))) and (samples := find_samples(source)):
        if samples.end > source.size:
            stated_bytes = samples.end - samples.start
            unknown = UNKNOWN_SIZE_BYTES <= stated_bytes <= 2**31 + _SLACK_BYTES or 2**32 - 2**16 < stated_bytes < 2**32
            cut = samples.end > source.size + _SLACK_BYTES and not unknown and stated_bytes < 2**62
            return [*found, Stretch(_reaching_the_end(source, dialect, samples), cut=cut)]
        if (end := _after_chunks(source, dialect, samples.end)) is None:
            return [*found, Stretch(_reaching_the_end(source, dialect, samples))]
        found.append(Stretch(source.cut(0, end)))
        source = source.cut(end)
    return found or [Stretch(source)]
