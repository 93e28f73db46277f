"""Sung words as lines of text."""

import re
from collections.abc import Sequence

from transcribe.music.chart import Syllable, Word

UNSPACED = "[\u3005\u3041-\u30fa\u30fc\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003134f]"  # kana and Chinese characters

_LONGEST_LINE_WORDS, _LINE_BREAK_S = 12, 1.5


def space_between(before: str, after: str) -> str:
    """Chinese and Japanese have none."""
    return "" if re.search(UNSPACED, before) and re.search(UNSPACED, after) else " "


def sung_syllables(word: Word) -> tuple[Syllable, ...]:
    """A word that is not divided is its own one syllable."""
    return word.syllables or (Syllable(word.onset_s, word.text),)


def in_lines(words: Sequence[Word]) -> list[list[Word]]:
    """If no word says that it starts a line, they are broken at long rests."""
    stated = any(word.starts_line for word in words)
    lines: list[list[Word]] = []
    for word in words:
        full = lines and (
            len(lines[-1]) >= _LONGEST_LINE_WORDS or word.onset_s - lines[-1][-1].offset_s > _LINE_BREAK_S
        )
        if not lines or (word.starts_line if stated else full):
            lines.append([])
        lines[-1].append(word)
    return lines
