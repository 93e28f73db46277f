"""What analysis may know beside the notes."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from transcribe.config import Config
from transcribe.config.kinds import AUTO

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues
    from transcribe.analysis.words import HeardWords
    from transcribe.music.beats import BeatRun


@dataclass(frozen=True, eq=False)
class Clues:
    cues: "Cues | None" = None
    beats: "tuple[BeatRun, ...]" = ()  # the user's
    lyrics: str | None = None  # as the user typed them
    words: "HeardWords | None" = None  # what listening for them gave

    @classmethod
    def from_files(cls, config: Config, encoding: str | None = None) -> Self:
        """Those in the files that the settings name. They are read first, so that a bad one wastes no work."""
        clues = cls()
        if config.rhythm.beats:
            from transcribe.formats.beats import read_beats

            clues = replace(clues, beats=tuple(read_beats(config.rhythm.beats, *config.passage.span_s)))
        if config.chart.lyrics not in ("", AUTO):
            from transcribe.analysis.words import read_lyrics

            clues = replace(clues, lyrics=read_lyrics(config.chart.lyrics, encoding))
        return clues


def fetch_model(config: Config) -> None:
    """So that a model for the words that cannot be had fails before the long work."""
    if config.chart.lyrics:
        from transcribe.analysis.words import model_folder

        model_folder(config.chart.lyrics_model)
