"""What the words say about sung notes: each syllable has a note, and most notes have a syllable."""

from bisect import bisect_right
from dataclasses import replace

from transcribe.music.chart import Word
from transcribe.music.note import Note

_JOINED_S = 0.1
_APART_S, _MOST_BLIPS, _BLIP_S = 1.0, 2, 0.5


def syllable_times(words: tuple[Word, ...]) -> set[float]:
    return {word.onset_s for word in words} | {syllable.onset_s for word in words for syllable in word.syllables}


def by_syllables(notes: list[Note], words: tuple[Word, ...]) -> list[Note]:
    """Within a word, a pitch is not struck again without a new syllable. Far from the words, a blip is a stray."""
    starts_s, words_s = syllable_times(words), [word.onset_s for word in words]
    if not any(note.onset_s in starts_s for note in notes):
        return notes
    phrases: list[list[Note]] = []
    for note in notes:
        last, word = phrases[-1][-1] if phrases else None, words[max(0, bisect_right(words_s, note.onset_s) - 1)]
        held = word.onset_s < note.onset_s < word.offset_s and note.onset_s not in starts_s and not note.by_hand
        if not last or note.onset_s - last.offset_s > _APART_S:
            phrases.append([note])
        elif held and note.pitch == last.pitch and note.onset_s - last.offset_s < _JOINED_S and not last.by_hand:
            phrases[-1][-1] = replace(last, offset_s=note.offset_s)
        else:
            phrases[-1].append(note)

    def is_blip(phrase: list[Note]) -> bool:
        slight = (n.duration_s < _BLIP_S and n.onset_s not in starts_s and not n.by_hand for n in phrase)
        return len(phrase) <= _MOST_BLIPS and all(slight)

    return [note for phrase in phrases if not is_blip(phrase) for note in phrase]
