"""A finished transcription."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from transcribe.config import Config
from transcribe.config.rhythm import RhythmSettings
from transcribe.core.disk import PathLike, check_destination, printable, write_bytes
from transcribe.formats.sheet import check_extra
from transcribe.formats.suffixes import SHEET_FORMATS, format_of
from transcribe.music.piece import Metre, Piece


def for_format(config: Config, format: str) -> Config:
    """The settings for writing a format: a sheet implies bars. A missing extra is reported now, before the work."""
    if format not in SHEET_FORMATS:
        return config
    from transcribe.analysis.arrange import with_bars

    check_extra(format)
    return Config(**vars(config) | {"rhythm": with_bars(config.rhythm)})


def for_sheet(piece: Piece, rhythm: RhythmSettings) -> RhythmSettings:
    """For notes from a file. A played performance needs its bars found; what sits on its grid needs at most a key."""
    from transcribe.analysis.arrange import sits_on_grid, with_bars

    if not sits_on_grid(piece):
        return with_bars(rhythm)
    return rhythm if piece.keys or rhythm.chose("key") else replace(rhythm, key="auto")


@dataclass(frozen=True, kw_only=True)
class Transcription(Piece):
    """A piece, with the settings and the file that it came from."""

    config: Config = field(default_factory=Config, repr=False)
    source: Path | None = None
    _loaded: bool = field(default=False, repr=False, compare=False)  # from a note file, whose own choices stand
    _source_title: str = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.title in ("", self._source_title):  # a title that came from the source follows it through `replace`
            for name in ("title", "_source_title"):
                object.__setattr__(self, name, printable(self.source.name) if self.source else "")

    @classmethod
    def load(cls, path: PathLike, *, columns: str | None = None, time_unit: str | float | None = None) -> Self:
        """All that a note file holds. Saving it does what `transcribe convert` does."""
        from transcribe.formats.files import read_piece
        from transcribe.formats.tables.hints import TableHints

        piece = read_piece(path, TableHints.parse(columns, time_unit))
        return cls(**vars(piece), source=Path(path).absolute(), _loaded=True)

    def _as_written(self, format: str) -> Piece:
        rhythm = self.config.rhythm
        if format in SHEET_FORMATS and self._loaded:
            from transcribe.analysis.arrange import arrange

            return arrange(self, for_sheet(self, rhythm), name=self.title)
        if format in SHEET_FORMATS and not (self.tempo and self.metres and (self.keys or rhythm.bars)):
            from transcribe.analysis.arrange import arrange

            barred = for_format(self.config, format).rhythm
            return arrange(self, barred, mono=self.config.notes.mono, name=self.title or "the notes")
        if not self.metres and rhythm.time_signature not in ("4/4", "auto"):
            return replace(self, metres=(Metre(*map(int, rhythm.time_signature.split("/"))),))
        return self

    def to_bytes(self, format: str = "mid") -> bytes:
        """The content of a note file (mid, csv, json, txt) or of a sheet (musicxml, mxl, svg, pdf)."""
        from transcribe.formats.files import encode

        return encode(self._as_written(format), format, midi_settings=None if self._loaded else self.config.midi)

    def save(self, path: PathLike) -> None:
        """Write the format that the suffix names, whole or not at all."""
        check_destination(path, self.source)
        write_bytes(path, self.to_bytes(format_of(path)))
