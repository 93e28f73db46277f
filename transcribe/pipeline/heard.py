"""What the estimator heard in a recording, kept so that it can be decoded again with other settings."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from transcribe.config import Config
from transcribe.config.resolve import resolve
from transcribe.core.packed import Packed
from transcribe.notes.evidence import Evidence
from transcribe.pipeline.band import Band
from transcribe.pipeline.methods import Stages

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues

_LISTENING_SECTIONS = ("passage", "frontend", "estimator", "giha", "specmurt")


@dataclass(frozen=True)
class Heard:
    stages: Stages
    name: str
    duration_s: float
    tuning_hz: float
    blocks: tuple[Packed[Evidence], ...]
    block_frames: int
    cues: "Cues"
    band: Band | None = None

    @property
    def config(self) -> Config:
        return self.stages.config

    @property
    def n_bytes(self) -> int:
        return sum(block.n_bytes for block in self.blocks)

    def suits(self, config: Config) -> bool:
        """Whether listening with these settings would have heard the same."""
        config, stages = resolve(config), self.stages
        return (
            all(getattr(config, name) == getattr(self.config, name) for name in _LISTENING_SECTIONS)
            and config.notes.weighting == self.config.notes.weighting
            # Instruments are fitted only where a pitch nears the frame threshold.
            and (not stages.bank or stages.method.thresholds_for(config.notes).frame == stages.thresholds.frame)
        )
