"""What every decoder gives."""

from collections.abc import Iterator
from dataclasses import dataclass

from transcribe.core.frames import Floats

CHUNK_SAMPLES = 32_768


@dataclass(frozen=True)
class Sound:
    name: str  # for messages
    rate_hz: float
    channels: int
    duration_s: float | None  # as the file claims, if that is believable
    chunks: Iterator[Floats]  # each (samples, channels), and never empty


class DamagedSound(Exception):
    """Raised after the last chunk, if part of the sound is missing."""
