"""Puts words under the sung notes: those of a text, or else those that were heard."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from transcribe.analysis.words.heard import HeardWords
from transcribe.analysis.words.matching import letters_of, match_lines
from transcribe.analysis.words.syllables import syllables_of
from transcribe.analysis.words.text import LyricLine
from transcribe.analysis.words.timing import Slot, syllable_times
from transcribe.music.chart import Syllable, Word
from transcribe.music.lyrics import word_end_s, word_of
from transcribe.music.note import Note

LEAST_HEARD_LINES = 0.25  # as a share, below which the text may be that of another song

_LEAST_HEARD_SHARE = 0.3  # of a line's letters; chance matches fewer
# Lines that were not heard, and would need more syllables to a note, are not sung. Titles and credits lie at the ends.
_MOST_SYLLABLES_PER_NOTE, _MOST_AT_THE_ENDS = 3.0, 1.2


@dataclass
class _Sung:
    """One line, one of the times that it is sung."""

    line: LyricLine
    syllables: list[tuple[str, ...]]  # of each word
    slots: list[Slot]
    heard: bool


@dataclass(frozen=True)
class Placing:
    words: tuple[Word, ...]
    unsung: tuple[LyricLine, ...]  # the lines for which the singing has no room
    heard_share: float  # of the others


def _letter_spans_s(heard: HeardWords) -> list[tuple[float, float]]:
    """When each letter may start. A token's later letters come later in it."""
    spans_s = []
    for token in heard.tokens:
        n_letters = len(letters_of(token.text))
        step_s = (token.end_s - token.start_s) / max(1, n_letters) / 2
        spans_s += [(token.start_s + place * step_s, token.end_s) for place in range(n_letters)]
    return spans_s


def _as_heard(lines: Sequence[LyricLine], heard: HeardWords, places: Sequence[int]) -> list[_Sung]:
    spans_s, at, sung = _letter_spans_s(heard), 0, []
    for line in lines:
        syllables, first = [syllables_of(word, heard.language) for word in line.words], at
        slots: list[Slot] = []
        for word in syllables:
            for number, syllable in enumerate(word):
                own = places[at : (at := at + len(letters_of(syllable)))]
                place = next((max(0, place - n) for n, place in enumerate(own[:2]) if place >= 0), None)
                opens = "" if number else "word" if slots else "line"
                slots.append(Slot(opens, None if place is None else spans_s[place]))
        was_heard = sum(place >= 0 for place in places[first:at]) >= _LEAST_HEARD_SHARE * (at - first) > 0
        sung.append(_Sung(line, syllables, slots if was_heard else [Slot(s.opens, None) for s in slots], was_heard))
    return sung


def _n_notes_between(before: list[Slot], after: list[Slot], onsets_s: list[float]) -> int:
    """Those that the heard lines on either side leave free."""
    firsts = [bisect_left(onsets_s, s.heard_s[0]) + len(before) - n for n, s in enumerate(before) if s.heard_s]
    ends = [bisect_left(onsets_s, s.heard_s[1]) - n for n, s in enumerate(after) if s.heard_s]
    return [*ends, len(onsets_s)][0] - [0, *firsts][-1]


def _with_room(lines: list[_Sung], sung: Sequence[Note]) -> tuple[list[_Sung], list[_Sung]]:
    """Those that are sung, and the others: a title, a credit, or a verse that this recording leaves out."""
    runs = [list(run) for _, run in groupby(lines, lambda line: line.heard)]
    onsets_s, kept, left = sorted({note.onset_s for note in sung}), [], []
    for place, run in enumerate(runs):
        before, after = (
            runs[place - 1][-1].slots if place else [],
            runs[place + 1][0].slots if runs[place + 1 :] else [],
        )
        per_note = _MOST_AT_THE_ENDS if bool(before) != bool(after) else _MOST_SYLLABLES_PER_NOTE
        room = per_note * _n_notes_between(before, after, onsets_s)
        if run[0].heard or (before and after and len(run) == 1):
            kept += run
            continue
        # What has no room before the first heard line is its earlier part, and otherwise its later part.
        step = -1 if after and not before else 1
        n_fitting = int(np.searchsorted(np.cumsum([len(line.slots) for line in run[::step]]), room, "right"))
        kept += run[::step][:n_fitting][::step]
        left += run[::step][n_fitting:][::step]
    return kept, left


def placed(lines: Sequence[LyricLine], heard: HeardWords, sung: Sequence[Note], typed: bool) -> Placing:
    """The lines are typed ones, or else the very ones that were heard."""
    if not sung or not lines:
        return Placing((), tuple(lines), 0.0)
    heard_letters = "".join(letters_of(token.text) for token in heard.tokens)
    places: Sequence[int] = range(len(heard_letters))
    if typed:
        order = match_lines([letters_of("".join(line.words)) for line in lines], heard_letters)
        lines, places = [lines[number] for number, _ in order], [place for _, own in order for place in own]
    kept, left = _with_room(_as_heard(lines, heard, places), sung)
    times_s = syllable_times([slot for line in kept for slot in line.slots], sung)
    words, at = [], 0
    for line in kept:
        if at + len(line.slots) > len(times_s):
            left.append(line)
            at = len(times_s)
            continue
        for number, texts in enumerate(line.syllables):
            own_s = times_s[at : (at := at + len(texts))]
            offset_s = word_end_s(own_s[-1], times_s[at] if at < len(times_s) else np.inf, sung)
            words.append(word_of(list(map(Syllable, own_s, texts)), offset_s, not number))
    return Placing(
        tuple(words), tuple(line.line for line in left), sum(line.heard for line in kept) / max(1, len(kept))
    )


def divided(word: Word, sung: Sequence[Note], language: str = "en") -> Word:
    """A retyped word, with its syllables on the notes of its span. Those that find no note share the last one."""
    later_s = sorted({note.onset_s for note in sung if word.onset_s + 0.05 < note.onset_s < word.offset_s})
    texts = syllables_of(word.text, language)
    n_apart = min(len(texts), len(later_s) + 1) - 1
    syllables = map(Syllable, [word.onset_s, *later_s], [*texts[:n_apart], "".join(texts[n_apart:])])
    return replace(word, syllables=tuple(syllables) if n_apart else ())
