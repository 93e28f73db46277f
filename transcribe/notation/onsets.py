"""Moves each played note to the place where it would be written.

A beam search weighs how usual a rhythm is against how far the playing lies from it. The player may run ahead of the
tempo map or behind it for a while, so even notes stay even where the beats are a little wrong.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import median

import numpy as np

from transcribe.music.tempo import TempoMap
from transcribe.notation.bars import DOTTED_QUARTER, EIGHTH, QUARTER, SHORTEST, Bar, pulse_at
from transcribe.notation.score import Tone
from transcribe.notation.steps import Habits, count_steps, places_in, step_class

_BEAM = 24
_TOGETHER_S = 0.03
_LONGEST_SPREAD = 5  # strikes of one chord
_SLOWEST_SPREAD_S = 0.4
_LOOSEST_S = 0.035
_TAIL = 4.0  # degrees of freedom of Student's t, for timing errors
# Costs, as negative log chances.
_PRIOR = 0.85  # the weight of how usual a rhythm is
_ACCENT = 0.5  # gained by a chord, or a note before a wait, that falls on the pulse
_ON_BEAT, _ON_BEAT_S = 1.0, 0.02  # gained there by a note on which the tempo map has its beat
_JOIN, _GRACE, _RESTRUCK = 0.5, 3.0, 12.0


@dataclass(frozen=True)
class Timing:
    """How loosely a part is played."""

    jitter_s: float = 0.015  # of each note
    drift_pulses: float = 0.1  # from the tempo map
    memory_pulses: float = 1.5  # how long a drift lasts
    graces: bool = True
    # What it costs, beyond being unusual, to write a note on an odd sixteenth, in a triplet, or on any finer place.
    fuss: tuple[float, float, float] = (0.0, 0.0, 0.0)


KEYED = Timing()
STRUMMED = Timing(jitter_s=0.028, drift_pulses=0.05, graces=False)
SUNG = Timing(jitter_s=0.045, drift_pulses=0.07)
DRUMMED = Timing(jitter_s=0.018, drift_pulses=0.04, graces=False)
# For those who read at sight: a band's player, and a singer.
PLAYER_FUSS, SINGER_FUSS = (0.3, 1.0, 5.0), (0.3, 1.0, 12.0)
_FUSSY_PULSE_S = 0.6  # at which an odd sixteenth costs what is stated; quicker ones cost more


class Grid:
    """Every place at which a note may start."""

    def __init__(self, bars: Sequence[Bar], tempo: TempoMap) -> None:
        starts, lengths = np.array([pulse for bar in bars for pulse in bar.pulses]).T
        known = {ticks: np.array(places_in(ticks)) for ticks in set(lengths.tolist())}
        places = np.concatenate([known[ticks] for ticks in lengths.tolist()])
        pulses = np.cumsum(places == 0) - 1
        kept = starts[pulses] + places >= bars[0].first
        self.tempo, self.places, self.pulses = tempo, places[kept], pulses[kept]
        self.ticks = starts[self.pulses] + self.places
        self.compound = (lengths[self.pulses] == DOTTED_QUARTER).astype(int)
        self.times_s = tempo.to_seconds(self.ticks / QUARTER)
        self.pulse_s = tempo.to_seconds((starts + lengths) / QUARTER) - tempo.to_seconds(starts / QUARTER)

    def fuss(self, costs: tuple[float, float, float]) -> np.ndarray:
        """What each place costs, given `Timing.fuss`."""
        sixteenth = costs[0] * np.minimum(_FUSSY_PULSE_S / self.pulse_s[self.pulses], 3) ** 2
        kinds = [self.places % EIGHTH == 0, self.places % 12 == 0, (self.places % 16 == 0) & (self.compound == 0)]
        return np.select(kinds, [0.0, sixteenth, costs[1]], costs[2])

    def to_ticks(self, times_s: Sequence[float]) -> np.ndarray:
        return self.tempo.to_quarters(times_s) * QUARTER

    def nearest(self, ticks: np.ndarray) -> np.ndarray:
        return np.searchsorted((self.ticks[1:] + self.ticks[:-1]) / 2, ticks)


def _strikes(tones: list[Tone]) -> list[list[Tone]]:
    strikes: list[list[Tone]] = []
    for tone in tones:
        if strikes and tone.onset_s - strikes[-1][0].onset_s <= _TOGETHER_S:
            strikes[-1].append(tone)
        else:
            strikes.append([tone])
    return strikes


def _raggedness_s(tones: list[Tone]) -> float:
    """How far apart the notes of a chord usually start. Several players are less together than two hands."""
    gaps_s = [
        b.onset_s - a.onset_s
        for a, b in pairwise(tones)
        if b.onset_s - a.onset_s < 0.08 and min(a.offset_s, b.offset_s) - b.onset_s > 0.25
    ]
    return min(1.3 * median(gaps_s), _LOOSEST_S) if len(gaps_s) > 0.25 * len(tones) > 5 else 0.0


def _is_grace(tone: Tone, main: Tone) -> bool:
    lead_s = main.onset_s - tone.onset_s
    let_go = tone.offset_s < main.onset_s + 0.06 and tone.offset_s < main.offset_s - 0.03
    return tone.staff == main.staff and lead_s > _TOGETHER_S and (let_go or 0 < abs(tone.pitch - main.pitch) <= 2)


def _exclude_each_other(a: Tone, b: Tone) -> bool:
    """Whether they cannot start together: they are one pitch, two syllables, or out of a guitarist's reach."""
    if a.pitch == b.pitch or (a.lyric and b.lyric):
        return True
    if not (a.note and b.note and a.note.string and b.note.string):
        return False
    return a.note.string == b.note.string or bool(a.note.fret and b.note.fret and abs(a.note.fret - b.note.fret) > 4)


def _join_cost(before: list[Tone], after: list[Tone], gap_s: float, timing: Timing) -> float:
    """Of writing two strikes at one place: as a spread chord, or as a grace note and its goal."""
    pairs = [(a, b) for a in before[-8:] for b in after[:8] if a.staff == b.staff]
    if any(_exclude_each_other(a, b) for a, b in pairs):
        return _RESTRUCK + gap_s / (2 * timing.jitter_s)
    if any(_is_grace(a, b) for a, b in pairs):
        return _JOIN + _GRACE + gap_s / _TOGETHER_S
    return _JOIN + gap_s / (2 * timing.jitter_s) * (1 if pairs else 0.8)


def _last_rival(strikes: list[list[Tone]], index: int) -> int:
    """The latest of the few strikes before the last one that cannot start together with this, or else -1."""
    for earlier in range(index - 2, max(-1, index - _LONGEST_SPREAD), -1):
        pairs = ((a, b) for a in strikes[earlier][-8:] for b in strikes[index][:8] if a.staff == b.staff)
        if any(_exclude_each_other(a, b) for a, b in pairs):
            return earlier
    return -1


def _search(strikes: list[list[Tone]], grid: Grid, costs: np.ndarray, timing: Timing) -> np.ndarray:
    """The index in the grid of each strike."""
    times_s = np.array([sum(tone.onset_s for tone in strike) / len(strike) for strike in strikes])
    nearest = np.minimum(np.searchsorted(grid.times_s, times_s), len(grid.ticks) - 1)
    pulses_s = grid.pulse_s[grid.pulses[nearest]]
    lows = np.maximum(np.minimum(np.searchsorted(grid.times_s, times_s - 0.4 * pulses_s), nearest - 1), 0)
    highs = np.maximum(np.searchsorted(grid.times_s, times_s + 0.4 * pulses_s), nearest + 1)
    gaps_s = np.diff(times_s, prepend=-1e3)
    # Chords, and notes before a wait, tend to fall on the pulse.
    waits = np.log(np.clip(np.r_[gaps_s[1:], 1] / np.maximum(gaps_s, 1e-3), 0.5, 2))
    sizes = np.log([len(strike) for strike in strikes])
    accents = _ACCENT * (waits + sizes - sizes.mean())
    # Each reading has its cost, its place, its last step, and how late the player is in it.
    total, at, step, late_s = np.zeros(1), lows[:1], np.zeros(1, int), np.zeros(1)
    since = np.zeros(1, int)  # the first strike that it has at its place
    doubt_s2, noise_s2, history, fuss = 0.0, timing.jitter_s**2, [], grid.fuss(timing.fuss)
    for index, time_s in enumerate(times_s):
        to = np.arange(
            min(lows[index], at.max()) if gaps_s[index] < 0.2 else lows[index], max(highs[index], at.min() + 2)
        )
        to = to[to < len(grid.ticks)][-96:]
        ticks = grid.ticks[to] - grid.ticks[at, None]
        # A Kalman filter follows the drift.
        kept = np.exp(-gaps_s[index] / (timing.memory_pulses * pulses_s[index]))
        doubt_s2 = kept**2 * doubt_s2 + (1 - kept**2) * (timing.drift_pulses * pulses_s[index]) ** 2
        variance_s2 = doubt_s2 + noise_s2
        error_s = time_s - grid.times_s[to] - kept * late_s[:, None]
        cost = (_TAIL + 1) / 2 * np.log1p(error_s**2 / (_TAIL * variance_s2))
        on_beat = _ON_BEAT * np.exp(-0.5 * ((time_s - grid.times_s[to]) / _ON_BEAT_S) ** 2)
        cost += fuss[to] - (accents[index] + on_beat) * (grid.places[to] == 0)
        if index:
            ahead = np.clip(grid.pulses[to] - grid.pulses[at, None], 0, 2)
            cost += (
                _PRIOR * costs[grid.compound[at, None], step[:, None], grid.places[at, None], ahead, grid.places[to]]
            )
            cost[ticks == 0] = _join_cost(strikes[index - 1], strikes[index], gaps_s[index], timing)
            if gaps_s[index] < _SLOWEST_SPREAD_S:
                cost += _RESTRUCK * (ticks == 0) * (since <= _last_rival(strikes, index))[:, None]
            cost[ticks < 0] = 1e6
        else:
            cost += 0.5 * costs[grid.compound[to], 0, 0, 2, grid.places[to]]
        cost += total[:, None]
        steps = np.where(ticks == 0, step[:, None], step_class(ticks))
        order = np.argsort(cost, axis=None)[: 4 * _BEAM]
        order = order[cost.flat[order] < cost.flat[order[0]] + 14]
        firsts = np.unique(order % len(to) * 16 + steps.flat[order], return_index=True)[1]
        rows, columns = np.divmod(order[np.sort(firsts)[:_BEAM]], len(to))
        gain = doubt_s2 / variance_s2 * (ticks[rows, columns] != 0)
        late_s = kept * late_s[rows] + gain * error_s[rows, columns]
        since = np.where(ticks[rows, columns] == 0, since[rows], index)
        doubt_s2 *= noise_s2 / variance_s2
        total, at, step = cost[rows, columns], to[columns], steps[rows, columns]
        history.append((rows, at))
    path, best = [], 0
    for rows, at in reversed(history):
        path.append(at[best])
        best = rows[best]
    return np.array(path[::-1])


def _unmix(tones: list[Tone], bars: Sequence[Bar]) -> None:
    """Within one eighth of a staff, duple and triple places cannot both be written. The fewer give way."""
    eighths: dict[tuple[int, int], list[Tone]] = defaultdict(list)
    for tone in tones:
        eighths[tone.staff, tone.start - (tone.start - pulse_at(bars, tone.start)[0]) % EIGHTH].append(tone)
    for (_, start), own in eighths.items():
        places = {tone.start - start for tone in own}
        duple, triple = (sum(place % ticks == 0 for place in places) for ticks in (6, 8))
        if any(place % SHORTEST for place in places) and any(place % 4 for place in places):
            ticks = SHORTEST if duple >= triple else 4
            for tone in own:
                tone.start = start + ticks * round((tone.start - start) / ticks)


def _attach_graces(tones: list[Tone]) -> list[Tone]:
    mains: list[Tone] = []
    for _, group in groupby(sorted(tones, key=lambda t: (t.staff, t.start, t.onset_s)), lambda t: (t.staff, t.start)):
        chord, kept = list(group), list[Tone]()
        for tone in reversed(chord):
            goals = [main for main in kept[:8] if _is_grace(tone, main) and main.pitch != tone.pitch]
            if goals and len(chord) < 12:
                min(goals, key=lambda main: abs(main.pitch - tone.pitch)).graces.insert(0, tone)
            else:
                kept.append(tone)
        mains += kept
    return mains


def place_tones(
    tones: list[Tone], bars: Sequence[Bar], grid: Grid, timing: Timing, habits: Habits
) -> tuple[list[Tone], bool]:
    """Set `start` and `release`. Returns all but the grace notes, and whether they came ready on the grid."""
    tones = sorted(tones, key=lambda tone: tone.onset_s)
    played = grid.to_ticks([tone.onset_s for tone in tones])
    starts = grid.ticks[grid.nearest(played)]
    exact = bool(np.mean(abs(starts - played) < 0.15) >= 0.9)
    if not exact:
        strikes = _strikes(tones)
        timing = replace(timing, jitter_s=max(timing.jitter_s, _raggedness_s(tones)))
        path = np.unique(_search(strikes, grid, habits.costs(), timing))
        own = count_steps(grid.ticks[path], grid.pulses[path], grid.places[path], grid.compound[path])
        path = _search(strikes, grid, habits.costs(own), timing)
        starts = np.repeat(grid.ticks[path], [len(strike) for strike in strikes])
    lengths = grid.to_ticks([tone.offset_s for tone in tones]) - played
    for tone, start, ticks in zip(tones, starts.tolist(), lengths.tolist(), strict=True):
        tone.start, tone.release = start, start + max(ticks, 1)
    _unmix(tones, bars)
    if timing.graces and not exact:
        tones = _attach_graces(tones)
    # Of two that land on one place, the longer stays.
    places = {(tone.staff, tone.start, tone.pitch): tone for tone in sorted(tones, key=lambda tone: tone.release)}
    return [places[place] for place in sorted(places)], exact
