"""Turns the named values of one row of a note file into a checked note or drum hit."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from statistics import median_low
from typing import Any

from transcribe.core import limits
from transcribe.core.disk import printable
from transcribe.music.note import DEFAULT_VELOCITY, Note
from transcribe.music.piece import Hit
from transcribe.music.pitch import A4_PITCH, STANDARD_TUNING_HZ, parse_pitch, pitch_to_hz
from transcribe.music.velocity import velocity_of_share

# Of JSON and CSV. It rises when an older reader would misread a file, and not for a new key or column.
VERSION = 1
HERTZ = (8, 12_900)
NOTE_NAME = re.compile(r"\s*[A-Ga-g][#♯b♭]?-?\d\s*")
TIMES = ("onset", "offset", "duration")

# If most notes last longer, the unit is in doubt. Whole numbers raise it sooner.
_LONG_S, _LONG_WHOLE_S = 60, 20
_STRINGS, _FRETS = range(1, 65), range(128)
_TIME_WORDS = {"onset": "onset|start|begin|on|time", "offset": "offset|end|stop|off", "duration": "duration|dur|length"}
_UNITS = "(s|secs?|seconds?)|(ms|msecs?|millis|milliseconds?)|(us|usecs?|microseconds?)"
_OTHERS = {
    "pitch": "midi|midipitch|pitchmidi|(midi|midinote|note)(number|num)|midinote|pitches",
    "frequency": "(frequency|freq|f0|pitch|)(in)?(hz|hertz)|freq|f0",
    "velocity": "vel|midivelocity",
    "detune": "detunecents",
    "bend": "bendcents",
    "note": "notename|pitchname",
}


@lru_cache(1024)
def field_and_unit(label: str) -> tuple[str, float | None]:
    """`Onset (s)`, `onset_ms` and `start` all name the onset. The unit is in counts a second, if the label has one."""
    letters = re.sub(r"[^a-z0-9]", "", re.sub("[µμ]", "u", label.lower()))
    for name, words in _TIME_WORDS.items():
        if match := re.fullmatch(rf"(?:note)?(?:{words})(?:s?time)?s??(?:in)?(?:{_UNITS})?", letters):
            plural = match[1] == "s" and label[-2:].isalpha() and label[-1] == "s"
            return name, 1e6 if match[3] else 1e3 if match[2] else 1.0 if match[1] and not plural else None
    return next((name for name, words in _OTHERS.items() if re.fullmatch(words, letters)), letters), None


def field_name(label: str) -> str:
    return field_and_unit(label)[0]


@lru_cache(1024)
def part_name(text: str) -> str | None:
    """So that a stray space, or an accent as macOS stores it, does not make a second part."""
    return unicodedata.normalize("NFC", printable(text)).strip() or None


def as_number(value: Any) -> float:
    """NaN for what is no number."""
    try:
        return float(str(value).replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def number(name: str, value: Any, low: float, high: float) -> float:
    if value is None:
        raise ValueError(f"{name} is missing")
    if not low <= (parsed := as_number(value)) <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}, not {value!r:.30}")
    return parsed


def check_seconds(starts: list[float], lengths: list[float]) -> None:
    """For times that state no unit. Raises ValueError, with the flag, if they are unlikely to be seconds."""
    usual = median_low(lengths or [0])
    whole = all(float(time).is_integer() for time in (*starts, *lengths))
    if (whole and usual >= _LONG_WHOLE_S) or (usual >= _LONG_S and len(lengths) > 1):
        raise ValueError(
            f"as seconds, the usual note would last {usual:g}; "
            "add --time-unit ms, a sample rate such as --time-unit 44100, or --time-unit s"
        )


def are_shares(velocities: Iterable[Any]) -> bool:
    """Whether a file's velocities run from 0 to 1."""
    values = [as_number(velocity) for velocity in velocities]
    return any(0 < value < 1 for value in values) and not any(value > 1 for value in values)


def with_midi_velocity(row: dict[str, Any]) -> dict[str, Any]:
    """For a file whose velocities are shares."""
    share = as_number(row.get("velocity"))
    return row | {"velocity": velocity_of_share(share)} if share >= 0 else row


def check_version(version: Any) -> None:
    if number("version", version, 1, math.inf) != VERSION:
        raise ValueError(f"version {version} is newer than this release; upgrade transcribe")


def measured_hz(note: Note, tuning_hz: float) -> float:
    return round(pitch_to_hz(note.pitch + note.detune_cents / 100, tuning_hz), 3)


def hz_to_pitch(hertz: float) -> float:
    return A4_PITCH + 12 * math.log2(hertz / STANDARD_TUNING_HZ)


def _pitch(row: Mapping[str, Any]) -> float:
    if "pitch" not in row and "frequency" in row:
        return hz_to_pitch(number("frequency", row["frequency"], *HERTZ))
    value = row.get("pitch", row.get("note"))
    if isinstance(value, str) and NOTE_NAME.fullmatch(value):
        value = parse_pitch(value)
    return number("pitch", value, 0, 127)


def _filled(row: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in row.items() if value not in ("", None)}


def _strength(row: Mapping[str, Any]) -> tuple[int, float]:
    velocity = max(1, round(number("velocity", row.get("velocity", DEFAULT_VELOCITY), 0, 127)))
    return velocity, number("confidence", row.get("confidence", 1), 0, 1)


def _fingering(row: Mapping[str, Any]) -> tuple[int | None, int | None]:
    """Other tools name strings by letter or count them from 0. Their notes are read without."""
    if "string" not in row:
        return None, None
    string, fret = as_number(row.get("string")), as_number(row.get("fret"))
    return (int(string), int(fret)) if string in _STRINGS and fret in _FRETS else (None, None)


def _other_program(row: Mapping[str, Any]) -> int | None:
    return round(number("other_program", row["otherprogram"], 0, 127)) if "otherprogram" in row else None


def note_from(row: Mapping[str, Any], fine_pitch: bool = True) -> Note:
    """Keys are from field_name, and times in seconds. Raises ValueError with the cause.

    With fine_pitch, what a frequency has beyond its semitone is kept as the detune.
    """
    row = _filled(row)
    check_version(row.get("version", VERSION))
    onset_s = number("onset", row.get("onset"), 0, limits.LONGEST_S)
    if "offset" not in row and "duration" in row:
        row["offset"] = round(onset_s + number("duration", row["duration"], 0, limits.LONGEST_S), 9)
    offset_s = number("offset", row.get("offset"), onset_s, limits.LONGEST_S)
    pitch, bends = _pitch(row), row.get("bend")
    beyond_cents = round(100 * (pitch - round(pitch)), 1) + 0.0 if fine_pitch else 0
    return Note(
        onset_s,
        offset_s,
        round(pitch),
        *_strength(row),
        number("detune", row.get("detune", beyond_cents), -4800, 4800),
        tuple(number("bend", cents, -4800, 4800) for cents in bends) if isinstance(bends, list) else (),
        part_name(str(row.get("instrument", ""))),
        *_fingering(row),
        program=_other_program(row),
    )


def hit_from(row: Mapping[str, Any]) -> Hit:
    row = _filled(row)
    return Hit(
        number("onset", row.get("onset"), 0, limits.LONGEST_S),
        round(_pitch(row)),
        *_strength(row),
        part_name(str(row.get("instrument", ""))),
        number("duration", row["duration"], 0, limits.LONGEST_S) if "duration" in row else None,
        program=_other_program(row),
    )


def is_drum(row: Mapping[str, Any]) -> bool:
    """As pretty_midi and Magenta mark a hit among notes."""
    return str(row.get("isdrum")).lower() in ("true", "1")
