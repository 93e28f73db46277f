"""Reads the chords, sections and words of a JSON file."""

from collections.abc import Callable
from typing import Any

from transcribe.core import limits
from transcribe.core.disk import printable
from transcribe.formats.fields import number
from transcribe.formats.json.records import Record, each
from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word
from transcribe.music.harmony import harmony_of, label_of_name


def _onset_s(record: Record) -> float:
    return number("onset", record.get("onset"), 0, limits.LONGEST_S)


def _span_s(record: Record) -> tuple[float, float]:
    onset_s = _onset_s(record)
    return onset_s, number("offset", record.get("offset"), onset_s, limits.LONGEST_S)


def _text(record: Record, key: str) -> str:
    value = record.get(key)
    if value is None or isinstance(value, list | dict) or not str(value).strip():
        raise ValueError(f"{key} must be some text")
    return printable(str(value))


def _chord(record: Record) -> ChordSymbol:
    label = _text(record, "label")
    try:
        harmony_of(label)
    except ValueError:  # whoever mends the file by hand may write Bbm7
        label = label_of_name(label)
    return ChordSymbol(*_span_s(record), label)


def _section(record: Record) -> FormSection:
    return FormSection(*_span_s(record), _text(record, "name"))


def _word(record: Record) -> Word:
    text = _text(record, "text")
    syllables = tuple(each(record, "syllables", lambda own: Syllable(_onset_s(own), _text(own, "text"))))
    if "".join(syllable.text for syllable in syllables) != text:  # the word was mended by hand, and they were not
        syllables = ()
    return Word(*_span_s(record), text, syllables, record.get("startsline") is True)


def chart_of(document: Record) -> dict[str, Any]:
    """The fields of a Piece. Raises ValueError with the cause, but not for what another tool keeps under these keys."""
    readers: dict[str, Callable[[Record], Any]] = {"chords": _chord, "sections": _section, "words": _word}
    chart = {}
    for key, read in readers.items():
        try:
            chart[key] = tuple(sorted(each(document, key, read), key=lambda item: item.onset_s))
        except ValueError:
            if "version" in document:
                raise
    return chart
