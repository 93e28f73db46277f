"""The parts of a band."""

from collections.abc import Iterable

DRUMS = "drums"
# The pitched parts, each with its General MIDI program.
PART_PROGRAMS = {"vocals": 53, "bass": 33, "guitar": 27, "piano": 0, "other": 48}
PARTS = (*PART_PROGRAMS, DRUMS)


def in_part_order(names: Iterable[str]) -> list[str]:
    """A band's parts in the order of a score, and any other set of names alphabetically."""
    unique = set(names)
    return sorted(unique, key=PARTS.index) if unique <= set(PARTS) else sorted(unique)
