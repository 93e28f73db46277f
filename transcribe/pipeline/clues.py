"""What analysis may know beside the notes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from transcribe.config import Config

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues
    from transcribe.music.beats import BeatRun


@dataclass(frozen=True, eq=False)
class Clues:
    cues: "Cues | None" = None
    beats: "tuple[BeatRun, ...]" = ()  # the user's

    @classmethod
    def from_files(cls, config: Config) -> Self:
        """Those in the files that the settings name. They are read first, so that a bad one wastes no work."""
        if not config.rhythm.beats:
            return cls()
        from transcribe.formats.beats import read_beats

        return cls(beats=tuple(read_beats(config.rhythm.beats, *config.passage.span_s)))
