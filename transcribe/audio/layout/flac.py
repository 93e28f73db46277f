"""FLAC files. Each frame carries its own time, so only joins and the stated length need care."""

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout.stretch import Stretch
from transcribe.audio.layout.tags import without_trailing_tags

_LENGTH_FIELD = 21  # the low 36 bits of five bytes


def stated_samples(source: Excerpt) -> int:
    """0 if the encoder did not know."""
    return int.from_bytes(source.at(_LENGTH_FIELD, 5)) % 2**36


def without_length(source: Excerpt) -> Excerpt:
    """A decoder would stop at a stale one."""
    kept = int.from_bytes(source.at(_LENGTH_FIELD, 5)) - stated_samples(source)
    return source.spliced(_LENGTH_FIELD, _LENGTH_FIELD + 5, kept.to_bytes(5))


def stretches(source: Excerpt) -> list[Stretch]:
    starts, offset = [0], 0
    while (offset := source.find(b"fLaC", offset + 4)) < source.size:
        if source.at(offset + 4, 4) in (b"\0\0\0\x22", b"\x80\0\0\x22"):  # the head of the first block
            starts.append(offset)
    ends = [*starts[1:], source.size]
    streams = (without_trailing_tags(source.cut(*span)) for span in zip(starts, ends, strict=True))
    return [Stretch(stream, "flac", from_zero=True) for stream in streams]
