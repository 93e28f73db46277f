"""Names for the groups of repeats: the user's headings, then what the network is sure of, then letters."""

import re
from collections.abc import Iterator
from itertools import count
from string import ascii_uppercase

import numpy as np

from transcribe.analysis.sections.features import Beats
from transcribe.analysis.sections.networks import FUNCTIONS
from transcribe.core.frames import Floats

_SURE = 0.5  # more likely than all the other names together
_COUNTING = re.compile(
    r"\s*(:.*|\(.*\)|[x×]\s*\d+|\d+\s*[x×]|#?\d+\.?|\b[IVX]{1,4}|\b(?i:one|two|three|four|five))\s*$"
)
_ORDINAL = re.compile(r"^(\d+(st|nd|rd|th|\.)|first|second|third|last|final|repeat)\s+", re.IGNORECASE)


def section_name(heading: str) -> str:
    """`VERSE 2: Ann`, `2nd verse` and `Verse (x2)` are all `Verse`, since repeats have the very same name."""
    name = _ORDINAL.sub("", heading.strip())
    while (shorter := _COUNTING.sub("", name)) and shorter != name:
        name = shorter
    return name.capitalize()


def letters() -> Iterator[str]:
    """A to Z, then A2 to Z2, and so on."""
    return (letter + (str(round_) if round_ > 1 else "") for round_ in count(1) for letter in ascii_uppercase)


def function_names(chances: Floats, groups: Beats, given: dict[int, str]) -> dict[int, str]:
    """By group. `chances` is (groups, FUNCTIONS). A name goes to one group, but instrumentals are numbered."""
    names, chances = dict(given), chances.copy()
    intro, instrumental, outro = (FUNCTIONS.index(name) for name in ("Intro", "Instrumental", "Outro"))
    for group, own in enumerate(chances):
        places = np.flatnonzero(groups == group)
        if own[[intro, instrumental, outro]].sum() > _SURE:  # which of the three it is follows from its place
            ends = places[0] >= len(groups) - len(places)
            own[:] = np.eye(len(FUNCTIONS))[intro if places[0] == 0 else outro if ends else instrumental]
    for group in np.argsort(-chances.max(axis=1), kind="stable").tolist():
        name = FUNCTIONS[chances[group].argmax()]
        if group in names or chances[group].max() <= _SURE:
            continue
        if name not in names.values():
            names[group] = name
        elif name == "Instrumental":
            names[group] = next(f"{name} {n}" for n in count(2) if f"{name} {n}" not in names.values())
    return names
