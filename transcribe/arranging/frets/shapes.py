"""The ways in which one hand can hold some pitches on a fretboard."""

from collections.abc import Iterable
from functools import lru_cache

HIGHEST_FRET = 22
WIDEST_FRETS = 4  # from the lowest stopped fret to the highest
SILENT = -1

Shape = tuple[int, ...]  # a fret for each string, from the last string to string 1


def fingers(shape: Shape) -> int:
    """The first finger may lie across the neck, and any finger across neighbouring strings."""
    stopped = [(string, fret) for string, fret in enumerate(shape) if fret > 0]
    if not stopped:
        return 0
    lowest = min(fret for _, fret in stopped)
    first = next(string for string, fret in stopped if fret == lowest)
    barre = 0 not in shape[first:]
    rest = [(string, fret) for string, fret in stopped if not (barre and fret == lowest)]
    return barre + sum((string - 1, fret) not in rest for string, fret in rest)


def span(shape: Shape) -> int:
    stopped = [fret for fret in shape if fret > 0]
    return max(stopped) - min(stopped) if stopped else 0


@lru_cache(maxsize=8192)
def shapes(pitches: tuple[int, ...], open_pitches: tuple[int, ...], n_frets: int = HIGHEST_FRET) -> tuple[Shape, ...]:
    """Every shape that sounds just these pitches, the most compact and lowest first."""
    found: set[Shape] = {(SILENT,) * len(open_pitches)}
    for pitch in pitches:
        places = [(string, pitch - low) for string, low in enumerate(open_pitches) if 0 <= pitch - low <= n_frets]
        grown = ((*s[:string], fret, *s[string + 1 :]) for s in found for string, fret in places if s[string] == SILENT)
        found = {shape for shape in grown if span(shape) <= WIDEST_FRETS}
    held = (shape for shape in found if fingers(shape) <= 4)
    return tuple(sorted(held, key=lambda shape: (3 * span(shape) + max(shape), shape)))


def within_reach(pitches: Iterable[int], open_pitches: tuple[int, ...], n_frets: int = HIGHEST_FRET) -> list[int]:
    """The indices of those pitches that one hand can hold, when the earlier ones go first."""
    chosen: dict[int, int] = {}
    for index, pitch in enumerate(pitches):
        if shapes(tuple(sorted([*chosen.values(), pitch])), open_pitches, n_frets):
            chosen[index] = pitch
    return list(chosen)
