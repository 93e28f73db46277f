"""Edits of chords, sections and words. They hold for a stretch of time, whatever the settings find there."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from transcribe.music.chart import ChordSymbol, FormSection, Word

Span = TypeVar("Span", ChordSymbol, FormSection)

_SLIVER_S = 0.15  # what is left of a found chord when the beats have moved a little
_WORD_MOVED_S, _SAME_NOTE_S = 1.0, 0.05


@dataclass(frozen=True, slots=True)
class WordEdit:
    """Changes a word that was found, removes one (no `words`), or adds some (no `replaces`)."""

    replaces: Word | None
    words: tuple[Word, ...]


def outside(span: Span, start_s: float, end_s: float) -> list[Span]:
    """What is left of a span without this stretch."""
    sides = replace(span, offset_s=min(span.offset_s, start_s)), replace(span, onset_s=max(span.onset_s, end_s))
    return [side for side in sides if side.offset_s > side.onset_s]


def overlaid(found: Sequence[Span], edits: Iterable[Span]) -> tuple[Span, ...]:
    spans: list[Span] = list(found)
    own: set[Span] = set()
    for edit in sorted(edits, key=lambda edit: edit.onset_s):
        kept: list[Span] = []
        grown = edit
        for span in spans:
            for side in outside(span, edit.onset_s, edit.offset_s):
                if side == span or span in own or side.offset_s - side.onset_s >= _SLIVER_S:
                    kept.append(side)
                else:
                    ends_s = min(grown.onset_s, side.onset_s), max(grown.offset_s, side.offset_s)
                    grown = replace(grown, onset_s=ends_s[0], offset_s=ends_s[1])
        kept.append(grown)
        spans = kept
        own.add(grown)
    return tuple(sorted(spans, key=lambda span: span.onset_s))


def with_chord_edits(found: Sequence[ChordSymbol], edits: Sequence[ChordSymbol]) -> tuple[ChordSymbol, ...]:
    """A chord that now equals the one before it is no change of chord."""
    chords: list[ChordSymbol] = []
    edges_s = {time_s for edit in edits for time_s in (edit.onset_s, edit.offset_s)}
    for chord in overlaid(found, edits):
        goes_on = chords and (chords[-1].label, chords[-1].offset_s) == (chord.label, chord.onset_s)
        if goes_on and any(abs(chord.onset_s - edge_s) <= _SLIVER_S for edge_s in edges_s):
            chord = replace(chord, onset_s=chords.pop().onset_s)
        chords.append(chord)
    return tuple(chords)


def with_word_edits(found: Sequence[Word], edits: Iterable[WordEdit]) -> tuple[Word, ...]:
    words, made = list(found), list[Word]()
    for edit in edits:
        if old := edit.replaces:
            alike = [(abs(word.onset_s - old.onset_s), n) for n, word in enumerate(words) if word.text == old.text]
            if alike and min(alike)[0] < _WORD_MOVED_S:
                del words[min(alike)[1]]
        made += edit.words
    free = [word for word in words if all(abs(word.onset_s - own.onset_s) >= _SAME_NOTE_S for own in made)]
    return tuple(sorted([*free, *made], key=lambda word: word.onset_s))
