"""Finds the likeliest chain of beats in the beat network's answers, by dynamic programming over time and period."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from transcribe.analysis import networks
from transcribe.analysis.features import running_mean
from transcribe.analysis.networks import chance, log_shares
from transcribe.core.frames import FRAME_RATE_HZ, Floats

_SHORTEST, _LONGEST = 11, 132  # frames a beat: 273 to 23 BPM
_PERIODS = np.arange(_SHORTEST, _LONGEST + 1)
_CHUNK_FRAMES = 100 * _SHORTEST
_SETTLED_FRAMES = 6 * _CHUNK_FRAMES  # the best chain no longer changes this far back, so older choices are dropped

_BEAT_WEIGHT = 1.0
_PHASE_WEIGHT = 0.08  # a frame, as is the next
_TEMPO_WEIGHT = 0.03
_USUAL_CHANCE = 0.12  # of a beat at a frame, where the network cannot tell
_DIVISION_WEIGHT = 1.0
_SLIP_FRAMES, _SLIP_SHARE = 1.0, 0.015  # how far an onset strays from its place in the beat
_OFF_GRID = 0.15  # the share of onsets that keep to no place
# Ways to divide a beat, each with the share of the onsets at each place.
_DIVISIONS = (
    {0: 0.55, 1 / 2: 0.45},
    {0: 0.33, 1 / 4: 0.17, 1 / 2: 0.28, 3 / 4: 0.22},
    {0: 0.4, 1 / 3: 0.25, 2 / 3: 0.35},
    dict.fromkeys(np.arange(6) / 6, 1 / 6),
)
_FREE_STIFFNESS, _STEADY_STIFFNESS = 5.0, 40.0


@cache
def _phase_templates() -> Floats:
    """(2 * _LONGEST, periods): the cosines, then the sines, of the phase in the frames that lead up to a beat."""
    before = np.arange(-_LONGEST, 0)[:, None] + 1
    turns = np.exp(2j * np.pi * before / _PERIODS) * (-before < _PERIODS)
    return np.vstack([turns.real, turns.imag]).astype(np.float32)


@cache
def _division_templates() -> Floats:
    """(divisions, _LONGEST, periods): how much likelier than by chance an onset is in the frames before a beat."""
    before = np.arange(-_LONGEST, 0)[:, None] + 1
    spread = np.hypot(_SLIP_FRAMES, _SLIP_SHARE * _PERIODS) / _PERIODS

    def density(place: float) -> Floats:
        return np.exp(-0.5 * (((before / _PERIODS - place + 0.5) % 1 - 0.5) / spread) ** 2) / (spread * 2.5066)

    likeliness = np.array([sum(share * density(place) for place, share in way.items()) for way in _DIVISIONS])
    return (np.log(_OFF_GRID + (1 - _OFF_GRID) * likeliness) * (-before < _PERIODS)).astype(np.float32)


@cache
def _to_periods() -> Floats:
    known = np.log(networks.TEMPO_PERIODS)
    return np.array([np.interp(np.log(_PERIODS), known, row) for row in np.eye(len(known))], np.float32)


def _change_costs() -> tuple[Floats, Floats]:
    """(periods, periods), for free and for steady playing. Whole frames make even a click waver by one."""
    change = np.abs(np.log(_PERIODS[:, None] / _PERIODS))
    beyond = np.maximum(change - 0.75 / np.minimum.outer(_PERIODS, _PERIODS), 0)
    free = _FREE_STIFFNESS * beyond * (1 + 2 * beyond)
    return free.astype(np.float32), (_STEADY_STIFFNESS * beyond).astype(np.float32)


def beat_scores(evidence: Floats) -> Floats:
    """How much likelier than usual a beat is at each frame, as a logarithm."""
    return np.log((chance(evidence[:, networks.BEAT]) + 0.02) / (_USUAL_CHANCE + 0.02))


def _span_scores(evidence: Floats, playing: Floats, struck: Floats, first: int, end: int) -> Floats:
    """(frames, periods): the worth of a beat at each of these frames, if the one before came that period earlier."""
    frames = np.arange(first - _LONGEST, end)
    inside = np.clip(frames, 0, len(evidence) - 1)
    said = evidence[inside].astype(np.float32)
    counts = (playing[inside] * (frames == inside))[:, None].astype(np.float32)
    phases = sliding_window_view((said[:, networks.BEAT_PHASE] * counts)[1:], _LONGEST, axis=0)
    scores = _PHASE_WEIGHT * phases.reshape(end - first, -1) @ _phase_templates()
    sums = np.cumsum(np.logaddexp(log_shares(said[:, networks.TEMPO]), -6) * counts, axis=0) @ _to_periods()
    rows = np.arange(_LONGEST, len(frames))[:, None]
    scores += _TEMPO_WEIGHT * (sums[_LONGEST:] - np.take_along_axis(sums, rows - _PERIODS, axis=0))
    onsets = sliding_window_view((struck[inside] * counts[:, 0]).astype(np.float32)[1:], _LONGEST).copy()
    scores += _DIVISION_WEIGHT * (onsets @ _division_templates()).max(axis=0)
    return scores + _BEAT_WEIGHT * (beat_scores(said)[:, None] * counts)[_LONGEST:]


def _chain(leaving: Floats, came_from: NDArray[np.uint8], end: int, settled: list[int]) -> list[int]:
    """The frames of the best chain of beats that ends just before `end`, back to those that are settled."""
    last = np.arange(end - _LONGEST, end)
    row, column = divmod(int(leaving[last % len(leaving)].argmax()), len(_PERIODS))
    beats, earliest = [int(last[row])], settled[-1] + _SHORTEST if settled else 0
    while beats[-1] >= earliest:
        column = int(came_from[beats[-1] % len(came_from), column])
        beats.append(beats[-1] - int(_PERIODS[column]))
    return beats[-2::-1] if settled else beats[::-1]


def track_beats(evidence: Floats, playing: Floats, struck: Floats) -> Floats:
    """The beats in seconds, from the first frame to the last. Where `playing` is 0, they go on as they were."""
    n_frames = -(-(len(evidence) + _LONGEST) // _SHORTEST) * _SHORTEST
    steadiness = running_mean(chance(evidence[:, networks.STEADY]).astype(float), 500)
    free, steady = _change_costs()
    columns, step = np.arange(len(_PERIODS)), np.arange(_SHORTEST)[:, None]
    came_from = np.empty((min(n_frames, 2 * _SETTLED_FRAMES), len(_PERIODS)), np.uint8)
    beats: list[int] = []
    # The worth of the best chain to a beat at each recent frame, for each period that may follow it.
    leaving = np.zeros((_LONGEST + _SHORTEST, len(_PERIODS)), np.float32)
    for first in range(0, n_frames, _SHORTEST):
        if first % _SETTLED_FRAMES == 0 and first >= 2 * _SETTLED_FRAMES:
            beats += [
                beat for beat in _chain(leaving, came_from, first, beats) if beat < first - _SETTLED_FRAMES + _LONGEST
            ]
        if first % _CHUNK_FRAMES == 0:
            spans = _span_scores(evidence, playing, struck, first, min(first + _CHUNK_FRAMES, n_frames))
            leaving -= leaving.max()  # keeps single precision exact enough
        if first % (10 * _SHORTEST) == 0:
            costs = free + np.float32(steadiness[min(first + 5 * _SHORTEST, len(evidence) - 1)] ** 2) * steady
        frames = first + step
        arriving = leaving[(frames - _PERIODS) % len(leaving), columns] + spans[first % _CHUNK_FRAMES :][:_SHORTEST]
        came_from[frames[:, 0] % len(came_from)] = best = (arriving[:, None] - costs).argmax(axis=2)
        leaving[frames[:, 0] % len(leaving)] = arriving[step, best] - costs[columns, best]
    return np.array(beats + _chain(leaving, came_from, len(evidence) + _LONGEST, beats)) / FRAME_RATE_HZ
