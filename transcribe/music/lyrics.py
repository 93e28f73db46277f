"""Sung words as lines of text, and under their notes."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence

from transcribe.music.chart import Syllable, Word
from transcribe.music.note import Note
from transcribe.music.roles import role_in_name

UNSPACED = "[\u3005\u3041-\u30fa\u30fc\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003134f]"  # kana and Chinese characters

_LONGEST_LINE_WORDS, _LINE_BREAK_S = 12, 1.5
_MELISMA_GAP_S = 0.3
_SHORTEST_WORD_S, _NOTELESS_WORD_S = 0.05, 0.3
_TOGETHER_S = 0.05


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


def word_of(syllables: Sequence[Syllable], offset_s: float, starts_line: bool) -> Word:
    text = "".join(syllable.text for syllable in syllables)
    return Word(syllables[0].onset_s, offset_s, text, tuple(syllables) if len(syllables) > 1 else (), starts_line)


def word_end_s(last_s: float, next_s: float, sung: Sequence[Note]) -> float:
    """A word lasts through its last syllable's note, and through those that follow without a rest or a word."""
    first = bisect_right(sung, last_s, key=lambda note: note.onset_s)
    end_s = sung[first - 1].offset_s if first and sung[first - 1].offset_s > last_s else last_s + _NOTELESS_WORD_S
    for note in sung[first : bisect_left(sung, next_s, key=lambda note: note.onset_s)]:
        if note.onset_s - end_s > _MELISMA_GAP_S:
            break
        end_s = max(end_s, note.offset_s)
    return min(next_s, max(end_s, last_s + _SHORTEST_WORD_S))


def notes_under(words: Sequence[Word], notes: Sequence[Note]) -> list[Note]:
    """Those of the part whose onsets agree best with the syllables'. One that is named for a voice has a start."""
    times_s = sorted(syllable.onset_s for word in words for syllable in sung_syllables(word))
    parts = defaultdict(list)
    for note in notes if words else ():
        parts[note.instrument or ""].append(note)

    def agreement(part: str) -> float:
        onsets_s = {note.onset_s for note in parts[part]}
        n_met = sum(bisect_left(times_s, s - _TOGETHER_S) < bisect_left(times_s, s + _TOGETHER_S) for s in onsets_s)
        return n_met / (len(times_s) + len(parts[part])) + 0.2 * (role_in_name(part) == "vocals")

    return parts[max(parts, key=agreement)] if parts else []
