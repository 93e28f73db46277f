"""Sound held on disk, so that an edit can read any part of it in bounded memory."""

import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from transcribe.audio.decode import open_sound
from transcribe.audio.encode import sound_format, write_sound
from transcribe.audio.passage import passage
from transcribe.audio.sound import CHUNK_SAMPLES, Sound
from transcribe.core.disk import PathLike, check_destination
from transcribe.core.errors import TranscribeError, TranscribeWarning
from transcribe.core.frames import Floats

Span = tuple[float, float | None]  # start and end, in seconds
WHOLE: Span = (0.0, None)

_SAMPLE_BYTES = 4


class Tape:
    def __init__(self, file: IO[bytes], chunks: Iterable[Floats], rate_hz: int, channels: int, name: str) -> None:
        self._file, self.rate_hz, self.channels, self.name = file, rate_hz, channels, name
        self.n_samples, self.peak = 0, 0.0
        try:
            for chunk in chunks:
                file.write(np.asarray(chunk, np.float32).tobytes())
                self.n_samples += len(chunk)
                self.peak = max(self.peak, float(np.abs(chunk).max(initial=0)))
            file.flush()
        except OSError as error:
            raise TranscribeError(f"{name}: no room for a working copy; free some space, or set TMPDIR") from error

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.rate_hz

    def read(self, first: int, end: int) -> Floats:
        """(samples, channels), with silence beyond the ends."""
        block = np.zeros((end - first, self.channels), np.float32)
        if len(held := block[max(0, -first) : max(0, self.n_samples - first)]):
            self._file.seek(max(0, first) * self.channels * _SAMPLE_BYTES)
            held[:] = np.frombuffer(self._file.read(held.nbytes), np.float32).reshape(held.shape)
        return block

    def chunks(self, first: int = 0, end: int | None = None) -> Iterator[Floats]:
        end = self.n_samples if end is None else end
        return (self.read(at, min(at + CHUNK_SAMPLES, end)) for at in range(first, end, CHUNK_SAMPLES))

    def sound(self) -> Sound:
        return Sound(self.name, self.rate_hz, self.channels, self.duration_s, self.chunks())


@contextmanager
def load_tape(path: PathLike, span_s: Span = WHOLE) -> Iterator[Tape]:
    with open_sound(path) as whole, tempfile.TemporaryFile() as file:
        sound = passage(whole, *span_s)
        yield Tape(file, sound.chunks, round(sound.rate_hz), sound.channels, sound.name)


def overlap_add(pieces: Iterable[tuple[int, Floats]], n_samples: int) -> Iterator[Floats]:
    """Sum pieces that start at rising samples, each before the last has ended, into samples 0 to n_samples."""
    held, held_first = None, 0
    for first, piece in pieces:
        if held is not None:
            yield held[max(0, -held_first) : max(0, min(first, n_samples) - held_first)]
            rest = held[first - held_first :]
            piece = np.pad(piece, ((0, max(0, len(rest) - len(piece))), (0, 0)))
            piece[: len(rest)] += rest
        held, held_first = piece, first
    if held is not None:
        yield held[max(0, -held_first) : max(0, n_samples - held_first)]


def edit_file(
    source: PathLike, target: PathLike, edit: Callable[[Tape], Iterable[Floats]], span_s: Span = WHOLE
) -> None:
    """Write an edit at the source's rate and channels. If it would clip, all of it is turned down."""
    sound_format(target)
    check_destination(target, source)
    with load_tape(source, span_s) as tape, tempfile.TemporaryFile() as file:
        edited = Tape(file, edit(tape), tape.rate_hz, tape.channels, tape.name)
        gain = 0.999 / edited.peak if edited.peak > 1 else 1.0
        if gain < 0.98:
            message = f"{target}: turned down by {-20 * np.log10(gain):.1f} dB, so that it does not clip"
            warnings.warn(message, TranscribeWarning, stacklevel=2)
        write_sound(
            target, (chunk * np.float32(gain) for chunk in edited.chunks()), tape.rate_hz, tape.channels, bits=24
        )
