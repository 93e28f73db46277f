"""Writes voices of chords out as bars of notes, ties and rests."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from transcribe.notation.bars import Bar, bar_index
from transcribe.notation.beams import add_beams
from transcribe.notation.clefs import TREBLE
from transcribe.notation.score import Chord, Head, Measure, Symbol, Tone
from transcribe.notation.values import Triplets, cut

_NUMBERED_GROUPS = 4  # in a longer run of like triplets, the rest go without saying
_SHAPE = attrgetter("start", "ticks", "tied_back", "tied_on", "slash")


def _notes(chord: Chord, bars: Sequence[Bar], triplets: Triplets, head_of: Callable[[Tone], Head]) -> list[Symbol]:
    symbols, at = [], chord.start
    for ticks, group in cut(bars, triplets, chord.start, chord.end, rest=False):
        heads = [head_of(tone) for tone in chord.tones]
        symbols.append(Symbol(at, ticks, heads, group, tied_back=at > chord.start, tied_on=at + ticks < chord.end))
        at += ticks
    graces = sorted((grace for tone in chord.tones for grace in tone.graces), key=lambda grace: grace.onset_s)
    symbols[0].graces = [head_of(grace) for grace in graces]
    symbols[0].trill = any(tone.trill for tone in chord.tones)
    symbols[0].staccato = chord.staccato and len(symbols) == 1
    for symbol in symbols:
        symbol.slash = chord.slash
    return symbols


def _with_rests(notes: list[Symbol], bar: Bar, triplets: Triplets) -> list[Symbol]:
    if not notes and not bar.skipped:
        return [Symbol(bar.first, bar.end - bar.first)]
    symbols, at = [], bar.first
    for note in (*notes, None):
        for ticks, group in cut([bar], triplets, at, note.start if note else bar.end, rest=True):
            symbols.append(Symbol(at, ticks, triplet=group))
            at += ticks
        if note:
            symbols.append(note)
            at = note.end
    return symbols


def _overlap(a: Symbol, b: Symbol) -> bool:
    return a.start < b.end and b.start < a.end


def _as_one(upper: list[Symbol], lower: list[Symbol]) -> list[Symbol] | None:
    """Both voices' notes as one voice, if they take turns or move together."""
    if not (upper and lower):
        return upper or lower
    merged: list[Symbol] = []
    for note in sorted(lower + upper, key=lambda note: note.start):
        if note.triplet:
            return None
        if not merged or merged[-1].end <= note.start:
            merged.append(note)
            continue
        last = merged[-1]
        if _SHAPE(last) != _SHAPE(note) or {head.pitch for head in last.heads} & {head.pitch for head in note.heads}:
            return None
        merged[-1] = replace(
            note, heads=last.heads + note.heads, graces=last.graces + note.graces, trill=last.trill or note.trill
        )
    return merged


def _single_voices(notes: list[list[list[Symbol]]]) -> list[list[Symbol] | None]:
    """Each bar as one voice, or None where it needs two. A tie stays in its voice, or editors would drop it."""
    singles = [_as_one(upper, lower) for upper, lower in notes]
    tied = [index for index, (_, lower) in enumerate(notes) if lower and lower[-1].tied_on]
    for index in (*tied, *reversed(tied)):
        if singles[index] is None or singles[index + 1] is None:
            singles[index] = singles[index + 1] = None
    return singles


def _hide_needless_rests(voices: list[list[Symbol]], bar: Bar) -> None:
    """The fuller voice shows all its rests. The other shows only those that place a note within its pulse."""
    fuller, other = sorted(voices, key=lambda voice: -sum(symbol.ticks for symbol in voice if symbol.heads))
    pulses = {start for start, _ in bar.pulses} | {bar.first, bar.end}
    for rest in other:
        if not rest.heads and not rest.triplet:
            rest.hidden = rest.end in pulses or any(symbol.start == rest.end for symbol in fuller)
    for rest in fuller:
        if not rest.heads and not rest.triplet and rest.start in pulses and rest.end in pulses:
            covered = sum(
                min(rest.end, s.end) - max(rest.start, s.start) for s in other if s.heads and _overlap(rest, s)
            )
            rest.hidden = covered == rest.ticks


def _point_stems(voices: list[list[Symbol]]) -> None:
    for voice, stem in zip(voices, ("up", "down"), strict=True):
        for symbol in voice:
            symbol.stem = stem


def _thin_numbers(staff: list[Measure]) -> None:
    runs: dict[int, tuple[int, list[int], int]] = {}  # by voice: where its last group ended, its rhythm, how many
    for measure in staff:
        for index, voice in enumerate(measure.voices):
            for group, members in groupby(voice, key=lambda symbol: symbol.triplet):
                if group:
                    symbols = list(members)
                    rhythm = [symbol.ticks if symbol.beams else 0 for symbol in symbols]
                    end, before, n = runs.get(index, (0, [], 0))
                    n = n + 1 if (end, before) == (group[0], rhythm) and all(rhythm) else 1
                    runs[index] = (group[1], rhythm, n)
                    symbols[0].numbered = n <= _NUMBERED_GROUPS


def write_staff(
    voices: list[list[Chord]], triplets: list[Triplets], bars: Sequence[Bar], head_of: Callable[[Tone], Head]
) -> list[Measure]:
    notes: list[list[list[Symbol]]] = [[[], []] for _ in bars]
    for index, voice in enumerate(voices):
        for chord in voice:
            for symbol in _notes(chord, bars, triplets[index], head_of):
                notes[bar_index(bars, symbol.start)][index].append(symbol)
    staff = []
    for bar, own, merged in zip(bars, notes, _single_voices(notes), strict=True):
        if merged is None:
            written = [_with_rests(symbols, bar, groups) for symbols, groups in zip(own, triplets, strict=True)]
            _hide_needless_rests(written, bar)
            _point_stems(written)
        else:
            written = [_with_rests(merged, bar, {} if all(own) else triplets[bool(own[1])])]
        for symbols in written:
            add_beams(bar, symbols)
        staff.append(Measure(written, TREBLE))
    _thin_numbers(staff)
    return staff
