"""Writes sound as it is made, to a file that appears only when it is complete."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile

from transcribe.core.disk import PathLike, writing
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.core.frames import Floats

_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF", ".ogg": "OGG"}
_MOST_RIFF_BYTES = 2**32 - 2**20
_WRITE_SAMPLES = 16_384  # the Vorbis encoder overflows its stack on very long writes


def sound_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in _FORMATS:
        raise SettingError(
            f"{path}: the suffix names no sound format that can be written; use .wav, .flac, .aiff or .ogg"
        )
    return _FORMATS[suffix]


def write_sound(path: PathLike, chunks: Iterable[Floats], rate_hz: int, channels: int, bits: int = 16) -> None:
    """Chunks are (samples, channels), within -1 to 1."""
    format = sound_format(path)
    subtype = "VORBIS" if format == "OGG" else f"PCM_{bits}"
    try:
        with (
            writing(path) as file,
            soundfile.SoundFile(os.dup(file.fileno()), "w", rate_hz, channels, subtype, format=format) as sound,
        ):
            for chunk in chunks:
                if format in ("WAV", "AIFF") and (sound.frames + len(chunk)) * channels * bits / 8 > _MOST_RIFF_BYTES:
                    raise TranscribeError(f"{path}: this format cannot hold over 4 GB; write .flac instead")
                for part in np.array_split(chunk, 1 + len(chunk) // _WRITE_SAMPLES):
                    sound.write(part)
    except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that a write was whole
        raise TranscribeError(f"{path}: not written; free some space, or try another format") from error
