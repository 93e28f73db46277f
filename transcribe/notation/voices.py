"""Parts a staff's notes into at most two voices. A second one appears only where a note is held under others."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean
from typing import Optional

from transcribe.notation.bars import QUARTER
from transcribe.notation.score import Chord, Tone

_BEAM = 6
_CUT_SHORT, _DRAGGED_ON, _CROSSING, _TWO_STEMS, _NEW_VOICE = 2.0, 1.2, 2.5, 0.5, 0.7
_RESUMED = 0.6  # after a gap; without it, leaps would be dealt out to both voices
_HELD = 0.5
_SHORTEST_HELD = 0.85 * QUARTER


@dataclass(frozen=True, slots=True)
class _Voice:
    until: float = -1e9  # how long its last chord wants to sound
    start: float = -1e9
    low: int = 0
    high: int = 0
    holds: bool = False


@dataclass(frozen=True, slots=True)
class _Reading:
    cost: float
    voices: tuple[_Voice, _Voice]  # the upper and the lower
    n_lower: int = 0  # of the last chord's notes
    before: Optional["_Reading"] = None


def _wanted_ends(chord: list[Tone], starts: list[int], exact: bool) -> list[float]:
    """Where each would end: at the staff's next onset, unless it clearly sounds on."""
    index = bisect_right(starts, chord[0].start)
    if index == len(starts):
        return [chord[0].start + QUARTER] * len(chord)
    following = starts[index]
    overlap = min(starts[index + 1] - following if index + 1 < len(starts) else QUARTER, QUARTER)
    # Fingers linger in a broken chord. A voice is held for most of a beat at least.
    soonest = following + 0.55 * overlap if exact else max(following + 0.55 * overlap, chord[0].start + _SHORTEST_HELD)
    return [tone.release if (exact or tone.held > _HELD) and tone.release > soonest else following for tone in chord]


def _extend(reading: _Reading, chord: list[Tone], ends: list[float], n_lower: int, following: float) -> _Reading:
    start, cost, voices = chord[0].start, reading.cost, list(reading.voices)
    for index, own in enumerate((slice(n_lower, None), slice(0, n_lower))):
        if not (tones := chord[own]):
            continue
        old, until = voices[index], sorted(ends[own])[(len(tones) - 1) // 2]
        if old.holds and old.until > start + 0.2 * (start - old.start):
            cost += _CUT_SHORT * min(1.0, 2 * (old.until - start) / (old.until - old.start))
        cost += sum(_DRAGGED_ON * min(1.0, 1.5 * abs(end - until) / (max(end, until) - start)) for end in ends[own])
        if start - old.until < QUARTER:
            leap = abs(tones[-1].pitch + tones[0].pitch - old.high - old.low) / 2
            cost += 0.015 * min(12, leap) + _RESUMED * (start > old.until + 0.3 * (start - old.start))
        else:
            cost += _NEW_VOICE
        voices[index] = _Voice(until, start, tones[0].pitch, tones[-1].pitch, until > following)
    upper, lower = voices
    if min(upper.until, lower.until) > start:
        cost += _CROSSING * (lower.high > upper.low) + _TWO_STEMS * (0 < n_lower < len(chord))
    return _Reading(cost, (upper, lower), n_lower, reading)


def part_voices(tones: list[Tone], exact: bool, n_voices: int) -> list[list[Chord]]:
    """The upper voice and the lower, for tones in order of place and pitch. A chord's `end` is still as played."""
    chords = [list(group) for _, group in groupby(tones, key=lambda tone: tone.start)]
    starts = [chord[0].start for chord in chords]
    readings = [_Reading(0.0, (_Voice(), _Voice()))]
    for chord, following in zip(chords, [*starts[1:], float("inf")], strict=False):
        ends = _wanted_ends(chord, starts, exact)
        cuts = {0, len(chord), *(n for n in range(1, len(chord)) if len(chord) < 3 or ends[n] != ends[n - 1])}
        best: dict[tuple[_Voice, _Voice], _Reading] = {}
        options = (
            _extend(r, chord, ends, n, following) for r in readings for n in sorted(cuts if n_voices > 1 else {0})
        )
        for reading in sorted(options, key=lambda reading: reading.cost):
            best.setdefault(reading.voices, reading)
        readings = list(best.values())[:_BEAM]
    voices: list[list[Chord]] = [[], []]
    reading = readings[0]
    for chord in reversed(chords):
        for voice, own in zip(voices, (chord[reading.n_lower :], chord[: reading.n_lower]), strict=True):
            if own:
                voice.append(Chord(own[0].start, round(fmean(tone.release for tone in own)), own))
        reading = reading.before or reading
    return [voice[::-1] for voice in voices]
