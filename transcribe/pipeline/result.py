"""A finished transcription."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from transcribe.arranging.selecting import track_names
from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.sections import MidiSettings
from transcribe.core.disk import PathLike, check_destination, printable, write_bytes
from transcribe.core.errors import TranscribeError, TranscribeWarning
from transcribe.formats.suffixes import NOTE_FORMATS, format_of
from transcribe.music.piece import Piece
from transcribe.music.signatures import parse_metre
from transcribe.pipeline import steps
from transcribe.pipeline.clues import Clues
from transcribe.pipeline.making import Making, Source, bare
from transcribe.pipeline.part_files import has_part, part_paths


@dataclass(frozen=True, kw_only=True)
class Transcription(Piece):
    """A piece, with the settings and the file that it came from."""

    config: Config = field(default_factory=Config, repr=False)
    source: Path | None = None
    making: Making | None = field(default=None, repr=False, compare=False)  # internal
    _source_title: str = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.title in ("", self._source_title):  # a title that came from the source follows it through `replace`
            for name in ("title", "_source_title"):
                object.__setattr__(self, name, printable(self.source.name) if self.source else "")

    @classmethod
    def of(cls, making: Making, source: Path | None = None) -> Self:
        return cls(**vars(bare(making.result)), config=making.config, source=source, making=making)

    @classmethod
    def load(
        cls,
        path: PathLike,
        *,
        columns: str | None = None,
        time_unit: str | float | None = None,
        encoding: str | None = None,
        config: Config | None = None,
    ) -> Self:
        """All that a note file holds. Saving it does what `transcribe convert` does with the same settings."""
        from transcribe.formats.tables.hints import TableHints
        from transcribe.pipeline.note_file import note_source

        source = note_source(path, config or Config(), TableHints.parse(columns, time_unit, encoding))
        return cls.of(Making.of(source, config or Config()), Path(path).absolute())

    @property
    def count_in_s(self) -> float:
        """How much later than in the recording everything is, for `rhythm.count_in`."""
        return self.making.delay_s if self.making else 0.0

    def as_sounded(self) -> Self:
        """At the recording's own pitch and times, for a picture or a sound that lays the notes over it."""
        if not self.making:
            return self
        unmoved = {"arranging.transpose_semitones": 0, "arranging.to_key": "none", "rhythm.count_in": False}
        unmoved |= {"sheet.layout": "lead"} if self.config.sheet.layout == "easy" else {}
        if (config := self.making.asked.updated(unmoved)) == self.making.asked:
            return self
        with warnings.catch_warnings(action="ignore", category=TranscribeWarning):
            return self.of(Making.of(self.making.source, config, self.making.format), self.source)

    def _untouched(self) -> Making | None:
        making = self.making
        same = (
            making
            and self.config == making.config
            and replace(bare(self), title=making.result.title) == bare(making.result)
        )
        return making if same else None

    def _as_own(self, format: str) -> tuple[Piece, Config]:
        """Notes that a program gave or changed stand as they are. No step that made them is taken twice."""
        piece, config, rhythm = bare(self), self.config, self.config.rhythm
        done = self.making.config if self.making else Config()
        spent = [name for name in ("chart", "arranging") if getattr(config, name) == getattr(done, name)]
        if len(spent) == 2 and config.sheet == done.sheet and format in NOTE_FORMATS:
            if not piece.metres and rhythm.time_signature not in ("4/4", AUTO):
                piece = replace(piece, metres=(parse_metre(rhythm.time_signature),))
            return piece, Config()
        loaded = self.making and not self.making.source.from_sound and not self.making.replaced_grid
        barred = bool(piece.tempo and piece.metres and (piece.keys or rhythm.bars) and not loaded)
        unmoved = self.making and done.arranging == Config().arranging and not self.making.delay_s
        clues = Clues(cues=self.making.source.clues.cues) if self.making and unmoved else Clues()
        source = Source(piece, clues, self.title or "the notes", from_sound=False, barred=barred)
        making = Making.of(source, Config(**vars(config) | {name: {} for name in (*spent, "parts")}), format)
        return making.whole, making.config

    def _made_for(self, format: str) -> tuple[Piece, Config]:
        """The piece with every track, and the settings with which to write it."""
        if not (making := self._untouched()):
            return self._as_own(format)
        making = making.for_format(format)
        return replace(making.whole, title=self.title), making.config

    def _midi_settings(self) -> MidiSettings | None:
        return steps.midi_settings(self.config, not self.making or self.making.source.from_sound)

    def to_bytes(self, format: str = "mid") -> bytes:
        """The content of a note file (mid, csv, json, txt), a sheet (musicxml, mxl, svg, pdf), or lab, cho or beats."""
        return steps.written(*self._made_for(format), format, self._midi_settings())

    def files(self, path: PathLike, format: str) -> Iterator[tuple[PathLike, bytes]]:
        """The one file or, if the name has {part} in it, one for each track."""
        if not has_part(path):
            yield path, self.to_bytes(format)
            return
        piece, config = self._made_for(format)
        chosen = steps.chosen_tracks(piece, config)
        if not (names := track_names(piece) if chosen is None else chosen):
            raise TranscribeError(f"{path}: not written, since no part plays; leave out {{part}} for an empty file")
        for name, own in part_paths(path, names).items():
            yield own, steps.written(piece, config, format, self._midi_settings(), name)

    def save(self, path: PathLike) -> None:
        """Write the format that the suffix names, whole or not at all. {part} in the name gives a file a track."""
        check_destination(path, self.source)
        for own, data in self.files(path, format_of(path)):
            check_destination(own, self.source)
            write_bytes(own, data)
