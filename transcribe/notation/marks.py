"""Tempo and pedal marks."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from transcribe.music.tempo import TempoMap
from transcribe.notation.bars import QUARTER, Bar
from transcribe.notation.score import Tone

_LASTING_BARS = 8
_NEW_TEMPO = 1.15  # a smaller change, or a shorter one, is the player's freedom
_SHORTEST_PRESS_S = 0.4
_SLOWEST_FOOT_S = 1.0
_LEGATO_LIFT_S = 0.5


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
    return marks
