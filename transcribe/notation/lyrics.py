"""Puts each syllable under its note."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from math import inf

from transcribe.music.chart import Word
from transcribe.music.lyrics import space_between, sung_syllables
from transcribe.notation.score import Lyric, Measure, Symbol, Tone

_ON_NOTE_S = 0.06
_NEAR_S = 0.3  # tidying or quantising may have moved a note this far from its syllable
_SHORTEST_S = 0.1  # of a note that is made for a syllable
_LEGATO_S = 0.08


def timed_lyrics(words: Sequence[Word]) -> list[tuple[float, Lyric]]:
    timed: list[tuple[float, Lyric]] = []
    for word in sorted(words, key=lambda word: word.onset_s):
        syllables = [s for s in sung_syllables(word) if s.text.strip()]
        for index, syllable in enumerate(syllables):
            lyric = Lyric(syllable.text, index == 0, index == len(syllables) - 1, word.offset_s)
            timed.append((max(syllable.onset_s, timed[-1][0] if timed else 0.0), lyric))
    return timed


def _joined(first: Lyric | None, second: Lyric) -> Lyric:
    if first is None:
        return second
    space = space_between(first.text, second.text) if first.ends_word else ""
    return replace(second, text=first.text + space + second.text, starts_word=first.starts_word)


def _own_tone(at_s: float, next_s: float, lyric: Lyric, before: Tone | None, after: Tone | None) -> Tone:
    """The rest of the note that sounds on, or a tone with no note: a word was sung, but its pitch was not heard."""
    if before and before.offset_s > at_s + _ON_NOTE_S:
        tone = replace(before, onset_s=at_s, lyric=None, graces=[])
        before.offset_s = at_s
        return tone
    nearest = min(filter(None, (before, after)), key=lambda tone: abs(tone.onset_s - at_s), default=None)
    end_s = min(max(lyric.until_s, at_s + _SHORTEST_S), at_s + 1, next_s, after.onset_s if after else inf)
    return Tone(nearest.pitch if nearest else 71, at_s, max(end_s, at_s + _ON_NOTE_S))


def attach_lyrics(timed: list[tuple[float, Lyric]], tones: list[Tone], may_add: bool) -> list[Tone]:
    """Sets `lyric`, and returns the tones. With `may_add`, a syllable that has no note gets one; else it shares."""
    tops = sorted((tone for tone in tones if not tone.staff), key=lambda tone: (tone.onset_s, -tone.pitch)) or tones
    onsets_s = [tone.onset_s for tone in tops]
    added: list[Tone] = []
    last, n_passed = None, 0
    for (at_s, lyric), next_s in zip(timed, [*(at_s for at_s, _ in timed[1:]), inf], strict=True):
        index = max(n_passed, bisect_left(onsets_s, at_s))
        near = [n for n in (index - 1, index) if n_passed <= n < len(tops)]
        # A later note is not this syllable's if it is nearer to the next one.
        near = [n for n in near if onsets_s[n] - at_s <= max(_ON_NOTE_S, (next_s - at_s) / 2) or last is None]
        best = min(near, key=lambda n: abs(onsets_s[n] - at_s), default=None)
        crowded = last is not None and at_s - last.onset_s < _SHORTEST_S
        if crowded and last and at_s - last.onset_s < 0.01 and (best is None or onsets_s[best] - at_s > 0.01):
            tone = last
        elif best is not None and (abs(onsets_s[best] - at_s) <= _NEAR_S or not (may_add or last)):
            tone, n_passed = tops[best], bisect_left(onsets_s, onsets_s[best] + 0.03)
        elif last and (crowded or not may_add):
            tone = last
            if not may_add and best is not None and abs(onsets_s[best] - at_s) < at_s - last.onset_s:
                tone, n_passed = tops[best], bisect_left(onsets_s, onsets_s[best] + 0.03)
        elif not may_add:
            tone = tops[-1]
        else:
            before = max(filter(None, (last, *tops[index - 1 : index])), key=lambda tone: tone.onset_s, default=None)
            tone, n_passed = _own_tone(at_s, next_s, lyric, before, tops[index] if index < len(tops) else None), index
            added.append(tone)
        tone.lyric, last = _joined(tone.lyric, lyric), tone
    return sorted(tones + added, key=lambda tone: tone.onset_s)


def _melisma_end(first: Symbol, later: list[Symbol], spans_s: dict[int, tuple[float, float]]) -> Symbol | None:
    """The last of the following notes that are still sung on `first`'s syllable."""
    assert first.lyric
    last, end, until_s = None, first.end, max(spans_s[first.start][1] + _LEGATO_S, first.lyric.until_s)
    for symbol in later:
        if symbol.start != end or not symbol.heads:
            break
        if not symbol.tied_back:
            onset_s, offset_s = spans_s.get(symbol.start, (inf, inf))
            if onset_s > until_s:
                break
            until_s = max(until_s, offset_s + _LEGATO_S) if onset_s < first.lyric.until_s else until_s
        last, end = symbol if last or not symbol.tied_back else None, symbol.end
    return last


def write_lyrics(staff: list[Measure], tones: list[Tone], melismas: bool) -> None:
    """`tones` are all that were placed, also those that gave way to another at their place."""
    lyrics: dict[int, Lyric] = {}
    for tone in sorted(tones, key=lambda tone: tone.onset_s):
        if tone.lyric:
            lyrics[tone.start] = _joined(lyrics.get(tone.start), tone.lyric)
    symbols = (symbol for measure in staff for voice in reversed(measure.voices) for symbol in voice)
    struck = {symbol.start: symbol for symbol in symbols if symbol.heads and not symbol.tied_back}
    for start, lyric in lyrics.items():
        struck[start].lyric = lyric
    if not melismas:
        return
    by_start = groupby(sorted(tones, key=lambda tone: (tone.start, tone.onset_s)), key=lambda tone: tone.start)
    spans_s = {start: ((own := list(group))[0].onset_s, own[-1].offset_s) for start, group in by_start}
    line = [symbol for measure in staff for symbol in measure.voices[0]]
    for at, until in pairwise([*(index for index, symbol in enumerate(line) if symbol.lyric), len(line)]):
        first = line[at]
        if first.lyric and (last := _melisma_end(first, line[at + 1 : until], spans_s)):
            first.melisma, last.melisma, last.ends_extender = "start", "stop", first.lyric.ends_word
