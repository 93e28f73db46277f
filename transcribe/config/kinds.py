"""The kinds of value that a setting can take, and how each is read from a file or a flag."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from transcribe.core.errors import SettingError
from transcribe.music.pitch import HIGHEST_PITCH, LOWEST_PITCH, parse_pitch
from transcribe.music.programs import parse_program

AUTO = "auto"


@dataclass(frozen=True)
class Kind:
    allowed: str  # completes "must be ..."
    parse: Callable[[Any], Any]  # raises ValueError or TypeError
    metavar: str


def _word(value: Any) -> str:
    return str(value).strip().lower()


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def number(low: float, high: float, metavar: str = "N") -> Kind:
    def parse(value: Any) -> float:
        parsed = float(_word(value).replace(",", "."))
        _require(low <= parsed <= high)
        return parsed

    return Kind(f"a number from {low:g} to {high:g}", parse, metavar)


def integer(low: int, high: int) -> Kind:
    def parse(value: Any) -> int:
        parsed = number(low, high).parse(value)
        _require(parsed.is_integer())
        return int(parsed)

    return Kind(f"a whole number from {low} to {high}", parse, "N")


def choice(*words: str) -> Kind:
    return Kind(f"one of {', '.join(words)}", lambda value: words[words.index(_word(value))], "|".join(words))


def either(kind: Kind, *words: str) -> Kind:
    """A kind, or a special word such as auto."""

    def parse(value: Any) -> Any:
        return _word(value) if _word(value) in words else kind.parse(value)

    return Kind(f"{kind.allowed}, or {' or '.join(words)}", parse, "|".join((kind.metavar, *words)))


def _switch(value: Any) -> bool:
    return ("false", "true", "no", "yes", "off", "on", "0", "1").index(_word(value)) % 2 == 1


def _pitch(value: Any) -> int:
    pitch = parse_pitch(str(value))
    _require(LOWEST_PITCH <= pitch <= HIGHEST_PITCH)
    return pitch


def _matching(pattern: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        text = _word(value).replace(" ", "")
        _require(re.fullmatch(pattern, text))
        return text

    return parse


SWITCH = Kind("true or false", _switch, "")
SWITCH_OR_AUTO = replace(either(SWITCH, AUTO), metavar="")
PITCH = Kind("a note from A0 to C8, by name or MIDI number (21 to 108)", _pitch, "NOTE")
NOTE_VALUE = Kind(
    "a note value from 1/1 to 1/64, with t for triplets (1/8t, the same as 1/12)",
    _matching(r"1/((1|2|4|8|16|32|64)t?|3|6|12|24|48)"),
    "1/16",
)
METRE = Kind(
    "1 to 32 beats over 1, 2, 4, 8, 16 or 32, as in 3/4", _matching(r"([1-9]|[12]\d|3[012])/(1|2|4|8|16|32)"), "3/4"
)
PROGRAM = Kind("a General MIDI instrument, by name or by number from 0 to 127", parse_program, "NAME|N")
PATH = Kind("the path of a file, or empty for none", lambda value: str(os.fspath(value)), "FILE")


def checked(name: str, kind: Kind, value: Any) -> Any:
    try:
        return kind.parse(value)
    except (ValueError, TypeError):
        raise SettingError(f"{name} must be {kind.allowed}, not {value!r:.60}") from None


def suggestion(word: str, options: Iterable[str], cutoff: float = 0.0) -> str:
    from difflib import get_close_matches

    nearest = get_close_matches(word, list(options), n=1, cutoff=cutoff)
    return f"; did you mean {nearest[0]}?" if nearest else ""
