"""Trills, flams and swing: what is played one way and written another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf
from statistics import fmean, median

from transcribe.music.tempo import TempoMap
from transcribe.notation.bars import EIGHTH, QUARTER, Bar, pulse_at
from transcribe.notation.score import Tone

_TRILL_STEP_S = 0.095
_FEWEST_IN_TRILL = 6
_DOUBLED_S, _FLAM_S = 0.015, 0.07
_SWUNG = (0.58, 0.72)  # how far into its beat an eighth falls; a dotted rhythm has 0.75


def fold_trills(tones: list[Tone]) -> list[Tone]:
    """Replace each fast alternation of neighbours by the lower one with a trill sign. Tones are in order of time."""
    runs: list[list[Tone]] = []
    open_runs: dict[int, list[Tone]] = {}  # by the pitch that each ends on
    for tone in tones:
        run = []
        for pitch in (tone.pitch - 1, tone.pitch + 1, tone.pitch - 2, tone.pitch + 2):
            if (old := open_runs.get(pitch)) and 0.025 < tone.onset_s - old[-1].onset_s < 1.6 * _TRILL_STEP_S:
                run = open_runs.pop(pitch) if len(old) == 1 or old[-2].pitch == tone.pitch else [old[-1]]
                break
        if len(run) == 1:
            runs.append(run)
        run.append(tone)
        open_runs[tone.pitch] = run
    folded: set[int] = set()
    for whole in runs:
        run = [tone for tone in whole if id(tone) not in folded and not tone.trill]
        if len(run) >= _FEWEST_IN_TRILL and run[-1].onset_s - run[0].onset_s < _TRILL_STEP_S * (len(run) - 1):
            main = run[0]
            main.pitch, main.offset_s = min(tone.pitch for tone in run), run[-1].offset_s
            main.trill, main.held, main.detached = True, 1.0, 0.0
            folded.update(map(id, run[1:]))
    return [tone for tone in tones if id(tone) not in folded]


def fold_flams(tones: list[Tone]) -> list[Tone]:
    """Two strokes on one drum in a moment are a grace note and a note, unless they are part of a roll."""
    drums: dict[int, list[Tone]] = defaultdict(list)
    for tone in tones:
        drums[tone.pitch].append(tone)
    folded: set[int] = set()
    for own in drums.values():
        gaps_s = [inf, *(b.onset_s - a.onset_s for a, b in pairwise(own)), inf]
        for (first, second), before_s, gap_s, after_s in zip(
            pairwise(own), gaps_s, gaps_s[1:], gaps_s[2:], strict=False
        ):
            if _DOUBLED_S < gap_s < _FLAM_S and min(before_s, after_s) > 1.6 * gap_s:
                second.graces, second.onset_s = [first], second.onset_s - gap_s / 2
                folded.add(id(first))
    return [tone for tone in tones if id(tone) not in folded]


def _divided_pulses(tones: list[Tone], bars: Sequence[Bar], tempo: TempoMap) -> Iterator[tuple[int, list[Tone], float]]:
    """For each staff and quarter-note pulse: its start, the tones off the beat, and how far in they were played."""
    played = (tempo.to_quarters([tone.onset_s for tone in tones]) * QUARTER).tolist()
    pulses: dict[tuple[int, int], list[tuple[Tone, float]]] = defaultdict(list)
    lags = []
    for tone, tick in zip(tones, played, strict=True):
        start, ticks = pulse_at(bars, tone.start)
        if tone.start == start:
            lags.append(tick - start)
        elif ticks == QUARTER:
            pulses[tone.staff, start].append((tone, tick - start))
    lag = median(lags or [0])
    for (_, start), own in pulses.items():
        yield start, [tone for tone, _ in own], (fmean(tick for _, tick in own) - lag) / QUARTER


def straighten_swing(parts: Sequence[list[Tone]], bars: Sequence[Bar], tempo: TempoMap) -> bool:
    """If most divided beats are played long and short, write them as even eighths, and say so."""
    pulses = [pulse for tones in parts for pulse in _divided_pulses(tones, bars, tempo)]
    offbeats = [{tone.start - start for tone in tones} for start, tones, _ in pulses]
    pairs = [pulse for pulse, places in zip(pulses, offbeats, strict=True) if places in ({24}, {30}, {32}, {36})]
    n_swung = sum(_SWUNG[0] < share < _SWUNG[1] for _, _, share in pairs)
    # Where another hand or part fills the triplet, it is one.
    full = {start for (start, _, _), places in zip(pulses, offbeats, strict=True) if 16 in places}
    if n_swung < max(8, 0.5 * len(pulses)) or len(full) > 0.4 * n_swung:
        return False
    for start, tones, _ in pairs:
        for tone in tones:
            tone.start = start + EIGHTH
    return True
