"""A finished transcription."""

from dataclasses import dataclass, field
from pathlib import Path

from transcribe.config import Config
from transcribe.core.disk import PathLike, check_destination, printable, write_bytes
from transcribe.music.piece import Piece


@dataclass(frozen=True, kw_only=True)
class Transcription(Piece):
    """A piece, with the settings and the file that it came from."""

    config: Config = field(default_factory=Config, repr=False)
    source: Path | None = None

    def __post_init__(self) -> None:
        if self.source and not self.title:
            object.__setattr__(self, "title", printable(self.source.name))

    def to_bytes(self, format: str = "mid") -> bytes:
        """The content of a mid, csv, json or txt (MIREX) file."""
        from transcribe.formats.files import encode

        return encode(self, format)

    def save(self, path: PathLike) -> None:
        """Write the format that the suffix names, whole or not at all."""
        from transcribe.formats.suffixes import format_of

        check_destination(path, self.source)
        write_bytes(path, self.to_bytes(format_of(path)))
