"""Turns the named values of one row of a note file into a checked note."""

import math
import re
from collections.abc import Mapping
from typing import Any

from transcribe.core import limits
from transcribe.music.note import Note
from transcribe.music.pitch import A4_PITCH, STANDARD_TUNING_HZ, parse_pitch

VERSION = 1  # of the JSON and CSV formats

_ALIASES = {
    "onset": ("onsets", "onsettime", "start", "starts", "starttime", "starttimes"),
    "offset": ("offsets", "offsettime", "end", "ends", "endtime", "endtimes"),
    "pitch": ("midi", "midipitch", "pitchmidi"),
    "frequency": ("frequencyhz", "f0", "f0hz", "hz", "pitchhz"),
    "detune": ("detunecents",),
    "bend": ("bendcents",),
}
_NAMES = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}


def field_name(label: str) -> str:
    """`Onset (s)`, `onset_s` and `start` all name the onset."""
    letters = re.sub(r"[^a-z0-9]", "", label.lower())
    return _NAMES.get(letters, letters)


def _number(name: str, value: Any, low: float, high: float) -> float:
    if value is None:
        raise ValueError(f"{name} is missing")
    try:
        number = float(str(value).replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}, not {value!r:.30}")
    return number


def check_version(version: Any) -> None:
    if _number("version", version, 1, math.inf) != VERSION:
        raise ValueError(f"version {version} is newer than this release; upgrade transcribe")


def _pitch(row: Mapping[str, Any]) -> int:
    if "pitch" not in row and "frequency" in row:
        return round(A4_PITCH + 12 * math.log2(_number("frequency", row["frequency"], 8, 12_900) / STANDARD_TUNING_HZ))
    value = row.get("pitch", row.get("note"))
    if isinstance(value, str) and re.fullmatch(r"\s*[A-Ga-g][#♯b♭]?-?\d\s*", value):
        value = parse_pitch(value)
    return round(_number("pitch", value, 0, 127))


def note_from(row: Mapping[str, Any]) -> Note:
    """Keys are from field_name. Raises ValueError with the cause."""
    row = {name: value for name, value in row.items() if value not in ("", None)}
    check_version(row.get("version", VERSION))
    onset_s = _number("onset", row.get("onset"), 0, limits.LONGEST_S)
    bends = row.get("bend")
    return Note(
        onset_s,
        _number("offset", row.get("offset"), onset_s, limits.LONGEST_S),
        _pitch(row),
        max(1, round(_number("velocity", row.get("velocity", 80), 0, 127))),
        _number("confidence", row.get("confidence", 1), 0, 1),
        _number("detune", row.get("detune", 0), -4800, 4800),
        tuple(_number("bend", cents, -4800, 4800) for cents in bends) if isinstance(bends, list) else (),
        str(row["instrument"]) if "instrument" in row else None,
    )
