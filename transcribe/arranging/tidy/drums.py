"""Keeps a drummer to the groove of each section, and leaves the fills."""

from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np
from numpy.typing import NDArray

from transcribe.arranging.grid import StepGrid
from transcribe.arranging.tidy.patterns import peer_steps, section_of_bars, shared_patterns
from transcribe.core.frames import Floats
from transcribe.core.viterbi import viterbi
from transcribe.music.kit import FAMILIES
from transcribe.music.piece import Hit, Piece

_KICK, _SNARE, _TOMS, _HAT, _RIDE, _CRASH = range(6)
_RIDE_KEYS = (51, 53, 59)
_LANE = {key: lane for lane, family in enumerate(("kick", "snare", "toms", "hi-hat")) for key in FAMILIES[family]}
_LANE |= {key: _RIDE if key in _RIDE_KEYS else _CRASH for key in FAMILIES["cymbals"]}
_PLAIN_KEY = {_HAT: 42, _RIDE: 51}

_ADDING = np.array([0.9, 1.0, 1.0, 0.45, 0.45, 0.9])  # the cost of a stroke that was not heard, by lane
_KEEPING = np.array([1.25, 1.25, 1.25, 0.6, 0.6, 1.0])  # and of losing one that was heard surely
_ALLOWANCE, _ALLOWANCE_PER_HIT = 1.5, 0.22
_PRICE, _PRICE_PER_BAR = 2.0, 0.12  # the more bars, the more often one mistake recurs by chance
_SWAP_HITS, _SWAP_HITS_AT_SECTION = 6.0, 1.0  # what a change between hi-hat and ride has to explain
_FILL_WEIGHT, _FILL_GAP_STEPS = 1.4, 2
_SURE_ON_ONE, _SURE, _VERY_SURE = 0.55, 0.7, 0.85
_STOP_HITS = 3
_MOST_OFF_STEPS = 0.3

_Cells = dict[tuple[int, int], list[Hit]]  # by step and lane


def _cells(hits: list[Hit], grid: StepGrid) -> _Cells:
    cells: _Cells = {}
    for hit, step in zip(hits, grid.nearest([hit.onset_s for hit in hits]).tolist(), strict=True):
        cells.setdefault((step, _LANE[hit.pitch]), []).append(hit)
    return cells


def _heard(cells: _Cells, grid: StepGrid) -> Floats:
    """(steps, lanes): the confidence."""
    heard = np.zeros((len(grid), len(_ADDING)))
    for place, hits in cells.items():
        heard[place] = max(0.05, *(hit.confidence for hit in hits))
    return heard


def _one_timekeeper(cells: _Cells, piece: Piece, grid: StepGrid) -> None:
    """Hi-hat or ride for some bars on end. The other stays where it is regular, as a jazz drummer's foot is."""
    heard = _heard(cells, grid)[:, [_HAT, _RIDE]]
    swaps = np.where(np.diff(section_of_bars(piece, grid), prepend=0), _SWAP_HITS_AT_SECTION, _SWAP_HITS)
    keeper = viterbi(np.add.reduceat(heard, grid.bar_starts), lambda bar: swaps[bar] * (1 - np.eye(2))).states
    for step, other in zip(*np.nonzero(heard), strict=True):
        bar = grid.bar[step]
        if other == keeper[bar] or any(hit.by_hand for hit in cells[step, _HAT + other]):
            continue
        near = [near for near in range(max(0, bar - 4), min(len(keeper), bar + 5)) if keeper[near] == keeper[bar]]
        alike = heard[(grid.bar_starts[near] + step - grid.bar_starts[bar]).clip(max=len(grid) - 1)] > 0
        if alike[:, other].sum() <= max(1, alike.any(axis=1).sum() / 2):
            lane = _HAT + int(keeper[bar])
            swapped = [replace(hit, pitch=_PLAIN_KEY[lane]) for hit in cells.pop((step, _HAT + other))]
            cells.setdefault((int(step), lane), swapped)


def _runs(row: np.ndarray, most_apart: int) -> list[NDArray[np.intp]]:
    steps = np.flatnonzero(row)
    return np.split(steps, np.flatnonzero(np.diff(steps) > most_apart) + 1)


def _fills(heard: Floats, beat_steps: int) -> NDArray[np.bool_]:
    """(bars, steps): the beats with runs on the snare and the toms that are no habit in these bars."""
    drums = heard[..., [_SNARE, _TOMS]]
    odd = (drums * ((drums > 0).mean(axis=0) <= 1 / 3)).max(axis=2)
    fills = np.zeros(odd.shape, bool)
    for bar, row in enumerate(odd):
        for run in _runs(row, _FILL_GAP_STEPS):
            leads_on = row[run[run >= len(row) - beat_steps]].max(initial=0) >= _VERY_SURE
            if leads_on or row[run].sum() >= _FILL_WEIGHT:
                fills[bar, run[0] - run[0] % beat_steps : run[-1] - run[-1] % beat_steps + beat_steps] = True
    return fills


def _stops(heard: Floats, beat_steps: int) -> NDArray[np.bool_]:
    """(bars, steps): silences of a beat or more, where these bars usually have too many hits for all to be missed."""
    n_hits = (heard > 0).sum(axis=2)
    usual, stops = np.median(n_hits, axis=0), np.zeros(n_hits.shape, bool)
    for bar, row in enumerate(n_hits):
        for run in _runs(row == 0, 1):
            stops[bar, run] = len(run) >= beat_steps and usual[run].sum() >= _STOP_HITS
    return stops


def _conform(cells: _Cells, steps: NDArray[np.intp], lane: int, grid: StepGrid) -> None:
    """One stroke on one key at each of these steps, which are one place in the bars of a groove."""
    known = [(step, hit) for step in steps.tolist() for hit in cells.get((step, lane), [])]
    if not known or len(known) > 1.5 * len({step for step, _ in known}):  # flams, rolls and two toms at once stay
        return
    key = Counter(hit.pitch for _, hit in known).most_common(1)[0][0]
    late_s = median(hit.onset_s - grid.times_s[step] for step, hit in known)
    for step in steps.tolist():
        own, on_s = cells.get((step, lane), []), float(grid.times_s[step])
        if any(hit.by_hand for hit in own):
            continue
        if not own:
            beside = [hit.onset_s for other in range(len(_ADDING)) for hit in cells.get((step, other), [])]
            velocity, onset_s = round(median(hit.velocity for _, hit in known)), beside[0] if beside else on_s + late_s
            own = [Hit(onset_s, key, velocity, 0.5, known[0][1].instrument, identity=f"tidy:{key}:{on_s:.2f}")]
        hit, reach_s = max(own, key=lambda hit: hit.confidence), _MOST_OFF_STEPS * (grid.times_s[step + 1] - on_s)
        onset_s = float(np.clip(hit.onset_s, on_s + min(-reach_s, late_s), on_s + max(reach_s, late_s)))
        cells[step, lane] = [replace(hit, pitch=key, onset_s=max(0.0, round(onset_s, 4)))]


def _keep_groove(cells: _Cells, heard: Floats, steps: NDArray[np.intp], grid: StepGrid) -> None:
    """heard is (bars, steps, lanes), and steps (bars, steps)."""
    beat_steps = int(grid.beat_steps[steps[0, 0]])
    free = np.repeat((_fills(heard, beat_steps) | _stops(heard, beat_steps))[..., None], len(_ADDING), axis=2)
    # A crash marks a place in the song, and stands for the hi-hat there.
    crashes = heard[..., _CRASH] >= np.where(np.arange(steps.shape[1]), _SURE, _SURE_ON_ONE)
    crashes &= crashes.mean(axis=0) < 0.5
    free[..., _HAT:] |= crashes[..., None]
    gains = (np.where(heard > 0, heard * _KEEPING, -_ADDING) * ~free).reshape(len(heard), -1)
    allowances = _ALLOWANCE + _ALLOWANCE_PER_HIT * (heard > 0).sum(axis=(1, 2))
    for pattern, bars in shared_patterns(gains, allowances, _PRICE + _PRICE_PER_BAR * len(heard)):
        for (place, lane), played in np.ndenumerate(pattern.reshape(heard.shape[1:])):
            bound = steps[bars, place][~free[bars, place, lane]]
            if played:
                _conform(cells, bound, lane, grid)
                continue
            for step in bound[heard[bars, place, lane][~free[bars, place, lane]] > 0].tolist():
                cells[step, lane] = [hit for hit in cells[step, lane] if hit.by_hand]


def steady_drums(piece: Piece, grid: StepGrid) -> list[Hit]:
    """Percussion that is no part of a kit stays as it is."""
    hits = [hit for hit in piece.drums if hit.pitch not in _LANE]
    for part in dict.fromkeys(hit.instrument for hit in piece.drums):
        cells = _cells([hit for hit in piece.drums if hit.instrument == part and hit.pitch in _LANE], grid)
        _one_timekeeper(cells, piece, grid)
        heard = _heard(cells, grid)
        for steps in peer_steps(piece, grid):
            if len(steps := steps[heard[steps].any(axis=(1, 2))]):
                _keep_groove(cells, heard[steps], steps, grid)
        hits += [hit for own in cells.values() for hit in own]
    return sorted(hits, key=lambda hit: (hit.onset_s, hit.pitch))
