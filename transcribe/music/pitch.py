"""Pitch numbers, note names and frequencies. Free of numpy, so that the command line starts quickly."""

import re
from typing import Any

LOWEST_PITCH = 21
HIGHEST_PITCH = 108
N_PITCHES = HIGHEST_PITCH - LOWEST_PITCH + 1
N_SEMITONES = 99  # the keys of a piano, and room above them for partials
STANDARD_TUNING_HZ = 440.0
A4_PITCH = 69

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}


def pitch_to_hz(pitch: Any, tuning_hz: float = STANDARD_TUNING_HZ) -> Any:
    """Frequency of a MIDI pitch, or of an array of them."""
    return tuning_hz * 2.0 ** ((pitch - A4_PITCH) / 12)


def pitch_name(pitch: int) -> str:
    """Scientific name, with middle C (60) as C4."""
    return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"


def parse_pitch(text: str) -> int:
    """Read `C4`, `f#3`, `Eb5` or a MIDI number. Raises ValueError for anything else."""
    match = re.fullmatch(r"([a-g])([#♯b♭]?)(-?\d)", text.strip().lower())
    if match is None:
        return int(text)
    letter, accidental, octave = match.groups()
    return _NAMES.index(letter.upper()) + _ACCIDENTALS[accidental] + 12 * (int(octave) + 1)
