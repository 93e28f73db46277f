"""Turn recordings of music into notes. docs/python.md describes everything that is exported here."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from transcribe.config import Config
    from transcribe.errors import SettingError, TranscribeError, TranscribeWarning
    from transcribe.formats.files import read_notes
    from transcribe.notes.note import Note
    from transcribe.pipeline import transcribe
    from transcribe.result import Transcription
    from transcribe.scoring.evaluate import evaluate
    from transcribe.scoring.measures import Evaluation, Score

__version__ = "0.1.0"

__all__ = [
    "Config",
    "Evaluation",
    "Note",
    "Score",
    "SettingError",
    "TranscribeError",
    "TranscribeWarning",
    "Transcription",
    "evaluate",
    "read_notes",
    "transcribe",
]

# Names are imported on first use, so that the command line starts without numpy.
_HOMES = {
    "Config": "config",
    "Evaluation": "scoring.measures",
    "Note": "notes.note",
    "Score": "scoring.measures",
    "SettingError": "errors",
    "TranscribeError": "errors",
    "TranscribeWarning": "errors",
    "Transcription": "result",
    "evaluate": "scoring.evaluate",
    "read_notes": "formats.files",
    "transcribe": "pipeline",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
