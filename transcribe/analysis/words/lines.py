"""The lines and stanzas of words that have been placed."""

from collections.abc import Sequence
from dataclasses import replace

from transcribe.analysis.words.heard import HeardWords
from transcribe.analysis.words.text import LyricLine, lines_of, words_of
from transcribe.music.chart import Word
from transcribe.music.lyrics import in_lines

_MOST_LINE_WORDS, _LEAST_LINE_WORDS = 11, 2
_LONG_REST_S = 2.0
_MARK_WORTH_S = 0.5  # a comma or a capital is as good a place to break as a rest of this length


def heard_lines(heard: HeardWords) -> list[LyricLine]:
    return [LyricLine(words) for row in heard.text.split("\n") if (words := words_of(row))]


def _broken(line: list[Word]) -> list[Word]:
    def worth_s(place: int) -> float:
        before, word = line[place - 1], line[place]
        marked = (not before.text[-1].isalnum()) + (word.text[0].isupper() and word.text[:2] not in ("I", "I'")) / 2
        return word.onset_s - before.offset_s + _MARK_WORTH_S * (marked - abs(place / len(line) - 0.5))

    places = range(_LEAST_LINE_WORDS, len(line) - _LEAST_LINE_WORDS + 1)
    best = max(places, key=worth_s, default=None)
    if best is None or (len(line) <= _MOST_LINE_WORDS and worth_s(best) < _LONG_REST_S):
        return [replace(line[0], starts_line=True), *line[1:]]
    return _broken(line[:best]) + _broken(line[best:])


def in_short_lines(words: Sequence[Word]) -> tuple[Word, ...]:
    """The model may give a whole stanza as one line. That is broken at rests and at punctuation."""
    return tuple(word for line in in_lines(words) for word in _broken(line))


def headings_of(text: str, words: Sequence[Word]) -> list[tuple[float, str]]:
    """When each stanza's first word is sung, and its heading, which is empty where only a blank line marks it."""
    typed, sung = lines_of(text), in_lines(words)
    texts = [tuple(word.text for word in line) for line in sung]
    headings, expected = [], 0

    def n_alike(place: int, number: int) -> int:
        pairs = zip(texts[place:], typed[number:], strict=False)
        return next((n for n, (own, line) in enumerate(pairs) if own != line.words), len(sung))

    for place, line in enumerate(sung):
        if numbers := [number for number, own in enumerate(typed) if own.words == texts[place]]:
            number = expected if expected in numbers else max(numbers, key=lambda number: n_alike(place, number))
            if (heading := typed[number].heading) is not None:
                headings.append((line[0].onset_s, heading))
            expected = number + 1
    return headings if len(headings) > 1 or any(heading for _, heading in headings) else []
