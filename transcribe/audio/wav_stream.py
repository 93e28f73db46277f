"""WAV on a pipe, read as it arrives. libsndfile would trust a size that a live writer cannot know."""

import io
import math
from collections.abc import Callable, Iterator

import soundfile

from transcribe.audio.libsndfile import UNKNOWN_SIZE_BYTES
from transcribe.audio.sound import Sound
from transcribe.core.errors import TranscribeError
from transcribe.core.frames import Floats

_SAMPLE_BYTES = {"PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_MOST_HEADER_BYTES = 2**24

Read = Callable[[int], bytes]  # gives fewer bytes than asked only at the end


def _header(read: Read) -> tuple[bytes, int]:
    """Everything before the samples, and the size that is claimed for them."""
    header = bytearray(read(12))
    while header[8:12] == b"WAVE" and len(chunk := read(8)) == 8:
        header += chunk
        size = int.from_bytes(chunk[4:], "little")
        if chunk.startswith(b"data"):
            return bytes(header), size
        if len(header) + size > _MOST_HEADER_BYTES:
            break
        header += read(size + size % 2)
    raise ValueError


def open_stream(read: Read, name: str, chunk_s: float) -> Sound:
    try:
        header, size = _header(read)
        facts = soundfile.info(io.BytesIO(header + bytes(64)))
        frame_bytes = _SAMPLE_BYTES[facts.subtype] * facts.channels
    except (ValueError, KeyError, soundfile.LibsndfileError) as error:
        raise TranscribeError(f"{name}: not WAV; convert it on the way, as with ffmpeg -f wav -") from error
    raw = {"samplerate": facts.samplerate, "channels": facts.channels, "subtype": facts.subtype, "endian": "LITTLE"}

    def chunks() -> Iterator[Floats]:
        left = size if 0 < size < UNKNOWN_SIZE_BYTES else math.inf
        n_bytes = math.ceil(chunk_s * facts.samplerate) * frame_bytes
        while len(data := read(int(min(n_bytes, left)))) >= frame_bytes:
            left -= len(data)
            yield soundfile.read(io.BytesIO(data), dtype="float32", always_2d=True, format="RAW", **raw)[0]

    return Sound(name, facts.samplerate, facts.channels, None, chunks())
