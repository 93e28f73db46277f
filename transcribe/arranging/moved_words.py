"""Words stay with their notes when those move."""

from dataclasses import replace

import numpy as np

from transcribe.music.chart import Word


def moved_words(words: tuple[Word, ...], before_s: list[float], after_s: list[float]) -> tuple[Word, ...]:
    """Both lists rise, and hold the onsets of the same notes. A time between two notes moves with them."""
    if not before_s or before_s == after_s:
        return words
    exact, shifts_s = dict(zip(before_s, after_s, strict=True)), np.subtract(after_s, before_s)
    knots_s = np.array(before_s)

    def at(time_s: float) -> float:
        return exact.get(time_s, max(0.0, round(time_s + float(np.interp(time_s, knots_s, shifts_s)), 6)))

    def moved(word: Word) -> Word:
        syllables = tuple(replace(syllable, onset_s=at(syllable.onset_s)) for syllable in word.syllables)
        return replace(word, onset_s=at(word.onset_s), offset_s=at(word.offset_s), syllables=syllables)

    return tuple(map(moved, words))
