"""Listens for the words. That needs the sung notes, so it is a second pass over the sound."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO

import numpy as np

from transcribe.analysis.words import hear_words
from transcribe.audio.mono import mixed_chunks, mono_chunks
from transcribe.audio.passage import passage
from transcribe.audio.sound import CHUNK_SAMPLES, Sound
from transcribe.config import Config
from transcribe.core.frames import Floats
from transcribe.core.stream import Progress
from transcribe.music.piece import Piece
from transcribe.pipeline.clues import Clues


def _copied(sound: Sound, file: IO[bytes]) -> Iterator[Floats]:
    for chunk in sound.chunks:
        file.write(next(mixed_chunks(replace(sound, chunks=iter([chunk])))).astype(np.float32).tobytes())
        yield chunk


def _read_back(file: IO[bytes]) -> Iterator[Floats]:
    file.seek(0)
    while data := file.read(4 * CHUNK_SAMPLES):
        yield np.frombuffer(data, np.float32)[:, None]


@contextmanager
def twice(sound: Sound) -> Iterator[tuple[Sound, Sound]]:
    """The sound, and a copy in mono of as much as is read of it. A pipe can be read only once."""
    with tempfile.TemporaryFile() as file:
        yield replace(sound, chunks=_copied(sound, file)), Sound(sound.name, sound.rate_hz, 1, None, _read_back(file))


def with_heard_words(
    clues: Clues, sound: Sound, played: Piece, config: Config, threads: int | None, progress: Progress | None
) -> Clues:
    chunks, chart = mono_chunks(passage(sound, *config.passage.span_s)), config.chart
    heard = hear_words(
        chunks,
        played,
        model=chart.lyrics_model,
        language=chart.language,
        text=clues.lyrics,
        threads=threads,
        progress=progress,
    )
    return replace(clues, words=heard)
