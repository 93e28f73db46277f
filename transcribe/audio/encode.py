"""Writes sound as it is made, to a file that appears only when it is complete."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile
import soxr

from transcribe.core.disk import PathLike, writing
from transcribe.core.errors import SettingError, TranscribeError, TranscribeWarning
from transcribe.core.frames import Floats
from transcribe.core.interrupts import interrupts_held

_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF", ".ogg": "OGG"}
_MOST_CHANNELS = {"FLAC": 8, "OGG": 255}
_MOST_RIFF_BYTES = 2**32 - 2**20
_WRITE_SAMPLES = 16_384  # the Vorbis encoder overflows its stack on very long writes


class _Sink:
    """Keeps the error of a failed write. libsndfile loses it if it comes while a FLAC or Ogg file is closed."""

    def __init__(self, file: BinaryIO) -> None:
        # Unbuffered, so that seeking cannot fail for lack of space.
        self._file = open(file.fileno(), "r+b", buffering=0, closefd=False)  # noqa: SIM115
        self._failure: OSError | None = None

    def write(self, data: bytes) -> int:
        rest = memoryview(data)
        try:
            while rest and not self._failure:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self._failure = error
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Goes around each call of the encoder, and raises what its callbacks could not."""
        with interrupts_held():
            yield
        if self._failure:
            raise self._failure


def sound_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in _FORMATS:
        raise SettingError(
            f"{path}: the suffix names no sound format that can be written; use .wav, .flac, .aiff or .ogg"
        )
    return _FORMATS[suffix]


def _held_rate_hz(format: str, rate_hz: int) -> int:
    """The rate itself, if the format can hold it. Above its limit, the Vorbis encoder crashes the process."""
    while rate_hz > {"OGG": 200_000, "FLAC": 655_350}.get(format, rate_hz):
        rate_hz //= 2
    return rate_hz - rate_hz % 10 if format == "FLAC" and rate_hz > 65_535 else rate_hz


def _resampled(chunks: Iterable[Floats], from_hz: int, to_hz: int, channels: int) -> Iterator[Floats]:
    resampler = soxr.ResampleStream(from_hz, to_hz, channels)
    for chunk in chunks:
        yield resampler.resample_chunk(np.ascontiguousarray(chunk, np.float32).reshape(-1, channels)).clip(-1, 1)
    yield resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True).clip(-1, 1)


def write_sound(path: PathLike, chunks: Iterable[Floats], rate_hz: int, channels: int, bits: int = 16) -> None:
    """Chunks are (samples, channels), within -1 to 1."""
    format = sound_format(path)
    subtype = "VORBIS" if format == "OGG" else f"PCM_{bits}"
    if channels > _MOST_CHANNELS.get(format, channels):
        raise TranscribeError(f"{path}: this format cannot hold {channels} channels; write .wav instead")
    if (held_hz := _held_rate_hz(format, rate_hz)) != rate_hz:
        message = f"{path}: this format cannot hold {rate_hz} Hz, so it is resampled to {held_hz} Hz"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
        chunks = _resampled(chunks, rate_hz, held_hz, channels)
    try:
        with writing(path) as file:
            sink = _Sink(file)
            with interrupts_held():
                sound = soundfile.SoundFile(sink, "w", held_hz, channels, subtype, format=format)
            try:
                for chunk in chunks:
                    n_bytes = (sound.frames + len(chunk)) * channels * bits / 8
                    if format in ("WAV", "AIFF") and n_bytes > _MOST_RIFF_BYTES:
                        raise TranscribeError(f"{path}: this format cannot hold over 4 GB; write .flac instead")
                    with sink.lent():
                        for part in np.array_split(chunk, 1 + len(chunk) // _WRITE_SAMPLES):
                            sound.write(part)
                with sink.lent():
                    sound.close()
            finally:
                with suppress(soundfile.LibsndfileError):
                    sound.close()
    except soundfile.LibsndfileError as error:
        raise TranscribeError(f"{path}: not written: {error.error_string} Try another format") from error
