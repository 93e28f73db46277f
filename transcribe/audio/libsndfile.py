"""WAV, AIFF, FLAC and Ogg through soundfile."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np
import soundfile

from transcribe.audio.sound import CHUNK_SAMPLES, DamagedSound, Sound
from transcribe.core.frames import Floats

UNKNOWN_SIZE_BYTES = 0x7F00_0000  # writers that cannot seek back leave a size above this


class _ForwardOnly(soundfile.SoundFile):
    """soundfile seeks after every read, which fails in a FLAC file of unknown length."""

    def seekable(self) -> bool:
        return False


def _was_cut(log: str) -> bool:
    """Only libsndfile's log tells that a file is shorter than its header says."""
    sizes = re.findall(r"(?:data|SSND|Riff size) *: (\d+) \(should be (\d+)\)", log)
    cut = any(int(found) + 8 < int(claimed) < UNKNOWN_SIZE_BYTES for claimed, found in sizes)
    return cut or "end-of-stream" in log.lower()


def _chunks(file: soundfile.SoundFile) -> Iterator[Floats]:
    # Converting 16-bit samples in numpy is several times as quick as in libsndfile.
    dtype, scale = ("int16", 2.0**-15) if file.subtype == "PCM_16" else ("float32", 1.0)
    try:
        while len(chunk := file.read(CHUNK_SAMPLES, dtype, always_2d=True)):
            yield chunk * np.float32(scale)
    except soundfile.LibsndfileError as error:
        raise DamagedSound from error
    if _was_cut(file.extra_info):
        raise DamagedSound


def _open(descriptor: int) -> soundfile.SoundFile | None:
    try:
        # libsndfile closes the descriptor of a file that it rejects, so it gets a copy.
        return _ForwardOnly(os.dup(descriptor))
    except soundfile.LibsndfileError:
        return None


def open_file(file: BinaryIO, name: str, stack: ExitStack) -> Sound | None:
    """None if another decoder should try, as for a WAV whose size field was never filled in."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    if (opened := _open(file.fileno())) is None or not stack.enter_context(opened).frames:
        return None
    duration_s = opened.frames / opened.samplerate if opened.frames < 2**60 else None
    return Sound(name, opened.samplerate, opened.channels, duration_s, _chunks(opened))
