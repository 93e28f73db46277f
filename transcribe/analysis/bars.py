"""Finds a piece's tempo map and time signatures, under whatever the user has said of them."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from transcribe.analysis import networks, timing
from transcribe.analysis.events import Events
from transcribe.analysis.features import running_mean, spikes
from transcribe.analysis.layout import lay_out, metres_of
from transcribe.analysis.metre import USUAL_BARS, Bars, at_beats, count_bars, divides_in_two, is_compound
from transcribe.analysis.pulse import beat_scores, track_beats
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.piece import Metre
from transcribe.music.tempo import TempoMap

_REST_FRAMES = 75  # further than this from any onset, the network's answers are guesses
_LEAST_ATTACK = 0.5
_SAME_BEAT_S = 0.06
_CHORD_S = 0.045


@dataclass(frozen=True, kw_only=True)
class Given:
    """What is known, and so is not looked for."""

    tempo_bpm: float | None = None
    metre: Metre | None = None
    downbeat_s: float | None = None
    beat_scale: Fraction = Fraction(1)


def _n_beats(metre: Metre) -> int:
    return round(metre.bar_quarters / metre.beat_quarters)


def _metre(bar_beats: int, compound: bool) -> Metre:
    return Metre(3 * bar_beats, 8) if compound else Metre(bar_beats, 4)


def _scale_for(given: Metre, found: Metre, period_s: float) -> Fraction:
    """A given signature may count the same music in other beats than those that were tracked."""
    simple, given_simple = found.beat_quarters == 1, given.beat_quarters == 4 / given.unit
    if not given_simple and found.beats == 3 and period_s < 0.45:
        return Fraction(1, 3)
    if given_simple and not simple and given.beats == 3:
        return Fraction(3) if period_s > 0.7 or given.unit >= 8 else Fraction(3, 2)
    if given.beat_quarters >= 2 and simple and period_s < 0.65:
        return Fraction(1, 2)
    if given.beat_quarters <= 0.5 and given.beats > 4 and simple and period_s > 0.36:
        return Fraction(2)
    return Fraction(1)


class _Search:
    def __init__(self, events: Events) -> None:
        self._events, self._evidence = events, networks.beat_evidence(events)
        active = spikes(events.onsets_s, 1.0, len(self._evidence))
        if events.cues:
            active[: len(events.cues)] += events.cues.attack.mean(axis=1) > _LEAST_ATTACK
        sounding = np.flatnonzero(active)
        self._playing = 1.0 * (running_mean(1.0 * (active > 0), _REST_FRAMES) > 0)
        self._playing[: max(0, sounding[0] - 4)] = self._playing[sounding[-1] + 5 :] = 0
        self._start_s = sounding[0] / FRAME_RATE_HZ
        self.compound = is_compound(self._evidence, self._playing)

    def _frames(self, times_s: Floats) -> np.ndarray:
        return np.clip(np.rint(times_s * FRAME_RATE_HZ).astype(int), 0, len(self._evidence) - 1)

    def _covering(self, beats_s: Floats) -> Floats:
        """The same beats, continued or cut so that they just span the music."""
        first = math.floor(timing.position_at(beats_s, self._start_s + _SAME_BEAT_S))
        last = math.ceil(timing.position_at(beats_s, self._events.end_s))
        return timing.times_at(beats_s, np.arange(first, max(last, first + 2) + 1.0))

    def _even(self, start_s: float, period_s: float) -> Floats:
        return self._covering(np.array([start_s, start_s + period_s]))

    def _refined(self, beats_s: Floats) -> tuple[Floats, Floats]:
        """Each beat's time to less than a frame, and whether anything is struck on it."""
        near = self._frames(beats_s)[:, None] + np.arange(-2, 3)
        inside = np.clip(near, 0, len(self._evidence) - 1)
        chances = networks.chance(self._evidence[inside, networks.BEAT]) * self._playing[inside] * (near == inside)
        marked = (chances.max(axis=1) > 0.25) & (np.abs(near[:, 2] / FRAME_RATE_HZ - beats_s) < _SAME_BEAT_S)
        peaks_s = (near * chances**2).sum(axis=1) / ((chances**2).sum(axis=1) + 1e-12) / FRAME_RATE_HZ
        beats_s = np.where(marked, peaks_s, beats_s)
        played_s, struck = timing.on_onsets(beats_s, self._events.onsets_s)
        return np.where(marked & bool(self._events.cues), beats_s, played_s), struck | marked & bool(self._events.cues)

    def tracked(self) -> Floats:
        onsets_s = self._events.onsets_s
        n_together = np.searchsorted(onsets_s, onsets_s + _CHORD_S) - np.searchsorted(onsets_s, onsets_s - _CHORD_S)
        chords = spikes(onsets_s, 1 / n_together, len(self._evidence))
        beats_s, struck = self._refined(self._covering(track_beats(self._evidence, self._playing, chords)))
        even = timing.click(beats_s, struck)
        return self._even(*even) if even else timing.smooth(beats_s, struck)

    def at_tempo(self, period_s: float) -> Floats:
        """The even beats that fit best. The opening counts most, in case the playing drifts from the tempo."""
        grid_s = self._even(0, period_s) + np.arange(0, period_s, 0.01)[:, None]
        frames = self._frames(grid_s)
        weights = self._playing[frames] / (1 + np.abs(grid_s - self._start_s) / 30)
        grid_s = grid_s[((beat_scores(self._evidence)[frames] + 2) * weights).sum(axis=1).argmax()]
        beats_s, struck = self._refined(grid_s)
        late_s = (beats_s - grid_s)[struck.astype(bool)]
        return self._even(grid_s[0] + (np.median(late_s) if len(late_s) else 0), period_s)

    def bars(self, beats_s: Floats, metre: Metre | None, regular: bool) -> Bars:
        lengths = (_n_beats(metre),) if metre else USUAL_BARS
        playing = self._playing[self._frames(beats_s)] * (beats_s > -_SAME_BEAT_S) * (beats_s < self._events.end_s)
        return count_bars(at_beats(self._evidence, beats_s), playing, lengths, regular)

    def scaled(self, beats_s: Floats, scale: Fraction, metre: Metre) -> Floats:
        """Beats `scale` times as quick. Of the ways to lay them over the old ones, it takes that with the best bars."""
        steps = np.arange(math.ceil(len(beats_s) * scale)) / float(scale)
        ways = [
            self._covering(timing.times_at(beats_s, steps + shift / scale.numerator))
            for shift in range(scale.denominator)
        ]
        return max(ways, key=lambda way: self.bars(way, metre, True).score)

    def through(self, beats_s: Floats, time_s: float) -> Floats:
        """The beats with one at this time: as they are if one is near, and else moved."""
        position = timing.position_at(beats_s, time_s)
        nearest = round(position)
        if abs(timing.times_at(beats_s, np.array(nearest)) - time_s) <= _SAME_BEAT_S:
            return beats_s
        if abs(position - nearest) < 0.25 and 0 <= nearest < len(beats_s) and np.ptp(np.diff(beats_s)) > 1e-6:
            return np.r_[beats_s[:nearest], time_s, beats_s[nearest + 1 :]]
        return self._covering(timing.times_at(beats_s, np.arange(len(beats_s)) + position - nearest))


def _from_downbeat(beat: int, metre: Metre) -> np.ndarray:
    return beat + np.array([0, _n_beats(metre)])


def even_bars(
    tempo_bpm: float, metre: Metre, downbeat_s: float, first_onset_s: float
) -> tuple[TempoMap, tuple[Metre, ...]]:
    """One tempo and one metre, with a bar line at a time."""
    beats_s = downbeat_s + np.array([0, 60 / tempo_bpm * metre.beat_quarters])
    return lay_out(beats_s, _from_downbeat(0, metre), metre, first_onset_s)


def find_bars(events: Events, given: Given) -> tuple[TempoMap, tuple[Metre, ...]]:
    search, metre = _Search(events), given.metre
    if given.tempo_bpm:
        beats_s = search.at_tempo(60 / given.tempo_bpm * (metre or _metre(4, search.compound)).beat_quarters)
    else:
        beats_s = search.tracked()
    compound = search.compound and not divides_in_two(beats_s, events.onsets_s)
    found = _metre(search.bars(beats_s, None, False).usual_beats, compound)
    if not given.tempo_bpm:
        scale = given.beat_scale * (_scale_for(metre, found, float(np.median(np.diff(beats_s)))) if metre else 1)
        if scale != 1:
            metre = metre or found
            beats_s = search.scaled(beats_s, scale, metre)
    if given.downbeat_s is not None:
        beats_s = search.through(beats_s, given.downbeat_s)
        downbeats = _from_downbeat(round(timing.position_at(beats_s, given.downbeat_s)), metre or found)
    else:
        downbeats = search.bars(beats_s, metre, regular=bool(given.metre or given.tempo_bpm)).downbeats
    return lay_out(beats_s, downbeats, metre or found, float(events.onsets_s[0]))


def bars_on_grid(events: Events, tempo: TempoMap, given: Given) -> tuple[Metre, ...]:
    """The time signatures for a tempo map that is to stay as it is."""
    search = _Search(events)
    counted = given.metre or _metre(4, search.compound)
    n_beats = math.ceil(float(tempo.to_quarters(events.end_s)) / counted.beat_quarters) + 2
    bars = search.bars(tempo.to_seconds(np.arange(n_beats) * counted.beat_quarters), given.metre, regular=True)
    metre = given.metre or _metre(bars.usual_beats, search.compound)
    if given.downbeat_s is None:
        return metres_of(bars.downbeats, 0, metre)
    return bars_through(tempo, metre, given.downbeat_s)


def bars_through(tempo: TempoMap, metre: Metre, downbeat_s: float) -> tuple[Metre, ...]:
    """The time signatures that put a bar line on the sixteenth nearest to a time."""
    sixteenths = round(4 * float(tempo.to_quarters(downbeat_s)))
    return metres_of(_from_downbeat(0, metre), -sixteenths / 4 / metre.beat_quarters, metre)
