"""The share of the time that has the right chord, by the five measures of MIREX, as mir_eval has them.

Unlike mir_eval, it takes a gap between two rows for no chord, and rows need not be in order.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from itertools import pairwise
from statistics import fmean

from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import NO_CHORD
from transcribe.music.harte import Sounding, sounding

_TRIADS = {frozenset(), frozenset({0, 4, 7}), frozenset({0, 3, 7})}
_SEVENTHS = _TRIADS | {frozenset({0, 4, 7, 10}), frozenset({0, 4, 7, 11}), frozenset({0, 3, 7, 10})}
_UP_TO_FIFTH = frozenset(range(8))
_LEAST_GAP_S = 0.002  # rows that are rounded do not quite meet


@dataclass(frozen=True)
class ChordScores:
    """Each runs from 0 to 1, and leaves out the time in which the reference has a chord beyond its vocabulary."""

    root: float
    majmin: float  # major and minor triads; a seventh counts as its triad
    majmin_inv: float  # the same, with the right bass
    sevenths: float  # those, and the three common sevenths
    sevenths_inv: float


def _verdicts(wanted: Sounding, found: Sounding | None) -> dict[str, bool]:
    """By each measure that knows the wanted chord."""
    verdicts = {"root": wanted.root == (found.root if found else None)}
    for name, vocabulary, steps in ("majmin", _TRIADS, _UP_TO_FIFTH), ("sevenths", _SEVENTHS, frozenset(range(12))):
        if (own := wanted.semitones & steps) in vocabulary:
            verdicts[name] = found is not None and verdicts["root"] and own == found.semitones & steps
            verdicts[f"{name}_inv"] = found is not None and verdicts[name] and wanted.bass == found.bass
    return verdicts


def _label_at(chords: Sequence[ChordSymbol], time_s: float) -> str:
    place = bisect_right(chords, time_s, key=lambda chord: chord.onset_s) - 1
    bridged = place + 1 < len(chords) and chords[place + 1].onset_s - chords[place].offset_s < _LEAST_GAP_S
    return chords[place].label if place >= 0 and (bridged or time_s < chords[place].offset_s) else NO_CHORD


def score_chords(reference: Sequence[ChordSymbol], estimate: Sequence[ChordSymbol]) -> ChordScores:
    """Over the reference's span. Both are in order of onset."""
    first_s, last_s = min((c.onset_s for c in reference), default=0), max((c.offset_s for c in reference), default=0)
    edges_s = {time_s for chord in (*reference, *estimate) for time_s in (chord.onset_s, chord.offset_s)}
    right_s: Counter[str] = Counter()
    known_s: Counter[str] = Counter()
    for start_s, end_s in pairwise(sorted(time_s for time_s in edges_s if first_s <= time_s <= last_s)):
        if wanted := sounding(_label_at(reference, start_s)):
            verdicts = _verdicts(wanted, sounding(_label_at(estimate, start_s)))
            known_s.update(dict.fromkeys(verdicts, end_s - start_s))
            right_s.update({name: end_s - start_s for name, right in verdicts.items() if right})
    return ChordScores(*(right_s[field.name] / (known_s[field.name] or 1) for field in fields(ChordScores)))


def mean_chord_scores(scores: Sequence[ChordScores]) -> ChordScores:
    return ChordScores(*map(fmean, zip(*map(astuple, scores), strict=True)))
