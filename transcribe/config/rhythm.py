"""Settings for tempo, bars and key."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from transcribe.config import kinds
from transcribe.config.kinds import AUTO, Kind, either, number
from transcribe.config.passage import TIME
from transcribe.config.setting import Section, setting

NONE = "none"

_BEAT_SCALES = {"1": 1.0, "2": 2.0, "1/2": 1 / 2, "3/2": 3 / 2, "2/3": 2 / 3}
_FOUND_BY_BARS = ("tempo_bpm", "time_signature", "key")
_KEY_NAME = re.compile(r"([a-g])[ -]?(#|♯|sharp|b|♭|flat)?[ -]?(major|maj|minor|min|m)?")


class Unchosen(str):
    """A default that nobody asked for. It reads as its text, but gives way to `bars` and to a file's own signature."""


def key_signature(name: str) -> tuple[int, bool]:
    """The sharps (flats count below zero) of a key such as "Eb major", and whether it is minor."""
    parts = _KEY_NAME.fullmatch(" ".join(name.lower().split()))
    if not parts:
        raise ValueError(name)
    letter, accidental, mode = parts.groups()
    minor = mode in ("minor", "min", "m") and not name.rstrip().endswith("M")
    raised = 0 if not accidental else 1 if accidental in ("#", "♯", "sharp") else -1
    sharps = "fcgdaeb".index(letter) - 1 + 7 * raised - 3 * minor
    # G# major would need a double sharp, and is written as Ab major.
    return sharps - 12 * (sharps > 7) + 12 * (sharps < -7), minor


def _key(value: Any) -> str:
    sharps, minor = key_signature(str(value))
    raised, letter = divmod(sharps + 1 + 3 * minor, 7)
    return f"{'FCGDAEB'[letter]}{('', '#', 'b')[raised]} {'minor' if minor else 'major'}"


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
        "Corrects the bar lines: one falls at this time.",
        "--first-downbeat",
    )
    beat_scale: str = setting(
        "1",
        Kind(f"one of {', '.join(_BEAT_SCALES)}", _beat_scale, "2|1/2|3/2|2/3"),
        "Corrects a tracked tempo, by this factor.",
        "--beat-scale",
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
