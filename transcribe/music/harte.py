"""Any label in Harte's syntax (ISMIR 2005) as semitones, for the public sets, which have more than we name."""

import re
from dataclasses import dataclass
from functools import lru_cache

from transcribe.music.harmony import NO_CHORD, QUALITIES
from transcribe.music.spelling import fifths_of, pitch_class

UNKNOWN_CHORD = "X"

_DEGREE = r"(?:b*|#*)(?:1[0-3]|[1-9])"
_LABEL = re.compile(rf"([A-G](?:b*|#*))(?::(?=[\w(])(\w*)(?:\((\*?{_DEGREE}(?:,\*?{_DEGREE})*)\))?)?(?:/({_DEGREE}))?")
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21)


@dataclass(frozen=True)
class Sounding:
    """No chord has no root and no notes."""

    root: int | None  # a pitch class
    semitones: frozenset[int]  # above the root, with the bass but without ninths and higher extensions
    bass: int  # in semitones above the root


def _semitones(degree: str) -> int:
    return _MAJOR_SCALE[int(degree.lstrip("*b#")) - 1] + degree.count("#") - degree.count("b")


@lru_cache(4096)
def sounding(label: str) -> Sounding | None:
    """None for X, a chord that has no name. Raises ValueError for what is no label."""
    if label in (NO_CHORD, UNKNOWN_CHORD):
        return Sounding(None, frozenset(), 0) if label == NO_CHORD else None
    found = _LABEL.fullmatch(label)
    if not found or (found[2] and found[2] not in QUALITIES):
        raise ValueError(f"a chord must be such as Bb:min7, G:maj/3 or N, not {label!r:.30}")
    root, quality, degrees, bass = found.groups()
    steps = QUALITIES[quality or "maj"][1][:4] if quality or not degrees else (0,)
    counts = dict.fromkeys(steps, 1)
    for degree in set(degrees.split(",")) if degrees else ():
        if (step := _semitones(degree)) < 12:
            counts[step % 12] = counts.get(step % 12, 0) + (-1 if degree[0] == "*" else 1)
    above = _semitones(bass or "1") % 12
    return Sounding(pitch_class(fifths_of(root)), frozenset({above, *(s for s, n in counts.items() if n > 0)}), above)
