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
_TAKEN_ODDS = 0.25  # a song seldom has two kinds of verse, so a name that is taken speaks for the others
_UNSUNG = 0.5  # of the singing in the section that has most
_KEEP_THEIR_NUMBERS = ("middle", "part", "section")  # Part 2 is no repeat of Part 1
_COUNTING = re.compile(
    r"\s*(:.*|\(.*\)|[x×]\s*\d+|\d+\s*[x×]|#?\d+\.?|\b[IVX]{1,4}|\b(?i:one|two|three|four|five))\s*$"
)
_ORDINAL = re.compile(r"^(\d+(st|nd|rd|th|\.)|first|second|third|last|final|repeat)\s+", re.IGNORECASE)


def section_name(heading: str) -> str:
    """`VERSE 2: Ann`, `2nd verse` and `Verse (x2)` are all `Verse`, since repeats have the very same name."""
    name = _ORDINAL.sub("", heading.strip())
    while (shorter := _COUNTING.sub("", name)) and shorter != name and shorter.casefold() not in _KEEP_THEIR_NUMBERS:
        name = shorter
    return re.sub(r"(?<= )\w$", lambda letter: letter[0].upper(), name.capitalize())


def letters() -> Iterator[str]:
    """A to Z, then A2 to Z2, and so on."""
    return (letter + (str(round_) if round_ > 1 else "") for round_ in count(1) for letter in ascii_uppercase)


def function_names(chances: Floats, groups: Beats, singing: Floats, given: dict[int, str]) -> dict[int, str]:
    """By group. A name goes to one group, but instrumentals are numbered.

    `chances` is (groups, FUNCTIONS), and `singing` is the share of each section that is sung.
    """
    names, chances = dict(given), chances.copy()
    intro, instrumental, outro = (FUNCTIONS.index(name) for name in ("Intro", "Instrumental", "Outro"))
    for group, own in enumerate(chances):
        places = np.flatnonzero(groups == group)
        fitting = intro if places[0] == 0 else outro if places[0] >= len(groups) - len(places) else instrumental
        # Which of these three it is follows from its place. Only an outro may be sung throughout.
        chance = own[[intro, instrumental, outro]].sum()
        own[[intro, instrumental, outro]] = 0
        own[fitting] = chance * (fitting == outro or singing[places].max() < _UNSUNG * singing.max())
    for group in np.argsort(-chances.max(axis=1), kind="stable").tolist():
        taken = np.array([name in names.values() and name != "Instrumental" for name in FUNCTIONS])
        ruled_out = (1 - _TAKEN_ODDS) * chances[group] * taken
        left = (chances[group] - ruled_out) / (1 - ruled_out.sum())
        name = FUNCTIONS[left.argmax()]
        if group in names or left.max() <= _SURE:
            continue
        if name not in names.values() or (name == "Instrumental" and name not in given.values()):
            names[group] = name
    for number, group in enumerate(sorted(group for group in names if names[group] == "Instrumental")[1:], 2):
        names[group] += f" {number}"
    return names
