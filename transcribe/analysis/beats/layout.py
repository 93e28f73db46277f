"""Writes beats and bars as a tempo map and time signatures. Both start at time zero, wherever the music does."""

import math
from itertools import pairwise

import numpy as np

from transcribe.analysis.beats.grid import BeatGrid
from transcribe.analysis.beats.timing import position_at, times_at
from transcribe.core.frames import Floats
from transcribe.music.piece import Metre
from transcribe.music.tempo import TempoMap

_SHORTEST_QUARTER_S = 0.065  # DAWs take no tempo above about 960
_ON_THE_BEAT_S = 0.004
_NO_LEAD_IN_S = 0.03  # music that starts sooner starts at zero, rather than after a bar of next to nothing
_SIXTEENTH = 0.25  # quarters


def _signature(n_beats: float, beat_quarters: float, start_quarters: float) -> Metre:
    """In the beat's own unit, or for a dotted beat in its thirds, or else in the longest shorter one that fits."""
    unit = round(4 / beat_quarters if math.log2(beat_quarters).is_integer() else 12 / beat_quarters)
    count = round(n_beats * beat_quarters * unit / 4, 6)
    while count != round(count):
        count, unit = 2 * count, 2 * unit
    return Metre(round(count), unit, round(start_quarters, 9))


def _bars(grid: BeatGrid, origin: float) -> list[tuple[float, float, float]]:
    """Each bar's first beat, its count of beats and their length in quarters, where time zero is at beat `origin`."""
    lines = np.flatnonzero(grid.places == 0).tolist()
    lines = [-int(grid.places[0]), *lines] if grid.places[0] else lines
    first_bar = int(grid.bar_beats[0])
    lines = [*range(lines[0] - first_bar * math.ceil((lines[0] - origin) / first_bar), lines[0], first_bar), *lines]
    lines.append(max(lines[-1] + int(grid.bar_beats[-1]), len(grid.places)))
    spans = ((max(start, origin), end) for start, end in pairwise(lines) if end > origin + 1e-9)
    return [(start, end - start, float(grid.quarters[max(0, math.floor(start))])) for start, end in spans]


def metres_of(grid: BeatGrid, origin: float) -> tuple[Metre, ...]:
    """The signatures that give the grid's bar lines, where time zero is at beat `origin`."""
    metres: list[Metre] = []
    start_quarters, before = 0.0, None
    for _, n_beats, beat_quarters in _bars(grid, origin):
        if before != (before := (n_beats, beat_quarters)):
            metres.append(_signature(n_beats, beat_quarters, start_quarters))
        start_quarters += n_beats * beat_quarters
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


def lay_out(grid: BeatGrid, first_onset_s: float) -> tuple[TempoMap, tuple[Metre, ...]]:
    """What comes before the music gets a tempo of its own, so that no note moves."""
    grid = grid.reaching(first_onset_s, first_onset_s + 2 * float(np.diff(grid.beats_s).max()))
    beats_s = grid.beats_s
    zero = position_at(beats_s, 0)
    next_bar = next((round(start) for start, _, _ in _bars(grid, math.floor(zero) - 1)[1:] if start >= zero), 0)
    origin, start = _lead_in(beats_s, first_onset_s, next_bar, float(grid.quarters[0]))
    after = math.floor(start + 1e-9) + 1
    positions = np.r_[[origin] * (start > origin), start, np.arange(after, max(len(beats_s), after + 2))]
    times_s = times_at(beats_s, positions)
    # A lead-in ends on its beat. Without one, the first beat is within a few milliseconds of zero, and all move.
    times_s = np.r_[0, times_s[1:]] if start > origin else times_s - times_s[0]
    starts, n_beats, lengths = np.array(_bars(grid, origin)).T
    bars = np.searchsorted(starts, positions + 1e-9) - 1
    quarters = (np.r_[0, np.cumsum(n_beats * lengths)][bars] + (positions - starts[bars]) * lengths[bars]).round(9)
    quarter_us = 1e6 * np.diff(times_s) / np.diff(quarters)
    changes = np.flatnonzero(np.abs(np.diff(quarter_us, prepend=0)) > 0.5)
    tempo = TempoMap(tuple(quarters[changes].tolist()), tuple(quarter_us[changes].round().tolist()))
    return tempo, metres_of(grid, origin)
