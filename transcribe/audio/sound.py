"""What every decoder gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from transcribe.audio.losses import Losses
from transcribe.core.frames import Floats

CHUNK_SAMPLES = 65_536


@dataclass(frozen=True)
class Sound:
    name: str  # for messages
    rate_hz: float
    channels: int
    duration_s: float | None  # as the file claims, if that is believable
    chunks: Iterator[Floats]  # each (samples, channels), and never empty
    losses: Losses = field(default_factory=Losses)  # in the chunks that have been read
    guess_s: Callable[[], float | None] = lambda: None  # the duration, going by what has been read so far

    @property
    def expected_s(self) -> float | None:
        """A total for progress, which may change as the chunks are read."""
        return self.duration_s or self.guess_s()
