"""Settings for what is laid over the notes that were heard, and for the sheet."""

import re
from dataclasses import dataclass
from typing import Any

from transcribe.config import kinds
from transcribe.config.kinds import AUTO, Kind, choice, either, integer
from transcribe.config.setting import Section, setting
from transcribe.core.errors import SettingError
from transcribe.music.keys import key_name_of, key_signature
from transcribe.music.pitch import parse_pitch, pitch_name

LAYOUTS = ("score", "lead", "chart", "easy")


def _strings(value: Any) -> str:
    words = re.split(r"[\s,]+", value.strip()) if isinstance(value, str) else value
    pitches = [parse_pitch(str(word)) for word in words]
    if not 3 <= len(pitches) <= 9 or not all(12 <= pitch <= 96 for pitch in pitches):
        raise ValueError(value)
    return " ".join(map(pitch_name, pitches))


def _instrument(value: Any) -> str:
    from transcribe.music.instruments import instrument_named

    return instrument_named(str(value)).name


@dataclass(frozen=True, kw_only=True)
class ArrangingSettings(Section):
    name = "arranging"
    tidy: bool | str = setting(
        AUTO,
        kinds.SWITCH_OR_AUTO,
        "Write what was meant: sung notes in key, steady voicings, an even groove. auto tidies sheets from sound.",
        "--tidy",
    )
    transpose_semitones: int = setting(0, integer(-48, 48), "Move notes, chords and key, but not drums.", "--transpose")
    to_key: str = setting(
        "none",
        either(Kind("a key such as G major", lambda value: key_name_of(*key_signature(str(value))), "KEY"), "none"),
        "Transpose to this key, by the shorter way.",
        "--to-key",
    )
    voices: int | str = setting(
        "none", either(integer(1, 12), "none"), "Split a choir or an ensemble into this many single lines.", "--voices"
    )
    tab: bool = setting(False, kinds.SWITCH, "Tablature for the guitar and the bass, or for a lone part.", "--tab")
    strings: str = setting(
        AUTO,
        either(Kind("3 to 9 notes from the lowest string up, as in D2 A2 D3 G3 B3 E4", _strings, "NOTES"), AUTO),
        "The open strings. auto is standard tuning. Implies tab.",
        "--strings",
    )
    capo: int = setting(0, integer(0, 12), "The fret of the guitar's capo. Implies tab.", "--capo")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.transpose_semitones and self.to_key != "none":
            raise SettingError("arranging.transpose_semitones and arranging.to_key both transpose; drop one")

    @property
    def open_pitches(self) -> tuple[int, ...] | None:
        """From the lowest string up, or None for each instrument's own."""
        return None if self.strings == AUTO else tuple(map(parse_pitch, self.strings.split()))


@dataclass(frozen=True, kw_only=True)
class SheetSettings(Section):
    name = "sheet"
    layout: str = setting(
        "score",
        choice(*LAYOUTS),
        "score has every part; lead the tune, chords and words; chart bars and chords; easy is for a beginner's piano.",
        "--layout",
    )
    written_for: str = setting(
        "none",
        either(Kind("an instrument or a voice, such as clarinet or tenor", _instrument, "NAME"), "own", "none"),
        "Write the sheet in this instrument's pitch, clef and range. own does so for each part's own instrument.",
        "--written-for",
    )
