"""What saves a player reading: slashes for strumming, a sign for a repeated bar, and rests of several bars."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby

from transcribe.notation.bars import EIGHTH, Bar, bar_index
from transcribe.notation.score import Chord, ChordMark, Measure, Symbol

_STRUM_STRINGS = 3
_STRUM_WEIGHTS = (0.25, 0.5, 1.0)  # of a stroke of one string, of two, and of more
_STRUMMED_SHARE = 0.5  # of a bar's strokes


def _is_named(stroke: Chord, chords: Sequence[ChordMark], ticks: list[int]) -> bool:
    """Whether it is the chord in force, or the next one a little early, with at most one note in three to spare."""
    for index in {bisect_right(ticks, stroke.start), bisect_right(ticks, stroke.start + EIGHTH)} - {0}:
        if harmony := chords[index - 1].harmony:
            known = {*harmony.pitch_classes, 7 * harmony.bass % 12}
            if 3 * sum(tone.pitch % 12 not in known for tone in stroke.tones) <= len(stroke.tones):
                return True
    return False


def _strum_share(strokes: list[Chord], chords: Sequence[ChordMark], ticks: list[int]) -> float:
    named = (stroke for stroke in strokes if _is_named(stroke, chords, ticks))
    return sum(_STRUM_WEIGHTS[min(len(stroke.tones), _STRUM_STRINGS) - 1] for stroke in named) / len(strokes)


def mark_strums(voices: list[list[Chord]], chords: Sequence[ChordMark], bars: Sequence[Bar]) -> None:
    """Turns the strokes of each bar that is mostly strummed into slashes. A run or a picked bass note stays."""
    ticks = [mark.tick for mark in chords]
    by_bar = {at: list(own) for at, own in groupby(voices[0], key=lambda stroke: bar_index(bars, stroke.start))}
    picked = {at for c in voices[1] for at in range(bar_index(bars, c.start), bar_index(bars, c.end - 1) + 1)}
    shares = {at: _strum_share(own, chords, ticks) for at, own in by_bar.items() if at not in picked}
    for at, share in shares.items():
        # A player who strums the bars around it most likely strums this one too.
        around = (shares.get(at - 1, share) + shares.get(at + 1, share)) / 2
        if max(share, 0.6 * share + 0.4 * around) <= _STRUMMED_SHARE or share <= _STRUM_WEIGHTS[0]:
            continue
        lowest = min(stroke.tones[0].pitch for stroke in by_bar[at] if len(stroke.tones) > 1)
        for stroke in by_bar[at]:
            stroke.slash = len(stroke.tones) > 1 or (
                _is_named(stroke, chords, ticks) and stroke.tones[0].pitch >= lowest
            )
            for tone in stroke.tones if stroke.slash else ():
                tone.graces, tone.trill = [], False


def _grip(symbol: Symbol) -> frozenset[tuple[int, int]]:
    return frozenset((head.note.string, head.pitch) for head in symbol.heads if head.note and head.note.string)


def show_shapes(staff: list[Measure], chords: Sequence[ChordMark]) -> None:
    """Light strokes miss strings, so a run of slashes shows its commonest full shape, once in each bar."""
    ticks = [mark.tick for mark in chords]
    struck = [(at, s) for at, measure in enumerate(staff) for s in measure.voices[0] if s.slash and not s.tied_back]
    for _, group in groupby(struck, key=lambda pair: bisect_right(ticks, pair[1].start)):
        run = list(group)
        counts = Counter(_grip(symbol) for _, symbol in run)
        ranks = [(min(len(grip := _grip(symbol)), _STRUM_STRINGS), counts[grip], len(grip)) for _, symbol in run]
        usual = run[ranks.index(max(ranks))][1].heads
        for _, in_bar in groupby(run, key=lambda pair: pair[0]):
            next(in_bar)[1].shape = usual


def _look(measure: Measure, bar: Bar) -> object:
    """All that a reader sees of a bar; something unlike any other if a sign could not stand for it."""
    symbols = [symbol for voice in measure.voices for symbol in voice]
    tied = any(voice[0].tied_back or voice[-1].tied_on for voice in measure.voices)
    if tied or measure.silent or measure.ottava or bar.skipped or any(s.lyric or s.melisma for s in symbols):
        return object()
    heads = [[(h.pitch, h.note and h.note.string) for h in (*s.graces, *s.heads)] for s in symbols]
    return bar.beats, bar.unit, bar.key.sharps, measure.clef, heads, [(s.ticks, s.tied_on, s.slash) for s in symbols]


def mark_repeats(staff: list[Measure], bars: Sequence[Bar], written_out: Collection[int]) -> None:
    """`written_out` are the indices of the bars at which a reader may come in."""
    looks = [_look(measure, bar) for measure, bar in zip(staff, bars, strict=True)]
    for index in range(1, len(staff)):
        n_strokes = sum(bool(symbol.heads) for voice in staff[index].voices for symbol in voice)
        staff[index].repeats = index not in written_out and n_strokes > 1 and looks[index] == looks[index - 1]


def join_rests(staves: list[list[Measure]], bars: Sequence[Bar], marked: Collection[int]) -> None:
    """Bars in which all staves are silent become one rest, up to a change of signature or one of the `marked` bars."""
    first = None
    for index, bar in enumerate(bars):
        if bar.skipped or not all(staff[index].silent for staff in staves):
            first = None
            continue
        before = bars[index - 1]
        alike = (bar.beats, bar.unit, bar.key.sharps) == (before.beats, before.unit, before.key.sharps)
        if first is None or index in marked or not alike or any(s[index].clef != s[first].clef for s in staves):
            first = index
            continue
        for staff in staves:
            staff[first].rest_bars = index - first + 1
