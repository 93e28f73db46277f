"""A chord chart: a slash for each beat under the chords, with a section that returns written only once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from transcribe.music.harmony import QUALITIES, Harmony
from transcribe.notation.bars import Bar, bar_index
from transcribe.notation.marks import restated
from transcribe.notation.score import ChordMark, Mark, Measure, Part, RehearsalMark, Score, Symbol, TextMark

_MOST_EXCEPTIONS = 3  # bars that differ are named; with more, the section is written out
_LINES_ON_A_PAGE = 14


class _Return(NamedTuple):
    n_bars: int  # for which it follows an earlier section; any more are its own ending
    first: int  # the index of that section's first bar
    exceptions: list[int]  # the bars in which it differs, counted from its own start


def _colour(harmony: Harmony | None) -> object:
    """A seventh or a bass note more or less does not make another verse."""
    return harmony and (harmony.root % 12, QUALITIES[harmony.quality][1][:3])


def _follows(own: list[object], earlier: list[object], first: int) -> _Return | None:
    differs = [a != b for a, b in zip(own, earlier, strict=False)]
    n_bars = len(differs)
    while n_bars and (differs[n_bars - 1] or sum(differs[:n_bars]) > min(_MOST_EXCEPTIONS, n_bars // 4)):
        n_bars -= 1
    if n_bars < max(2, len(own) / 2) and n_bars < 8:
        return None
    return _Return(n_bars, first, [index for index in range(n_bars) if differs[index]])


def _names(chords: list[ChordMark]) -> str:
    return " ".join(mark.harmony.name if mark.harmony else "N.C." for mark in chords)


def _reference(found: _Return, start: int, bars: Sequence[Bar], chords: list[list[ChordMark]]) -> str:
    first, last = bars[found.first].number, bars[found.first + found.n_bars - 1].number
    text = f"Play bars {first}–{last}"
    numbers = defaultdict(list)
    for place in found.exceptions:
        numbers[_names(chords[start + place])].append(str(bars[found.first + place].number))
    others = [f"{names} in bar{'s' * (len(own) > 1)} {', '.join(own)}" for names, own in numbers.items()]
    return f"{text}, with {'; '.join(others)}" if others else text


def _line_starts(stretches: list[range], per_line: int) -> list[int]:
    """A bar or two that are left over stay on the line before."""
    return [start for own in stretches for start in own[: max(1, len(own) - 2) : per_line]]


def as_chart(score: Score) -> Score:
    """From a score whose one part is silent, and has all the marks."""
    bars, part = score.bars, score.parts[0]
    changes = [mark for mark in part.marks if isinstance(mark, ChordMark)]
    chords: list[list[ChordMark]] = [[] for _ in bars]
    for mark in restated(changes, [bar.first for bar in bars]):
        chords[bar_index(bars, mark.tick)].append(mark)
    others: dict[int, list[Mark]] = defaultdict(list)
    for other in part.marks:
        if not isinstance(other, ChordMark):
            others[bar_index(bars, other.tick)].append(other)
    names = {index: m.name for index, own in others.items() for m in own if isinstance(m, RehearsalMark)}
    looks: list[object] = [
        (bar.beats, bar.unit, [colour for colour, _ in groupby(_colour(mark.harmony) for mark in own)])
        for bar, own in zip(bars, chords, strict=True)
    ]
    written: dict[str, list[range]] = defaultdict(list)
    stretches, references = [], {}
    for start, end in pairwise([*sorted({0, *names}), len(bars)]):
        name = names.get(start, "")
        returns = (_follows(looks[start:end], looks[old.start : old.stop], old.start) for old in written[name])
        found = max(filter(None, returns), key=lambda found: found.n_bars - len(found.exceptions), default=None)
        if found and name and not any(index in others for index in range(start + 1, start + found.n_bars)):
            references[start] = _reference(found, start, bars, chords)
            stretches += [range(start, start + 1), range(start + found.n_bars, end)]
        else:
            written[name].append(range(start, end))
            stretches.append(range(start, end))
    kept = [index for stretch in stretches for index in stretch]
    # What is left of a returning section follows the reference on its line, if it is short.
    lines = [own for own in stretches if own and (own.start in names or own.start == 0 or len(own) > 2)]
    ways = (_line_starts(lines, per_line) for per_line in (4, 8))
    starts = min(ways, key=lambda starts: -(-len(starts) // _LINES_ON_A_PAGE))
    marks: list[Mark] = [mark for index in kept for mark in others[index]]
    marks += [TextMark(bars[index].first, text, below=True) for index, text in references.items()]
    marks += [mark for index in kept if index not in references for mark in chords[index]]
    staff = [
        replace(part.staves[0][index], beats=bool(chords[index]) or not changes)
        if index not in references
        else Measure([[Symbol(bars[index].first, bars[index].end - bars[index].first, hidden=True)]], clef)
        for index, clef in ((index, part.staves[0][index].clef) for index in kept)
    ]
    chart: Part = replace(part, staves=[staff], keys=[part.keys[index] for index in kept], marks=marks)
    new_lines = frozenset(at for at, index in enumerate(kept) if index in starts and at > (bars[0].number == 0))
    return replace(score, bars=[bars[index] for index in kept], parts=[chart], new_lines=new_lines)
