"""Writes beats and bars as a tempo map and time signatures. Both start at time zero, wherever the music does."""

import math

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.timing import position_at, times_at
from transcribe.core.frames import Floats
from transcribe.music.piece import Metre
from transcribe.music.tempo import TempoMap

_SHORTEST_QUARTER_S = 0.065  # DAWs take no tempo above about 960
_ON_THE_BEAT_S = 0.004
_NO_LEAD_IN_S = 0.03  # music that starts sooner starts at zero, rather than after a bar of next to nothing
_SIXTEENTH = 0.25  # quarters


def metres_of(downbeats: NDArray[np.intp], origin: float, metre: Metre) -> tuple[Metre, ...]:
    """The signatures that put bar lines at these beats, where time zero is at beat `origin`."""
    beat_quarters, first = metre.beat_quarters, int(downbeats[0])
    lengths = np.diff(downbeats).tolist()
    first -= lengths[0] * math.floor((first - origin) / lengths[0] + 1e-9)
    bars = [(origin, first - origin)] if first > origin + 1e-9 else []
    bars += [(first, lengths[0])]
    bars += [(start, length) for start, length in zip(downbeats[:-1].tolist(), lengths, strict=True) if start > first]
    metres: list[Metre] = []
    for start, length in bars:
        count, unit = round(length * beat_quarters * metre.unit / 4, 6), metre.unit
        while count != round(count):
            count, unit = 2 * count, 2 * unit
        if not metres or (metres[-1].beats, metres[-1].unit) != (count, unit):
            metres.append(Metre(round(count), unit, round(float((start - origin) * beat_quarters), 9)))
    return tuple(metres)


def _lead_in(beats_s: Floats, first_onset_s: float, downbeat: int, beat_quarters: float) -> tuple[float, float]:
    """The position that time zero is given, and the one from which the tempo is the music's own."""
    zero, onset = position_at(beats_s, 0), position_at(beats_s, first_onset_s)
    if abs(times_at(beats_s, np.array(round(zero)))) < _ON_THE_BEAT_S:
        return round(zero), round(zero)
    fine = min(1, _SIXTEENTH / beat_quarters)
    anchor = math.floor(onset / fine + 0.4) * fine
    # Less than a beat before a bar line is a bar of sixteenths, which keeps its tempo near the music's.
    unit = fine if 0 < downbeat - zero < 1 else 1
    waits = times_at(beats_s, np.array(anchor)) > _NO_LEAD_IN_S
    origin = min(round(zero / unit), math.floor(anchor / unit + (-1e-9 if waits else 1e-9))) * unit
    while True:
        for start in (anchor, math.floor(origin + 1e-9) + 1):
            quarters = (start - origin) * beat_quarters
            if quarters > 1e-9 and times_at(beats_s, np.array(start)) >= quarters * _SHORTEST_QUARTER_S:
                return origin, start
        origin = math.floor(origin + 1e-9) + 1


def lay_out(
    beats_s: Floats, downbeats: NDArray[np.intp], metre: Metre, first_onset_s: float
) -> tuple[TempoMap, tuple[Metre, ...]]:
    """`downbeats` index the beats. What comes before the music gets a tempo of its own, so that no note moves."""
    first_bar = int(downbeats[1] - downbeats[0])
    next_bar = int(downbeats[0]) - first_bar * math.floor((downbeats[0] - position_at(beats_s, 0)) / first_bar)
    origin, start = _lead_in(beats_s, first_onset_s, next_bar, metre.beat_quarters)
    after = math.floor(start + 1e-9) + 1
    positions = np.r_[[origin] * (start > origin), start, np.arange(after, max(len(beats_s), after + 2))]
    times_s = times_at(beats_s, positions)
    # A lead-in ends on its beat. Without one, the first beat is within a few milliseconds of zero, and all move.
    times_s = np.r_[0, times_s[1:]] if start > origin else times_s - times_s[0]
    quarters = ((positions - origin) * metre.beat_quarters).round(9)
    quarter_us = 1e6 * np.diff(times_s) / np.diff(quarters)
    changes = np.flatnonzero(np.abs(np.diff(quarter_us, prepend=0)) > 0.5)
    tempo = TempoMap(tuple(quarters[changes].tolist()), tuple(quarter_us[changes].round().tolist()))
    return tempo, metres_of(downbeats, origin, metre)
