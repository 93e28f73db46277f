"""Whole WAV, AIFF, FLAC and Ogg files through soundfile, which starts sooner than FFmpeg."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
import soundfile

from transcribe.audio.layout import flac
from transcribe.audio.layout.stretch import Stretch
from transcribe.audio.losses import Losses
from transcribe.audio.sound import CHUNK_SAMPLES, Sound
from transcribe.core.frames import Floats


class Stuck(Exception):
    """Raised in place of a chunk, at damage that libsndfile cannot get past."""


class _ForwardOnly(soundfile.SoundFile):
    """soundfile seeks after every read, which fails in a FLAC file of unknown length."""

    def seekable(self) -> bool:
        return False


def _chunks(file: soundfile.SoundFile, n_stated: int, cut: bool, losses: Losses) -> Iterator[Floats]:
    # Converting 16-bit samples in numpy is several times as quick as in libsndfile.
    dtype, scale = ("int16", 2.0**-15) if file.subtype == "PCM_16" else ("float32", 1.0)
    n_read = 0
    while True:
        # One sample past the stated end tells a stale header from padding, at which the read fails.
        n_wanted = min(CHUNK_SAMPLES, n_stated - n_read or 1) if n_stated and n_read <= n_stated else CHUNK_SAMPLES
        try:
            chunk = file.read(n_wanted, dtype, always_2d=True)
        except soundfile.LibsndfileError as error:
            if 0 < n_stated == n_read:
                break
            raise Stuck from error
        if not len(chunk):
            break
        n_read += len(chunk)
        yield chunk * np.float32(scale)
    if not n_read:
        raise Stuck
    if cut or (file.format == "FLAC" and n_read < n_stated):
        losses.cut_at_s = n_read / file.samplerate


def open_stretch(stretch: Stretch, name: str, stack: ExitStack) -> Sound | None:
    """None if another decoder should try."""
    is_flac = stretch.format == "flac"
    try:
        file = stack.enter_context(
            _ForwardOnly(flac.without_length(stretch.source) if is_flac else stretch.source.cut(0))
        )
    except soundfile.LibsndfileError:
        return None
    if not file.frames or file.subtype.startswith("MPEG"):  # it may cut an MP3 short without a word
        return None
    n_stated = flac.stated_samples(stretch.source) if is_flac else file.frames if file.frames < 2**60 else 0
    losses = Losses()
    chunks = _chunks(file, n_stated, stretch.cut, losses)
    return Sound(name, file.samplerate, file.channels, n_stated / file.samplerate or None, chunks, losses)
