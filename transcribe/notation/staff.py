"""Writes voices of chords out as bars of notes, ties and rests."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

from transcribe.notation.bars import Bar, bar_index
from transcribe.notation.beams import add_beams
from transcribe.notation.clefs import TREBLE
from transcribe.notation.score import Chord, Head, Measure, Symbol, Tone
from transcribe.notation.values import Triplets, cut

_NUMBERED_GROUPS = 4  # in a longer run of like triplets, the rest go without saying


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
    """Both voices' notes as one voice, if they take turns or move together and no tie leaves the bar."""
    merged: list[Symbol] = []
    for note in sorted(lower + upper, key=lambda note: note.start):
        if not merged or merged[-1].end <= note.start:
            merged.append(note)
            continue
        last = merged[-1]
        if (last.start, last.ticks, last.tied_back, last.tied_on) != (
            note.start,
            note.ticks,
            note.tied_back,
            note.tied_on,
        ):
            return None
        merged[-1] = replace(
            note, heads=last.heads + note.heads, graces=last.graces + note.graces, trill=last.trill or note.trill
        )
    return merged


def _hide_needless_rests(voices: list[list[Symbol]], bar: Bar) -> None:
    """The fuller voice shows all its rests. The other shows only those that place a note within its pulse."""
    fuller, other = sorted(voices, key=lambda voice: -sum(symbol.ticks for symbol in voice if symbol.heads))
    pulses = {start for start, _ in bar.pulses} | {bar.first, bar.end}
    for rest in other:
        if not rest.heads and not rest.triplet:
            rest.hidden = rest.end in pulses or any(symbol.start == rest.end for symbol in fuller)
            rest.hidden &= rest.start in pulses or rest.end in pulses or not rest.heads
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
    for bar, (upper, lower) in zip(bars, notes, strict=True):
        written = [_with_rests(own, bar, groups) for own, groups in zip((upper, lower), triplets, strict=False) if own]
        if len(written) == 2:
            plain = not any(symbol.triplet for symbol in upper + lower)
            if plain and (merged := _as_one(upper, lower)):
                written = [_with_rests(merged, bar, {})]
            else:
                _hide_needless_rests(written, bar)
                _point_stems(written)
        for symbols in written:
            add_beams(bar, symbols)
        staff.append(Measure(written or [_with_rests([], bar, {})], TREBLE))
    _thin_numbers(staff)
    return staff
