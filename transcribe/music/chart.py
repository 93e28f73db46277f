"""What a chart says beside the notes: chords, sections and words."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class ChordSymbol:
    onset_s: float
    offset_s: float
    label: str  # in Harte's syntax, such as Bb:min7, G:maj/3 or N


@dataclass(frozen=True, slots=True)
class FormSection:
    """A stretch of the form. Its repeats have the very same name."""

    onset_s: float
    offset_s: float
    name: str


@dataclass(frozen=True, slots=True)
class Syllable:
    onset_s: float  # that of the note on which it is sung
    text: str


@dataclass(frozen=True, slots=True)
class Word:
    onset_s: float
    offset_s: float
    text: str  # as it was typed, with its punctuation
    syllables: tuple[Syllable, ...] = ()  # their texts join to `text`; none if the word is not divided
    starts_line: bool = False
