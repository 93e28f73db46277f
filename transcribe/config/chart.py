"""Settings for chords, form and words."""

import os
import re
from dataclasses import dataclass
from typing import Any

from transcribe.config import kinds
from transcribe.config.kinds import AUTO, Kind
from transcribe.config.setting import Section, setting

DEFAULT_LYRICS_MODEL = "openai/whisper-small"


def _lyrics(value: Any) -> str:
    text = str(os.fspath(value))
    return AUTO if text.strip().lower() == AUTO else text


def _model(value: Any) -> str:
    if not (text := str(os.fspath(value)).strip()):
        raise ValueError(value)
    return text


def _language(value: Any) -> str:
    """`en-GB` and `pt_BR` are taken as `en` and `pt`."""
    if not isinstance(value, str) or not (code := re.fullmatch(r"(auto|[a-z]{2,3})([-_]\w+)?", value.strip().lower())):
        raise ValueError(value)
    return code[1]


@dataclass(frozen=True, kw_only=True)
class ChartSettings(Section):
    name = "chart"
    chords: bool = setting(False, kinds.SWITCH, "Name the chords. Implies bars.", "--chords")
    triads: bool = setting(False, kinds.SWITCH, "Name the chords as plain triads. Implies chords.", "--triads")
    sections: bool = setting(False, kinds.SWITCH, "Find the form: verse, chorus and so on. Implies bars.", "--sections")
    lyrics: str = setting(
        "",
        Kind("the path of a text file, auto, or empty for none", _lyrics, "FILE|auto"),
        "Put these words under the sung notes. auto listens for them. Implies tracks.",
        "--lyrics",
    )
    lyrics_model: str = setting(
        DEFAULT_LYRICS_MODEL,
        Kind("the name of a Whisper model on Hugging Face, or its folder", _model, "NAME|FOLDER"),
        "The model that listens to the words.",
        "--lyrics-model",
    )
    language: str = setting(
        AUTO,
        Kind("a language's code, such as en or de, or auto", _language, "CODE|auto"),
        "Of the words.",
        "--language",
    )
