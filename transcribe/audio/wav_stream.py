"""WAV on a pipe, read as it arrives. libsndfile would trust a size that a live writer cannot know."""

import io
import math
import re
from collections.abc import Callable, Iterator

import numpy as np
import soundfile

from transcribe.audio.layout.chunked import UNKNOWN_SIZE_BYTES
from transcribe.audio.sound import Sound
from transcribe.core.errors import TranscribeError
from transcribe.core.frames import Floats

_SAMPLE_BYTES = {"PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_MOST_HEADER_BYTES = 2**24
_LOOK_BYTES = 9
_NOT_SOUND = re.compile(rb"\0?(?:[A-Za-z_][ -~]{3}...\0|RIFF|TAG|ID3|APETAGEX)", re.DOTALL)  # after a pad byte

Read = Callable[[int], bytes]  # gives fewer bytes than asked only at the end


def _header(read: Read) -> tuple[bytes, bytes, int]:
    """Everything before the samples, its fmt chunk, and the size that is claimed for the samples."""
    header, layout = bytearray(read(12)), b""
    if header.startswith(b"ID3") and len(header) == 12:
        read(max(0, sum((byte & 0x7F) << 7 * place for place, byte in enumerate(header[9:5:-1])) - 2))
        header = bytearray(read(12))
    while header[8:12] == b"WAVE" and len(chunk := read(8)) == 8:
        header += chunk
        size = int.from_bytes(chunk[4:], "little")
        if chunk.startswith(b"data"):
            return bytes(header), layout, size
        if len(header) + size > _MOST_HEADER_BYTES:
            break
        header += (content := read(size + size % 2))
        layout = content if chunk.startswith(b"fmt ") else layout
    raise ValueError


def _from_four_bytes(data: bytes, channels: int) -> Floats:
    """24 bits in 32. ALSA puts them at the low end and other writers at the high end, where the low byte stays 0."""
    words = np.frombuffer(data, "<i4", len(data) // 4 // channels * channels).reshape(-1, channels)
    return ((words << 8 if (words & 0xFF).any() else words) / 2**31).astype(np.float32)


def _blocks(read: Read, stated_bytes: int, frame_bytes: int, block_bytes: int) -> Iterator[bytes]:
    """The stated size is believed only if a chunk or a tag follows: a recorder that died leaves a stale one."""
    rest = b""
    if 0 < stated_bytes < UNKNOWN_SIZE_BYTES:
        n_spare = stated_bytes % frame_bytes
        for first in range(0, stated_bytes - n_spare, block_bytes):
            if len(data := read(min(block_bytes, stated_bytes - n_spare - first))) < frame_bytes:
                return
            yield data
        rest = read(frame_bytes * _LOOK_BYTES)
        if len(rest) < n_spare + _LOOK_BYTES or _NOT_SOUND.match(rest, n_spare):
            return
    while len(data := rest + read(block_bytes)) >= frame_bytes:
        rest = b""
        yield data


def open_stream(read: Read, name: str, chunk_s: float) -> Sound:
    try:
        header, layout, size = _header(read)
        facts = soundfile.info(io.BytesIO(header + bytes(64)))
        padded = layout[12:16] == (4 * facts.channels).to_bytes(2, "little") + b"\x18\0"
        frame_bytes = (4 if padded else _SAMPLE_BYTES[facts.subtype]) * facts.channels
    except (ValueError, KeyError, soundfile.LibsndfileError) as error:
        raise TranscribeError(f"{name}: not WAV; convert it on the way, as with ffmpeg -f wav -") from error
    raw = {"samplerate": facts.samplerate, "channels": facts.channels, "subtype": facts.subtype, "endian": "LITTLE"}

    def chunks() -> Iterator[Floats]:
        for data in _blocks(read, size, frame_bytes, math.ceil(chunk_s * facts.samplerate) * frame_bytes):
            if padded:
                yield _from_four_bytes(data, facts.channels)
            else:
                yield soundfile.read(io.BytesIO(data), dtype="float32", always_2d=True, format="RAW", **raw)[0]

    return Sound(name, facts.samplerate, facts.channels, None, chunks())
