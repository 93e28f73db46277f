"""A finished transcription."""

from dataclasses import dataclass, field
from pathlib import Path

from transcribe.config import Config
from transcribe.disk import PathLike, check_destination, printable, write_bytes
from transcribe.notes.grid import TempoMap
from transcribe.notes.note import Note
from transcribe.pitch import STANDARD_TUNING_HZ


@dataclass(frozen=True, kw_only=True)
class Transcription:
    notes: list[Note] = field(repr=False)  # in order of onset, then pitch
    duration_s: float = 0.0
    tuning_hz: float = STANDARD_TUNING_HZ
    config: Config = field(default_factory=Config, repr=False)
    source: Path | None = None
    _tempo: TempoMap | None = field(default=None, repr=False)
    _programs: dict[str, int] = field(default_factory=dict, repr=False)  # of the timbre bank's instruments

    @property
    def tempo_bpm(self) -> float | None:
        """The usual tempo, if one was given or tracked."""
        return round(self._tempo.usual_bpm, 2) if self._tempo else None

    @property
    def _title(self) -> str:
        return printable(self.source.name) if self.source else ""

    def to_bytes(self, format: str = "mid") -> bytes:
        """The content of a mid, csv, json or txt (MIREX) file."""
        from transcribe.formats.files import encode

        return encode(self, format)

    def save(self, path: PathLike) -> None:
        """Write the format that the suffix names, whole or not at all."""
        from transcribe.formats.suffixes import format_of

        check_destination(path, self.source)
        write_bytes(path, self.to_bytes(format_of(path)))
