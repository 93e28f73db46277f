"""MP3, AAC, WebM, the sound of video, and whatever libsndfile refuses, through PyAV."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer

from transcribe.audio.sound import CHUNK_SAMPLES, DamagedSound, Sound
from transcribe.core import limits
from transcribe.core.errors import TranscribeError
from transcribe.core.frames import Floats

# No playlist format is on the list and no protocol is allowed, so a file can never make FFmpeg open anything else.
_OPTIONS = {
    "format_whitelist": "wav,w64,aiff,caf,au,flac,ogg,mp3,aac,mov,matroska,asf,avi",
    "protocol_whitelist": "none",
}
# Before release 19, PyAV fails on a tag that is not UTF-8 unless it is given this. From 19, it refuses to be given it.
_LENIENT: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}
_MISSING_S = 0.3  # more than any codec's padding


class _Nameless:
    """Hides the file's name, since FFmpeg would go by its suffix."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def read(self, n_bytes: int) -> bytes:
        return os.read(self._descriptor, n_bytes)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        try:
            return os.lseek(self._descriptor, offset, whence)
        except OSError:
            return -1

    def tell(self) -> int:
        return self.seek(0, os.SEEK_CUR)


def _has_xing_header(file: _Nameless) -> bool:
    file.seek(0)
    head = file.read(10)
    file.seek(sum(byte << 7 * place for place, byte in enumerate(head[:5:-1])) if head.startswith(b"ID3") else 0)
    first_frame = file.read(200)
    return b"Xing" in first_frame or b"Info" in first_frame


def _claimed_duration_s(container: InputContainer, has_xing_header: bool) -> float | None:
    """None where FFmpeg only guesses from the bit rate, or where the length is that of the picture."""
    stream, kind = container.streams.audio[0], container.format.name
    if kind in ("aac", "wav") or (kind == "mp3" and not has_xing_header):
        return None
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return container.duration / av.time_base if container.duration and not container.streams.video else None


def _lead_s(container: InputContainer) -> float:
    """How long after the picture the sound starts, so that notes keep the video's times."""
    films = [s for s in container.streams.video if not s.disposition & s.disposition.attached_pic]
    starts_s = [float((s.start_time or 0) * (s.time_base or 0)) for s in (container.streams.audio[0], *films)]
    return starts_s[0] - max(0.0, min(starts_s))


def _chunks(container: InputContainer, rate_hz: int, claimed_s: float | None) -> Iterator[Floats]:
    stream = container.streams.audio[0]
    layout, n_channels = stream.codec_context.layout, stream.codec_context.channels
    n_lead = round(min(_lead_s(container), limits.LONGEST_S) * rate_hz)
    for first in range(0, n_lead, CHUNK_SAMPLES):
        yield np.zeros((min(CHUNK_SAMPLES, n_lead - first), n_channels), np.float32)

    converter: av.AudioResampler | None = None
    shape, n_samples, n_bad_packets = None, 0, 0

    def convert(frame: av.AudioFrame | None) -> Iterator[Floats]:
        nonlocal n_samples
        for converted in converter.resample(frame) if converter else ():
            n_samples += converted.samples
            yield np.asarray(converted.to_ndarray(), np.float32).reshape(-1, n_channels)

    try:
        for packet in container.demux(stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                n_bad_packets += 1
                continue
            for frame in frames:
                assert isinstance(frame, av.AudioFrame)
                # Files that were joined end to end can change their rate or channels on the way.
                if shape != (shape := (frame.format.name, frame.layout.name, frame.sample_rate)):
                    yield from convert(None)
                    converter = av.AudioResampler("flt", layout, rate_hz, frame_size=CHUNK_SAMPLES)
                frame.pts = None
                yield from convert(frame)
    except (av.FFmpegError, IndexError):  # PyAV raises the second when a new stream appears
        n_bad_packets += 1
    yield from convert(None)
    if n_bad_packets or (claimed_s and n_samples / rate_hz < claimed_s - _MISSING_S):
        raise DamagedSound


def open_file(file: BinaryIO, name: str, stack: ExitStack) -> Sound:
    nameless = _Nameless(file.fileno())
    has_xing_header = _has_xing_header(nameless)
    nameless.seek(0)
    try:
        container = stack.enter_context(av.open(nameless, "r", container_options=_OPTIONS, **_LENIENT))
    except (av.FFmpegError, OSError) as error:
        raise TranscribeError(f"{name}: not audio, or too damaged to read; try a WAV, FLAC, MP3 or M4A file") from error
    assert isinstance(container, InputContainer)
    streams = container.streams.audio
    if not streams or streams[0].codec_context is None or not streams[0].codec_context.sample_rate:
        raise TranscribeError(f"{name}: has no sound that can be decoded; try a WAV, FLAC, MP3 or M4A file")
    claimed_s = _claimed_duration_s(container, has_xing_header)
    codec = streams[0].codec_context
    return Sound(name, codec.sample_rate, codec.channels, claimed_s, _chunks(container, codec.sample_rate, claimed_s))
