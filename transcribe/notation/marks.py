"""Marks over and under the staves: tempo, pedal, chords and sections."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from transcribe.music import chart
from transcribe.music.harmony import harmony_of
from transcribe.music.tempo import TempoMap
from transcribe.notation.bars import EIGHTH, QUARTER, Bar, bar_index, pulse_at
from transcribe.notation.score import ChordMark, PedalMark, RehearsalMark, Score, TempoMark, TextMark, Tone

_LASTING_BARS = 8
_NEW_TEMPO = 1.15  # a smaller change, or a shorter one, is the player's freedom
_STATED_SHARE = 0.75  # a tempo map that stays exactly level for this much of a piece was typed in, not played
_AUDIBLE_CHANGE = 0.04
_FEWEST_IN_RAMP = 3
_SHORTEST_PRESS_S = 0.4
_SLOWEST_FOOT_S = 1.0
_LEGATO_LIFT_S = 0.5


class _Level(NamedTuple):
    start: float
    end: float
    quarter_bpm: float
    lasts: bool  # for a bar or more


def _on_eighth(bars: Sequence[Bar], tick: float) -> int:
    start, ticks = pulse_at(bars, tick)
    return max(bars[0].first, start + min(ticks, EIGHTH * round((tick - start) / EIGHTH)))


def _levels(bars: Sequence[Bar], tempo: TempoMap) -> list[_Level]:
    edges = np.clip(np.r_[tempo.quarters, np.inf] * QUARTER, bars[0].first, bars[-1].end).tolist()
    spans = [span for span in zip(edges, edges[1:], tempo.quarter_us, strict=False) if span[1] > span[0]]
    levels = []
    for quarter_bpm, group in groupby(spans, key=lambda span: round(60e6 / span[2], 2)):
        own = list(group)
        start, end = own[0][0], own[-1][1]
        bar = bars[bar_index(bars, start)]
        levels.append(_Level(start, end, quarter_bpm, end - start > bar.end - bar.first - 1))
    return levels


def _stated_tempos(levels: list[_Level], bars: Sequence[Bar]) -> list[TempoMark | TextMark]:
    """Each change as it stands. A ramp is a word, and a brief pause that leaves the tempo as it was has no mark."""
    marks: list[TempoMark | TextMark] = []
    shown, n_passed = 0, 0
    for lasts, group in groupby(levels, key=lambda level: level.lasts):
        run = list(group)
        n_passed += len(run)
        following = round(levels[n_passed].quarter_bpm) if n_passed < len(levels) else 0
        if not lasts and len(run) >= _FEWEST_IN_RAMP and marks:
            if not 0.95 < (ratio := run[-1].quarter_bpm / run[0].quarter_bpm) < 1.05:
                marks.append(TextMark(_on_eighth(bars, run[0].start), "rit." if ratio < 1 else "accel."))
                shown = 0
        elif lasts or (marks and following != shown):
            for level in run:
                if round(level.quarter_bpm) != shown:
                    tick = _on_eighth(bars, level.start) if marks else bars[0].first
                    marks.append(TempoMark(tick, level.quarter_bpm))
                    shown = round(level.quarter_bpm)
    return list({mark.tick: mark for mark in marks if mark.tick < bars[-1].end}.values())


def _played_tempos(bars: Sequence[Bar], tempo: TempoMap) -> list[TempoMark | TextMark]:
    """For the first bar, and for each at which a new tempo settles."""
    edges = np.array([*(bar.first for bar in bars), bars[-1].end]) / QUARTER
    bpm = 60 * np.diff(edges) / np.diff(tempo.to_seconds(edges))
    starts = [0]
    for index in range(_LASTING_BARS // 2, len(bars) - _LASTING_BARS + 1):
        if index - starts[-1] >= _LASTING_BARS // 2:
            ratios = bpm[index : index + _LASTING_BARS] / np.median(bpm[starts[-1] : index][: 4 * _LASTING_BARS])
            if ratios.min() > _NEW_TEMPO or ratios.max() < 1 / _NEW_TEMPO:
                starts.append(index)
    stretches = zip(starts, np.split(bpm, starts[1:]), strict=True)
    return [TempoMark(bars[start].first, float(np.median(own))) for start, own in stretches]


def _is_stated(levels: list[_Level], bars: Sequence[Bar]) -> bool:
    """A tracked beat has level stretches too, but at odd tempos that differ by a hair."""
    lasting = [level for level in levels if level.lasts]
    if sum(level.end - level.start for level in lasting) < _STATED_SHARE * (bars[-1].end - bars[0].first):
        return False
    steps = [abs(a.quarter_bpm / b.quarter_bpm - 1) for a, b in pairwise(lasting)]
    return all(2 * level.quarter_bpm % 1 == 0 for level in lasting) or min(steps, default=1) > _AUDIBLE_CHANGE


def tempo_marks(bars: Sequence[Bar], tempo: TempoMap, swing: bool) -> list[TempoMark | TextMark]:
    levels = _levels(bars, tempo)
    stated = _is_stated(levels, bars)
    first, *later = _stated_tempos(levels, bars) if stated else _played_tempos(bars, tempo)
    assert isinstance(first, TempoMark)
    return [TempoMark(first.tick, first.quarter_bpm, swing), *later]


def chord_marks(chords: Sequence[chart.ChordSymbol], bars: Sequence[Bar], tempo: TempoMap) -> list[ChordMark]:
    """Each change of chord. A pickup with no chord needs no word for that."""
    chords = sorted(chords, key=lambda chord: chord.onset_s)
    spans = tempo.to_quarters(np.reshape([(chord.onset_s, chord.offset_s) for chord in chords], (-1, 2))) * QUARTER
    by_tick = {
        _on_eighth(bars, start): harmony_of(chord.label)
        for chord, (start, end) in zip(chords, spans.tolist(), strict=True)
        if chord.label != "X" and (chord.label != "N" or end > bars[0].end + EIGHTH or len(bars) == 1)
    }
    marks = [ChordMark(tick, harmony) for tick, harmony in by_tick.items() if tick < bars[-1].end]
    return [next(run) for _, run in groupby(marks, key=lambda mark: mark.harmony)]


def restated(chords: list[ChordMark], ticks: Sequence[int]) -> list[ChordMark]:
    """With the chord that is in force named again at each of these ticks."""
    starts = [mark.tick for mark in chords]
    again = {tick: chords[n - 1].harmony for tick in ticks if (n := bisect_right(starts, tick))}
    return [ChordMark(*item) for item in sorted((again | {mark.tick: mark.harmony for mark in chords}).items())]


def with_lines(score: Score, new_lines: frozenset[int]) -> Score:
    """With the chord named again at the start of each of these lines, where there is anything to play."""
    parts = []
    for part in score.parts:
        own = {index: part.staves[0][index] for index in new_lines}
        ticks = [score.bars[index].first for index, m in own.items() if not (m.rest_bars or m.blank)]
        chords = restated([mark for mark in part.marks if isinstance(mark, ChordMark)], ticks)
        parts.append(replace(part, marks=[*(mark for mark in part.marks if not isinstance(mark, ChordMark)), *chords]))
    return replace(score, parts=parts, new_lines=new_lines)


def rehearsal_marks(sections: Sequence[chart.FormSection], bars: Sequence[Bar], tempo: TempoMap) -> list[RehearsalMark]:
    """Each stands at the nearest bar line. A pickup leads into the first section, and is no part of it."""
    names = {}
    for section in sorted(sections, key=lambda section: section.onset_s):
        tick = float(tempo.to_quarters(section.onset_s)) * QUARTER
        index = bar_index(bars, tick)
        index += 2 * tick > bars[index].first + bars[index].end or (bars[index].number == 0 and len(bars) > 1)
        if index < len(bars) and section.name.strip():
            names[index] = section.name
    return [RehearsalMark(bars[index].first, name) for index, name in names.items()]


def pedal_marks(presses_s: list[tuple[float, float]], tones: list[Tone], end: int) -> list[PedalMark]:
    """A pianist presses some time after the notes that are to be caught, and lifts as the next ones sound."""
    tones = sorted(tones, key=lambda tone: tone.onset_s)
    times_s = [tone.onset_s for tone in tones]
    marks: list[tuple[int, str]] = []
    lifted_s = -np.inf
    for down_s, up_s in presses_s:
        if not tones or up_s - down_s < _SHORTEST_PRESS_S:
            continue
        n_struck, after = bisect_right(times_s, down_s + 0.03), bisect_right(times_s, up_s - 0.2)
        recent = tones[bisect_right(times_s, max(lifted_s - 0.2, down_s - _SLOWEST_FOOT_S)) : n_struck]
        caught = [tone for tone in recent if tone.offset_s > down_s] or tones[n_struck : n_struck + 1]
        stop = tones[after].start if after < len(tones) else end
        start = max(caught[0].start if caught else end, marks[-1][0] if marks else 0)
        if stop <= start:
            continue
        if marks and (marks[-1][0] == start or caught[0].onset_s - lifted_s < _LEGATO_LIFT_S):
            marks[-1] = (start, "change")
        else:
            marks.append((start, "start"))
        marks.append((stop, "stop"))
        lifted_s = up_s
    return [PedalMark(*mark) for mark in marks]
