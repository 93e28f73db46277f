"""Gives each chord the length that a composer would write, which is seldom how long it sounded."""

from bisect import bisect_right
from collections.abc import Sequence
from math import log
from statistics import fmean

from transcribe.music.tempo import TempoMap
from transcribe.notation.bars import EIGHTH, QUARTER, Bar, bar_index, pulse_at
from transcribe.notation.score import Chord, Tone
from transcribe.notation.values import Triplets, can_end, cut

_TIE, _REST, _SHORT_REST = 0.55, 0.35, 0.5
_LONGER, _SHORTER, _PEDALLED = 0.45, 0.9, 0.4
_BRIEF_REST, _BRIEF_S = 1.2, 0.45
_STACCATO_S = 0.14
_LONG_STATED, _LONG_PLAYED = 2 * QUARTER, 8 * QUARTER
_BREATH = EIGHTH  # a shorter gap is no rest


def note_lifts(tones: list[Tone], presses_s: list[tuple[float, float]], tempo: TempoMap) -> None:
    """Set the `lift` of each tone that is let go under the pedal."""
    changes_s = [time_s for press in presses_s for time_s in press]
    changes = (tempo.to_quarters(changes_s) * QUARTER).tolist()
    for tone in tones:
        if (index := bisect_right(changes_s, tone.offset_s)) % 2:
            tone.lift = changes[index]


def _options(chord: Chord, limit: int, bars: Sequence[Bar], triplets: Triplets) -> list[int]:
    ends = {limit, *(chord.start + ticks for ticks in (6, 8, 12, 16, 24))}
    for tick in (chord.start, (chord.start + chord.end) // 2, chord.end):
        start, ticks = pulse_at(bars, tick)
        bar = bars[bar_index(bars, tick)]
        ends |= {start, start + EIGHTH, start + ticks, start + 2 * ticks, bar.start, bar.end}
    ends.add(EIGHTH // 2 * round(chord.end / (EIGHTH // 2)))
    return [end for end in sorted(ends) if end == limit or (chord.start < end < limit and can_end(bars, triplets, end))]


def _best_end(chord: Chord, limit: int, others: list[int], bars: Sequence[Bar], triplets: Triplets, exact: bool) -> int:
    stated = min(chord.end, limit)
    if exact and stated - chord.start >= EIGHTH and stated % (EIGHTH // 2) == 0 and can_end(bars, triplets, stated):
        return stated
    played = max(chord.end - chord.start, 1) * (1 if exact else 1.1)
    long = chord.end - chord.start > (_LONG_STATED if exact else _LONG_PLAYED)
    held, detached = (fmean(getattr(tone, name) for tone in chord.tones) for name in ("held", "detached"))
    index = bisect_right(others, chord.start)
    following = min(limit, others[index]) if index < len(others) else limit
    pulse_start, pulse_ticks = pulse_at(bars, chord.start)
    tick_s = fmean((tone.offset_s - tone.onset_s) / max(tone.release - tone.start, 1) for tone in chord.tones)
    trust, lift = (4, 0.0) if exact else (1, min(tone.lift for tone in chord.tones))

    def cost(end: int) -> float:
        stretch = log((end - chord.start) / played)
        total = trust * (-_SHORTER * (0.4 + 0.6 * held) if stretch < 0 else _LONGER * (0.5 + detached)) * stretch
        # Where the pedal holds a note on, nobody hears a rest.
        total *= _PEDALLED if stretch > 0 and end <= lift else 1
        # A short note may fill its pulse, but hardly the next ones too.
        total += 0.5 * max(0, end - max(chord.start + 1.3 * played, pulse_start + pulse_ticks, lift)) / pulse_ticks
        # A tenth of a long note is whole beats, which nobody takes for touch.
        total += long * max(0, max(stated - end, end - max(stated, lift)) / pulse_ticks - 1)
        n_ties = len(cut(bars, triplets, chord.start, end, rest=False)) - 1
        total += _TIE * min(n_ties, 2 + n_ties / 8) * len(chord.tones) ** 0.5
        if end < limit:
            start, ticks = pulse_at(bars, end)
            rests = cut(bars, triplets, end, min(limit, start + ticks), rest=True) if end > start else []
            total += _REST * (1.2 - detached) * (end != following)
            if not exact and end < lift - EIGHTH and end != following:
                total += _REST * min(1.0, (min(lift, limit) - end) / pulse_ticks)
            # A rest that is over in a moment is the player's touch, and a dot says that better.
            for ticks, _ in rests:
                total += _BRIEF_REST * (not exact) * max(0, 1 - ticks * tick_s / _BRIEF_S)
                total += _SHORT_REST if ticks < EIGHTH else _REST / 2
        return total

    return min(_options(chord, limit, bars, triplets), key=cost)


def set_lengths(voice: list[Chord], others: list[int], bars: Sequence[Bar], triplets: Triplets, exact: bool) -> None:
    """Replace each `end` as played. `others` are the onsets of the staff's other voice."""
    for chord, limit in zip(voice, [*(chord.start for chord in voice[1:]), bars[-1].end], strict=False):
        played = chord.end - chord.start
        quick = limit - chord.start <= EIGHTH and limit <= sum(pulse_at(bars, chord.start))
        chord.end = limit if quick and not exact else _best_end(chord, limit, others, bars, triplets, exact)
        brief = all(tone.offset_s - tone.onset_s < _STACCATO_S for tone in chord.tones)
        chord.staccato = (
            brief and EIGHTH <= chord.end - chord.start <= QUARTER and played < 0.4 * (chord.end - chord.start)
        )


def set_plain_lengths(voice: list[Chord], bars: Sequence[Bar], triplets: Triplets) -> None:
    """For reading at sight: a note lasts to the next one, unless a real rest follows, which starts on an eighth."""
    for chord, limit in zip(voice, [*(chord.start for chord in voice[1:]), bars[-1].end], strict=False):
        chord.end = limit if limit - chord.end < _BREATH else _plain_end(chord, limit, bars, triplets)


def _plain_end(chord: Chord, limit: int, bars: Sequence[Bar], triplets: Triplets) -> int:
    def cost(end: int) -> float:
        pulse_start, _ = pulse_at(bars, end)
        n_ties = len(cut(bars, triplets, chord.start, end, rest=False)) - 1
        off_beat = 0 if end in (pulse_start, limit) else _REST if (end - pulse_start) % EIGHTH == 0 else 4 * _REST
        crumb = _BRIEF_REST * (0 < limit - end < EIGHTH)
        missed = (_LONGER * (end - chord.end) if end > chord.end else _SHORTER * (chord.end - end)) / QUARTER
        return 1.5 * missed + _TIE * min(n_ties, 2) + off_beat + crumb

    return min(_options(chord, limit, bars, triplets), key=cost)


def set_drum_lengths(voice: list[Chord], bars: Sequence[Bar], triplets: Triplets) -> None:
    """A stroke has no length, so it lasts to the next one or to the end of its pulse, as far as needs no tie."""
    for chord, limit in zip(voice, [*(chord.start for chord in voice[1:]), bars[-1].end], strict=False):
        end = min(limit, sum(pulse_at(bars, chord.start)))
        chord.end = chord.start + cut(bars, triplets, chord.start, end, rest=False)[0][0]
