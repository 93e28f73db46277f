"""Words as the lyric events of a MIDI file: one for each syllable, with a space after a word and a return after a line.

Karaoke files put the space before a word, and / or a backslash before a line. Others hyphenate, and have no spaces.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from transcribe.core.disk import printable
from transcribe.music.chart import Syllable, Word
from transcribe.music.lyrics import UNSPACED, in_lines, sung_syllables, word_end_s, word_of
from transcribe.music.note import Note

Lyric = tuple[float, str]  # seconds and text

_KEEP = "\xa0"  # a space that parts no words, and that keeps a sign from being read as a mark
_OPENS_LINE = "/\\<"
_NOT_SUNG = re.compile(r"\s*(\{[@#].*\}|[-_+~*%\s]*[-_+~*%])\s*")  # a tag, or the sign that a syllable is held
_SPREAD_S = 0.3  # between words that share an event


def _event(text: str) -> str:
    return _KEEP * bool(text[:1] in _OPENS_LINE or _NOT_SUNG.fullmatch(text)) + text.replace(" ", _KEEP)


def lyrics_of(words: Sequence[Word]) -> Iterator[Lyric]:
    for line in in_lines(words):
        for word in line:
            (*earlier, last), carried = sung_syllables(word), ""
            for syllable in earlier:  # a hyphen that ends an event is only a mark, so the word's own opens the next
                text = syllable.text.rstrip("-")
                yield syllable.onset_s, _event(carried + text)
                carried = syllable.text[len(text) :]
            ending = _KEEP * last.text.endswith("-") + " " + "\r" * (word is line[-1])
            yield last.onset_s, _event(carried + last.text) + ending


def _pieces(lyrics: Sequence[Lyric]) -> Iterator[tuple[float, str]]:
    """Syllables, and between them the spaces and newlines that part words and lines."""
    spaced = any(text.strip("\r\n").endswith(" ") or text.startswith(" ") for _, text in lyrics)
    hyphened = False
    for (time_s, text), next_s in zip(lyrics, [*(time_s for time_s, _ in lyrics[1:]), float("inf")], strict=False):
        if _KEEP not in text and _NOT_SUNG.fullmatch(text):
            continue
        text = re.sub(rf"^[{re.escape(_OPENS_LINE)}]+|\r", "\n", text)
        own = re.findall(r"[^ \t\n]+|[ \n]", text)
        step_s = min(_SPREAD_S, (next_s - time_s) / max(1, len(own)))
        for piece in own:
            if piece in " \n":
                yield from [] if hyphened and piece == " " else [(time_s, piece)]
                continue
            hyphened = len(piece) > 1 and piece.endswith("-")
            yield time_s, piece.rstrip("-") or piece if hyphened else piece
            time_s += step_s
        if not hyphened and (not spaced or re.search(UNSPACED, text)):
            yield time_s, " "


def words_in(lyrics: Sequence[Lyric]) -> list[Word]:
    """Each ends where its last syllable starts, until `lasting` gives it the length of its notes."""
    words: list[Word] = []
    syllables: list[Syllable] = []
    starts_line = any(piece == "\n" for _, piece in _pieces(lyrics))
    for time_s, piece in [*_pieces(lyrics), (0.0, " ")]:
        if piece not in " \n":
            if syllables and piece.startswith("-") and piece.strip("-"):
                syllables[-1] = replace(syllables[-1], text=syllables[-1].text + piece[: -len(piece.lstrip("-"))])
                piece = piece.lstrip("-")
            if text := printable(piece).strip():
                syllables.append(Syllable(time_s, text))
            continue
        if syllables:
            words.append(word_of(syllables, syllables[-1].onset_s, starts_line))
        starts_line, syllables = piece == "\n" or (starts_line and not syllables), []
    return words


def lasting(words: Sequence[Word], sung: Sequence[Note]) -> tuple[Word, ...]:
    nexts_s = [*(word.onset_s for word in words[1:]), float("inf")]
    return tuple(
        replace(word, offset_s=max(word.offset_s, word_end_s(word.offset_s, next_s, sung)))
        for word, next_s in zip(words, nexts_s, strict=False)
    )
