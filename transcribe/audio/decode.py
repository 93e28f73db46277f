"""Opens any sound as a stream of sample chunks, within the limits, and says if it was damaged."""

import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.files import open_excerpt
from transcribe.audio.other_kinds import other_kind
from transcribe.audio.sound import CHUNK_SAMPLES, Sound
from transcribe.core import limits
from transcribe.core.disk import PathLike, unreadable
from transcribe.core.errors import TranscribeError, TranscribeWarning
from transcribe.core.frames import Floats

STANDARD_INPUT = "-"

_LARGEST_SAMPLE = 2.0**32  # room for floats on the scale of 32-bit integers


def _mended(chunk: Floats) -> Floats:
    """Bridge samples that are not numbers. The resampler would spread each over hundreds more."""
    good = np.abs(chunk) <= _LARGEST_SAMPLE
    mended = np.where(good, chunk, np.float32(0))
    for channel, known in zip(mended.T, good.T, strict=True):
        if known.any():
            channel[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), channel[known])
    return mended


def _too_long(name: str) -> TranscribeError:
    return TranscribeError(f"{name}: longer than the limit of {limits.LONGEST_S // 3600} hours; split it")


def _checked_chunks(sound: Sound) -> Iterator[Floats]:
    n_samples, mended = 0, False
    for chunk in sound.chunks:
        n_samples += len(chunk)
        if n_samples > limits.LONGEST_S * sound.rate_hz:
            raise _too_long(sound.name)
        if not -_LARGEST_SAMPLE <= chunk.min() <= chunk.max() <= _LARGEST_SAMPLE:
            chunk, mended = _mended(chunk), True
        yield chunk
    if not n_samples:
        raise TranscribeError(f"{sound.name}: holds no sound; check that it was saved completely")
    sound.losses.warn(sound.name)
    if mended:
        warnings.warn(f"{sound.name}: some samples are not numbers, and were bridged", TranscribeWarning, stacklevel=2)


def checked(sound: Sound) -> Sound:
    low_hz, high_hz = limits.SAMPLE_RATES_HZ
    if not low_hz <= sound.rate_hz <= high_hz:
        raise TranscribeError(f"{sound.name}: {sound.rate_hz} Hz is outside {low_hz} to {high_hz} Hz; resample it")
    if not 1 <= sound.channels <= limits.MOST_CHANNELS:
        raise TranscribeError(f"{sound.name}: {sound.channels} channels; mix it down to 1 to {limits.MOST_CHANNELS}")
    if sound.duration_s and sound.duration_s > limits.LONGEST_S:
        raise _too_long(sound.name)
    return replace(sound, chunks=_checked_chunks(sound))


def _seekable(path: PathLike, stack: ExitStack) -> IO[bytes]:
    piped = path == STANDARD_INPUT
    if piped and (sys.stdin is None or sys.stdin.isatty()):
        raise TranscribeError("standard input: nothing is piped in; give a file, or pipe one")
    file = sys.stdin.buffer if piped else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if file.seekable() and not piped:
        return file
    # Most containers need seeking, so a pipe is copied first: to disk, since it may be long.
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(file, copy)
    copy.seek(0)
    return copy


class _Reader:
    """Draws the chunks from a decoder, and keeps count of the bytes that they took."""

    def __init__(self, sound: Sound, source: Excerpt, file: IO[bytes]) -> None:
        self._sound, self._source, self._file = sound, source, file
        self._read_s, self._first_byte, self._last_byte = 0.0, 0, 0

    def chunks(self) -> Iterator[Floats]:
        while True:
            try:
                with self._source.lent():
                    chunk = next(self._sound.chunks, None)
            except OSError as error:
                raise unreadable(self._sound.name, error) from error
            if chunk is None:
                self._last_byte = self._source.size
                return
            self._last_byte = self._file.tell()
            if not self._read_s:  # counting from here leaves out tags and cover pictures
                self._first_byte = self._last_byte
            self._read_s += len(chunk) / self._sound.rate_hz
            yield chunk

    def guess_s(self) -> float | None:
        n_read, n_left = self._last_byte - self._first_byte, self._source.size - self._last_byte
        return self._read_s * (1 + (n_left / n_read if n_read > 0 else 0)) or None


def _opened(source: Excerpt, name: str, stack: ExitStack) -> Sound:
    # FFmpeg would find sound in some of these, such as the backing track inside a score's archive.
    if what := other_kind(source):
        raise TranscribeError(f"{name}: is {what}")
    with source.lent():
        return open_excerpt(source, name, stack)


@contextmanager
def open_sound(path: PathLike) -> Iterator[Sound]:
    """A file, or - for standard input. Its content picks the decoder."""
    name = "standard input" if path == STANDARD_INPUT else os.fspath(path)
    with ExitStack() as stack:
        try:
            source = Excerpt.of_file(file := _seekable(path, stack))
            if not source.size:
                raise TranscribeError(f"{name}: is empty; check that it was saved completely")
            sound = _opened(source, name, stack)
        except OSError as error:
            raise unreadable(name, error) from error
        reader = _Reader(sound, source, file)
        yield checked(replace(sound, chunks=reader.chunks(), guess_s=reader.guess_s))


def sound_of_samples(samples: ArrayLike, rate_hz: float) -> Sound:
    """An array of (samples,), (samples, channels) or (channels, samples). Integers are read as PCM."""
    array = np.asarray(samples)
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiu" or not array.size:
        raise TranscribeError(
            f"samples: expected real numbers in one or two dimensions, not {array.dtype} {array.shape}"
        )
    array = array.reshape(len(array), -1)
    array = array.T if array.shape[1] > len(array) else array
    # A list of Python integers arrives as int64, which is no audio format.
    full_scale = 1.0 if array.dtype.kind == "f" else 2.0 ** (15 if array.itemsize > 4 else 8 * array.itemsize - 1)
    centre = 1.0 if array.dtype.kind == "u" else 0.0
    chunks = (
        (array[first : first + CHUNK_SAMPLES] / full_scale - centre).astype(np.float32)
        for first in range(0, len(array), CHUNK_SAMPLES)
    )
    return checked(Sound("samples", rate_hz, array.shape[1], len(array) / rate_hz if rate_hz else None, chunks))
