"""The names of the formats of notes, sheets and charts."""

from pathlib import Path

from transcribe.config.implied import SHEET_FORMATS
from transcribe.core.disk import PathLike
from transcribe.core.errors import SettingError

NOTE_FORMATS = ("mid", "json", "csv", "txt")
CHART_FORMATS = ("lab", "cho", "beats")  # they hold no notes, and are not read as pieces
FORMATS = (*NOTE_FORMATS, *SHEET_FORMATS, *CHART_FORMATS)
# In order of preference, where one name has several.
READABLE_SUFFIXES = (".mid", ".midi", ".rmi", ".smf", ".kar", ".json", ".csv", ".tsv", ".txt")


def is_lab(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".lab"


def format_of(path: PathLike) -> str:
    name = Path(path).suffix[1:].lower().replace("midi", "mid")
    if name not in FORMATS:
        raise SettingError(f"{path}: the suffix names no note format; use one of .{', .'.join(FORMATS)}")
    return name
