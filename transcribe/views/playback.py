"""A copy of a sound as WAV. Any browser plays that, and seeks to the very sample that was transcribed."""

import struct
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import soxr

from transcribe.audio.passage import passage
from transcribe.audio.sound import Sound
from transcribe.core.frames import Floats

_RATES_HZ = (8_000, 48_000)
_LONG_S = 3 * 3600  # a longer sound is kept in mono at _LONG_RATE_HZ, so that a day fits in a WAV file
_LONG_RATE_HZ = 22_050
_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_PIECE_BYTES = 2**18


class Playback:
    """Taps a sound as it is read. The copy has no name on the disk, so not even a kill leaves it behind."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._reading = threading.Lock()
        self._rate_hz, self._channels, self._n_values, self._energy = 0, 0, 0, 0.0

    def __del__(self) -> None:
        self._file.close()

    def tap(self, sound: Sound, start_s: float = 0.0, end_s: float | None = None) -> Sound:
        """The same whole sound. Reading it copies the passage; call `close` after that."""
        long = (passage(sound, start_s, end_s).duration_s or 0) > _LONG_S
        self._rate_hz = _LONG_RATE_HZ if long else round(np.clip(sound.rate_hz, *_RATES_HZ))
        self._channels = 2 if sound.channels == 2 and not long else 1
        self._resampler = soxr.ResampleStream(sound.rate_hz, self._rate_hz, self._channels)
        self._file.write(bytes(_HEADER.size))
        first, end = (None if time_s is None else round(time_s * sound.rate_hz) for time_s in (start_s, end_s))
        return replace(sound, chunks=self._copied(sound, first or 0, end))

    def _copied(self, sound: Sound, first: int, end: int | None) -> Iterator[Floats]:
        n_read = 0
        for chunk in sound.chunks:
            kept = chunk[max(0, first - n_read) : None if end is None else max(0, end - n_read)]
            n_read += len(chunk)
            kept = kept if self._channels == sound.channels else kept.mean(axis=1, keepdims=True)
            self._write(self._resampler.resample_chunk(np.ascontiguousarray(kept, np.float32)))
            yield chunk

    def _write(self, samples: Floats) -> None:
        samples = samples.clip(-1, 1)
        self._n_values += samples.size
        self._energy += float(np.square(samples).sum())
        self._file.write(np.rint(samples * 32767).astype("<i2").tobytes())

    def close(self) -> None:
        self._write(self._resampler.resample_chunk(np.zeros((0, self._channels), np.float32), last=True))
        del self._resampler  # soxr warns of a leak if one is still alive at exit
        n_bytes, frame_bytes = min(2 * self._n_values, 2**32 - _HEADER.size), 2 * self._channels
        layout = (1, self._channels, self._rate_hz, self._rate_hz * frame_bytes, frame_bytes, 16)
        self._file.seek(0)
        self._file.write(_HEADER.pack(b"RIFF", n_bytes + 36, b"WAVE", b"fmt ", 16, *layout, b"data", n_bytes))
        self._file.flush()

    @property
    def rms(self) -> float:
        return (self._energy / max(1, self._n_values)) ** 0.5

    @property
    def n_bytes(self) -> int:
        return _HEADER.size + 2 * self._n_values

    def read(self, first: int, end: int) -> Iterator[bytes]:
        """Those bytes of the file, in pieces. Several readers may be under way at once."""
        for place in range(first, end, _PIECE_BYTES):
            with self._reading:
                self._file.seek(place)
                piece = self._file.read(min(_PIECE_BYTES, end - place))
            yield piece
