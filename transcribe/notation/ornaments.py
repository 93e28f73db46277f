"""Trills, flams and swing: what is played one way and written another."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import inf

from transcribe.notation.bars import EIGHTH, QUARTER, Bar, pulse_at
from transcribe.notation.score import Tone

_TRILL_STEP_S = 0.095
_FEWEST_IN_TRILL = 6
_DOUBLED_S, _FLAM_S = 0.015, 0.07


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
        for (first, second), before_s, gap_s, after_s in zip(pairwise(own), gaps_s, gaps_s[1:], gaps_s[2:], strict=False):
            if _DOUBLED_S < gap_s < _FLAM_S and min(before_s, after_s) > 1.6 * gap_s:
                second.graces, second.onset_s = [first], second.onset_s - gap_s / 2
                folded.add(id(first))
    return [tone for tone in tones if id(tone) not in folded]


def _by_pulse(parts: Sequence[list[Tone]], bars: Sequence[Bar]) -> list[tuple[int, list[Tone]]]:
    pulses: dict[tuple[int, int, int], list[Tone]] = defaultdict(list)
    for index, tones in enumerate(parts):
        for tone in tones:
            start, ticks = pulse_at(bars, tone.start)
            if ticks == QUARTER:
                pulses[index, tone.staff, start].append(tone)
    return [(start, tones) for (_, _, start), tones in pulses.items()]


def straighten_swing(parts: Sequence[list[Tone]], bars: Sequence[Bar]) -> bool:
    """If most divided beats are long-short triplets, write them as even eighths, and say so."""
    pulses = _by_pulse(parts, bars)
    offbeats = [{tone.start - start for tone in tones} - {0} for start, tones in pulses]
    n_swung, n_divided = offbeats.count({32}), sum(map(bool, offbeats))
    # Where another hand or part fills the triplet, it is one.
    full = {start for (start, _), places in zip(pulses, offbeats, strict=True) if 16 in places}
    if n_swung < max(8, 0.5 * n_divided) or len(full) > 0.4 * n_swung:
        return False
    for (start, tones), places in zip(pulses, offbeats, strict=True):
        if places in ({32}, {36}):
            for tone in tones:
                tone.start = min(tone.start, start + EIGHTH)
    return True
