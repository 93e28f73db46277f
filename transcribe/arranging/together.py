"""Notes by part, notes that start together, and notes near one another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from transcribe.core.frames import Floats
from transcribe.music.note import Note, in_order


def by_part(notes: Iterable[Note]) -> dict[str | None, list[Note]]:
    parts: dict[str | None, list[Note]] = {}
    for note in in_order(list(notes)):
        parts.setdefault(note.instrument, []).append(note)
    return parts


def together(notes: Sequence[Note], within_s: float) -> list[list[Note]]:
    """Runs of notes, which come in order of onset, that start within a time of each run's first."""
    groups: list[list[Note]] = []
    for note in notes:
        if not groups or note.onset_s - groups[-1][0].onset_s > within_s:
            groups.append([])
        groups[-1].append(note)
    return groups


def chords_in(notes: Sequence[Note], within_s: float) -> list[list[Note]]:
    """As `together`, but the notes of a quick run, each of which ends as the next starts, are apart."""
    chords: list[list[Note]] = []
    for group in together(notes, within_s):
        is_run = all(b.onset_s > a.onset_s + a.duration_s / 2 for a, b in pairwise(group))
        chords += [[note] for note in group] if is_run else [group]
    return chords


def is_one_line(notes: Sequence[Note]) -> bool:
    """Whether hardly any note lies under the next for half the length of the shorter."""
    pairs = pairwise(notes)
    return sum(a.offset_s - b.onset_s > 0.5 * min(a.duration_s, b.duration_s) for a, b in pairs) <= 0.15 * len(notes)


def as_one_line(notes: Sequence[Note]) -> list[Note]:
    """Each note is cut short where the next starts. Of notes that start at the very same time, the last stays."""
    limits_s = [*(note.onset_s for note in notes[1:]), math.inf]
    pairs = zip(notes, limits_s, strict=False)
    return [n if n.offset_s <= end_s else replace(n, offset_s=end_s) for n, end_s in pairs if end_s > n.onset_s]


def nearby_mean(values: Floats, reach: int) -> Floats:
    """Along the first axis, over this many neighbours on each side."""
    sums, index = np.cumsum(np.concatenate([0 * values[:1], values]), axis=0, dtype=float), np.arange(len(values))
    low, high = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(values))
    return ((sums[high] - sums[low]).T / (high - low)).T
