"""Tempo and pedal marks."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from transcribe.music.tempo import TempoMap
from transcribe.notation.bars import QUARTER, Bar
from transcribe.notation.score import Tone

_LASTING_BARS = 8
_NEW_TEMPO = 1.15  # a smaller change, or a shorter one, is the player's freedom
_SHORTEST_PRESS_S = 0.25


def tempo_marks(bars: Sequence[Bar], tempo: TempoMap) -> dict[int, float]:
    """Quarter notes a minute, for the first bar and for each at which a new tempo settles."""
    edges = np.array([*(bar.first for bar in bars), bars[-1].end]) / QUARTER
    bpm = 60 * np.diff(edges) / np.diff(tempo.to_seconds(edges))
    starts = [0]
    for index in range(_LASTING_BARS // 2, len(bars) - _LASTING_BARS + 1):
        if index - starts[-1] >= _LASTING_BARS // 2:
            ratios = bpm[index : index + _LASTING_BARS] / np.median(bpm[starts[-1] : index][: 4 * _LASTING_BARS])
            if ratios.min() > _NEW_TEMPO or ratios.max() < 1 / _NEW_TEMPO:
                starts.append(index)
    return {start: float(np.median(own)) for start, own in zip(starts, np.split(bpm, starts[1:]), strict=True)}


def pedal_marks(presses_s: list[tuple[float, float]], tones: list[Tone], end: int) -> list[tuple[int, str]]:
    """A pianist presses just after the chord that is to be caught, and lifts as the next one sounds."""
    strikes = sorted((tone.onset_s, tone.start) for tone in tones)
    times_s = [time_s for time_s, _ in strikes]
    marks: list[tuple[int, str]] = []
    for down_s, up_s in presses_s:
        if not strikes or up_s - down_s < _SHORTEST_PRESS_S:
            continue
        first, after = max(0, bisect_right(times_s, down_s + 0.03) - 1), bisect_right(times_s, up_s - 0.15)
        # Of the notes struck since the last lift, the first is caught too if the foot was quick.
        if marks and first and strikes[first - 1][1] == marks[-1][0] and down_s - times_s[first - 1] < 0.5:
            first -= 1
        start = max(strikes[first][1], marks[-1][0] if marks else 0)
        stop = strikes[after][1] if after < len(strikes) else end
        if stop <= start:
            continue
        if marks and marks[-1][0] == start:
            marks[-1] = (start, "change")
        else:
            marks.append((start, "start"))
        marks.append((stop, "stop"))
    return marks
