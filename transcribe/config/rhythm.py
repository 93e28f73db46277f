"""Settings for tempo, bars and key."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from transcribe.config import kinds
from transcribe.config.kinds import AUTO, Kind, either, number
from transcribe.config.passage import TIME
from transcribe.config.setting import Section, setting
from transcribe.music.keys import key_name_of, key_signature

NONE = "none"

_BEAT_SCALES = {"1": 1.0, "2": 2.0, "1/2": 1 / 2, "3/2": 3 / 2, "2/3": 2 / 3}
_FOUND_BY_BARS = ("tempo_bpm", "time_signature", "key")


class Unchosen(str):
    """A default that nobody asked for. It reads as its text, but gives way to `bars` and to a file's own signature."""


def _key(value: Any) -> str:
    return key_name_of(*key_signature(str(value)))


def _beat_scale(value: Any) -> str:
    above, _, below = str(value).replace(",", ".").partition("/")
    for name, scale in _BEAT_SCALES.items():
        if abs(float(above) - scale * float(below or 1)) < 0.01 * float(below or 1):
            return name
    raise ValueError(value)


@dataclass(frozen=True, kw_only=True)
class RhythmSettings(Section):
    name = "rhythm"
    bars: bool = setting(
        False, kinds.SWITCH, "Find the tempo, bar lines, time signature and key, but for those given.", "--bars"
    )
    tempo_bpm: float | str = setting(
        Unchosen(NONE),
        either(number(20, 400, "BPM"), AUTO, NONE),
        "Quarter notes a minute; no note moves. auto tracks the beat and writes a tempo map.",
        "--tempo",
    )
    quantize: str = setting(
        NONE, either(kinds.NOTE_VALUE, NONE), "Snap to this grid. Without a tempo, tracks the beat.", "--quantize"
    )
    time_signature: str = setting(
        Unchosen("4/4"), either(kinds.METRE, AUTO), "The metre of the bars. auto finds it.", "--time-signature"
    )
    key: str = setting(
        Unchosen(NONE),
        either(Kind("a key such as Eb major or F# minor", _key, "KEY"), AUTO, NONE),
        "The key signature. auto finds it.",
        "--key",
    )
    first_downbeat_s: float | str = setting(
        AUTO,
        either(replace(TIME, metavar="SECONDS"), AUTO),
        "Corrects the bar lines: one falls at this time, counted from --start if that is given.",
        "--first-downbeat",
    )
    beat_scale: str = setting(
        "1",
        Kind(f"one of {', '.join(_BEAT_SCALES)}", _beat_scale, "2|1/2|3/2|2/3"),
        "Corrects a tracked tempo, by this factor.",
        "--beat-scale",
    )
    beats: str = setting(
        "",
        kinds.PATH,
        "Your own beats, for all or a passage: rows of a time and, if known, a place in the bar.",
        "--beats",
    )
    count_in: bool = setting(
        False, kinds.SWITCH, "Delay everything so that the file has whole bars alone, for a DAW.", "--count-in"
    )

    def __post_init__(self) -> None:
        unchosen = {name: getattr(self, name) for name in _FOUND_BY_BARS if not self.chose(name)}
        super().__post_init__()
        for name, value in unchosen.items():
            object.__setattr__(self, name, value)

    def chose(self, name: str) -> bool:
        """Whether tempo_bpm, time_signature or key was given, even as its default."""
        return not isinstance(getattr(self, name), Unchosen)

    def expanded(self) -> Self:
        """With auto for each setting that `bars` stands for and that was not given."""
        found: dict[str, Any] = {name: AUTO for name in _FOUND_BY_BARS if self.bars and not self.chose(name)}
        return replace(self, **found)

    @classmethod
    def chosen_in_file(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """`transcribe config` spells out every default, so in a file a default is no choice."""
        defaults = {name: cls.settings()[name].default for name in _FOUND_BY_BARS}
        return {name: value for name, value in table.items() if name not in defaults or value != defaults[name]}

    def for_file(self) -> Self:
        """The same, in a form that a file keeps: a chosen default would be lost beside `bars`."""
        chosen = {name: getattr(self, name) for name in _FOUND_BY_BARS if self.chose(name)}
        return replace(self.expanded(), bars=False) if self.bars and self.chosen_in_file(chosen) != chosen else self
