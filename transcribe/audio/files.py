"""Chooses the decoder for a file, by its content."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from transcribe.audio import libsndfile, wav_stream
from transcribe.audio.excerpt import Excerpt
from transcribe.audio.layout import bridges, chunked, flac, ogg
from transcribe.audio.layout.stretch import Stretch
from transcribe.audio.layout.tags import without_leading_tags, without_trailing_tags
from transcribe.audio.sound import Sound
from transcribe.core.frames import Floats

_MOST_RIFF_BYTES = 2**32 - 1


def _measure(stretch: Stretch) -> tuple[int, int]:
    from transcribe.audio import ffmpeg

    return ffmpeg.measure(stretch)


def _through_ffmpeg(stretches: list[Stretch], name: str) -> Sound:
    from transcribe.audio import ffmpeg

    return ffmpeg.open_stretches(stretches, name)


def _with_rescue(sound: Sound, stretch: Stretch) -> Iterator[Floats]:
    """Where libsndfile gets stuck, FFmpeg starts again from the top and takes over at that sample."""
    n_given = 0
    try:
        for chunk in sound.chunks:
            n_given += len(chunk)
            yield chunk
    except libsndfile.Stuck:
        rescued = _through_ffmpeg([stretch], sound.name)
        if (rescued.rate_hz, rescued.channels) != (sound.rate_hz, sound.channels):
            sound.losses.cut_at_s = n_given / sound.rate_hz
            return
        sound.losses.holes_s = rescued.losses.holes_s  # shared, since a passage stops reading early
        rescued.losses.whole_until_s = n_given / sound.rate_hz
        for chunk in rescued.chunks:
            if n_given < len(chunk):
                yield chunk[max(0, n_given) :]
            n_given -= len(chunk)
        sound.losses.guessed, sound.losses.cut_at_s = rescued.losses.guessed, rescued.losses.cut_at_s


def open_excerpt(source: Excerpt, name: str, stack: ExitStack) -> Sound:
    source = without_leading_tags(source)
    head = source.at(0, 16)
    if chunked.is_chunked(head):
        stretches = chunked.stretches(source)
    elif head.startswith(b"fLaC"):
        stretches = flac.stretches(source)
    elif head.startswith(b"OggS"):
        stretches = ogg.stretches(source, _measure)
    else:
        return _through_ffmpeg([bridges.stretch(without_trailing_tags(source))], name)
    first, *others = stretches
    if head.startswith(b"RIFF") and first.source.size > _MOST_RIFF_BYTES:  # no header can state this size
        return wav_stream.open_stream(first.source.read, name, chunk_s=0.5)
    if (
        others
        or first.start_s
        or (first.format == "ogg" and first.timed)
        or not (sound := libsndfile.open_stretch(first, name, stack))
    ):
        return _through_ffmpeg(stretches, name)
    return replace(sound, chunks=_with_rescue(sound, first))
