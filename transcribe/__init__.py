"""Turn recordings of music into notes. docs/python.md describes everything that is exported here."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from transcribe.config import Config
    from transcribe.core.errors import SettingError, TranscribeError, TranscribeWarning
    from transcribe.editing.extract import extract
    from transcribe.editing.vocoder import shift, stretch
    from transcribe.formats.files import read_notes
    from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word
    from transcribe.music.note import Note
    from transcribe.music.piece import Hit, Key, Metre, Pedal, Piece
    from transcribe.music.tempo import TempoMap
    from transcribe.pipeline.activations import activations
    from transcribe.pipeline.evaluate import evaluate, evaluate_chords
    from transcribe.pipeline.recording import transcribe
    from transcribe.pipeline.result import Transcription
    from transcribe.pipeline.retune import retune
    from transcribe.pipeline.timbre import learn_timbre
    from transcribe.scoring.chords import ChordScores
    from transcribe.scoring.measures import Evaluation, Score
    from transcribe.transforms.cqt import cqt
    from transcribe.transforms.iha import iha, iha_nd
    from transcribe.transforms.mft import mft

__version__ = "0.3.0"

__all__ = [
    "ChordScores",
    "ChordSymbol",
    "Config",
    "Evaluation",
    "FormSection",
    "Hit",
    "Key",
    "Metre",
    "Note",
    "Pedal",
    "Piece",
    "Score",
    "SettingError",
    "Syllable",
    "TempoMap",
    "TranscribeError",
    "TranscribeWarning",
    "Transcription",
    "Word",
    "activations",
    "cqt",
    "evaluate",
    "evaluate_chords",
    "extract",
    "iha",
    "iha_nd",
    "learn_timbre",
    "mft",
    "read_notes",
    "retune",
    "shift",
    "stretch",
    "transcribe",
]

# Names are imported on first use, so that the command line starts without numpy.
_HOMES = {
    "Config": "config",
    "Evaluation": "scoring.measures",
    "Note": "music.note",
    "ChordSymbol": "music.chart",
    "FormSection": "music.chart",
    "Syllable": "music.chart",
    "Word": "music.chart",
    "ChordScores": "scoring.chords",
    "evaluate_chords": "pipeline.evaluate",
    "Hit": "music.piece",
    "Key": "music.piece",
    "Metre": "music.piece",
    "Pedal": "music.piece",
    "Piece": "music.piece",
    "TempoMap": "music.tempo",
    "Score": "scoring.measures",
    "SettingError": "core.errors",
    "TranscribeError": "core.errors",
    "TranscribeWarning": "core.errors",
    "Transcription": "pipeline.result",
    "activations": "pipeline.activations",
    "evaluate": "pipeline.evaluate",
    "read_notes": "formats.files",
    "transcribe": "pipeline.recording",
    "stretch": "editing.vocoder",
    "shift": "editing.vocoder",
    "retune": "pipeline.retune",
    "extract": "editing.extract",
    "learn_timbre": "pipeline.timbre",
    "iha": "transforms.iha",
    "iha_nd": "transforms.iha",
    "cqt": "transforms.cqt",
    "mft": "transforms.mft",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
