"""Finds the likeliest chain of beats, by dynamic programming over time, period and place in the bar.

The place keeps the count: where the playing falters, the chain takes the beats that let the bars go on whole. A beat
may also pause, as under a fermata, and the tempo then resumes as it was.
"""

import numpy as np

from transcribe.analysis.beats import network
from transcribe.analysis.beats.costs import BeatCosts
from transcribe.analysis.beats.metre import likely_lengths, place_scores, step_costs
from transcribe.analysis.beats.spans import BeatEvidence, span_scores
from transcribe.analysis.features import running_mean
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.layers import sigmoid

_LONGEST_BLOCK_FRAMES = 16  # frames that are worked out at once; a pause lasts a whole number of blocks
_CHUNK_BLOCKS = 32
_SETTLED_FRAMES = 1500  # the best chain no longer changes this far back, so older choices are dropped
_LONGEST_PAUSE_FRAMES = 400
_RING_FRAMES = 2 * _SETTLED_FRAMES + 2 * _CHUNK_BLOCKS * _LONGEST_BLOCK_FRAMES
_WAVER = 0.25  # the share of its cost that a change by one frame has, since whole frames make even a click waver
_PAUSE_COST = 0.01  # a frame
_STRUCK_COST = 2.0  # each chord in a pause


class _Lattice:
    """Scores are (frames, places, periods). A frame's row in a ring is its number modulo the ring's length."""

    def __init__(self, evidence: BeatEvidence, lengths: tuple[int, ...], costs: BeatCosts) -> None:
        self._evidence, self._lengths, self._costs, self._periods = evidence, lengths, costs, evidence.periods()
        self._log_periods = np.log(self._periods).astype(np.float32)
        self._steps = step_costs(lengths, costs.slip, 2 * costs.slip).astype(np.float32)
        # Few moves are allowed into each place, so only those are tried.
        self._sources = np.argsort(self._steps, axis=1)[:, : np.isfinite(self._steps).sum(axis=1).max()].T
        self._source_costs = self._steps[np.arange(len(self._steps)), self._sources][..., None]
        self._steadiness = running_mean(sigmoid(evidence.said[:, network.STEADY].astype(np.float32)), 500) ** 2
        self.block = min(int(self._periods[0]), _LONGEST_BLOCK_FRAMES)
        self.longest, shape = int(self._periods[-1]), (len(self._steps), len(self._periods))
        # The best chain to a beat at a frame: by that beat's place and the period before it, then by the next ones.
        self._arriving = np.empty((_RING_FRAMES, *shape), np.float32)
        self._leaving = np.zeros((self.longest + self.block, *shape), np.float32)
        self._paused = np.zeros((_RING_FRAMES, *shape), np.uint8)  # for how many blocks, before it left
        self._waiting = np.full((self.block, *shape), -np.inf, np.float32)
        self._waited = np.zeros(self._waiting.shape, np.uint8)

    def _stiffness(self, frame: int) -> np.float32:
        steadiness = self._steadiness[min(frame, len(self._steadiness) - 1)]
        return np.float32(self._costs.free_stiffness + steadiness * self._costs.steady_stiffness)

    def _with_any_period(self, scores: Floats, stiffness: np.float32) -> Floats:
        """For each period, the best of all periods less the cost of the change, which is linear in its logarithm."""
        ramp = stiffness * self._log_periods
        near, waver = scores.copy(), np.float32(_WAVER) * (ramp[1:] - ramp[:-1])
        np.maximum(near[..., 1:], scores[..., :-1] - waver, out=near[..., 1:])
        np.maximum(near[..., :-1], scores[..., 1:] - waver, out=near[..., :-1])
        slower = np.maximum.accumulate(near + ramp, axis=-1) - ramp
        return np.maximum(slower, np.maximum.accumulate((near - ramp)[..., ::-1], axis=-1)[..., ::-1] + ramp)

    def _pause(self, onward: Floats, frames: np.ndarray, stiffness: np.float32, struck: Floats) -> Floats:
        """What may leave these frames: a chain that has a beat there, or one that has paused since its last."""
        waiting, waited = self._waiting, self._waited
        self._paused[frames % _RING_FRAMES] = waited * (waiting > onward)
        pausing = onward - np.float32(self._costs.pause * stiffness / self._costs.free_stiffness)
        goes_on = (waiting > pausing) & (waited < _LONGEST_PAUSE_FRAMES // self.block)
        self._waited = waited * goes_on + np.uint8(1)
        self._waiting = np.where(goes_on, waiting, pausing)
        self._waiting -= (_PAUSE_COST * self.block + _STRUCK_COST * struck).astype(np.float32)[:, None, None]
        return np.maximum(onward, waiting)

    def advance(self, first: int, end: int) -> None:
        """Over a whole number of blocks."""
        evidence, costs, block = self._evidence, self._costs, self.block
        spans = span_scores(evidence, self._periods, first, end, costs).astype(np.float32)
        inside = np.arange(first, end + block + 3).clip(max=len(evidence.said) - 1)
        said, playing = evidence.said[inside].astype(np.float32), evidence.playing[inside, None]
        places = (costs.place_weight * place_scores(said, self._lengths, costs) * playing).astype(np.float32)
        struck = np.cumsum(evidence.struck[inside])[3:]  # the beat's own chord may be a little late
        top = self._leaving.max()  # taking it off keeps single precision exact enough
        self._leaving -= top
        self._waiting -= top
        for start in range(0, end - first, block):
            rows = np.arange(start, start + block)
            frames, stiffness = first + rows, self._stiffness(first + start)
            left = self._leaving[
                (frames[:, None] - self._periods) % len(self._leaving), :, np.arange(len(self._periods))
            ]
            self._arriving[frames % _RING_FRAMES] = arriving = (
                left.swapaxes(1, 2) + spans[rows, None] + places[rows, :, None]
            )
            onward = self._with_any_period((arriving[:, self._sources] - self._source_costs).max(axis=1), stiffness)
            self._leaving[frames % len(self._leaving)] = self._pause(
                onward, frames, stiffness, struck[rows + block] - struck[rows]
            )

    def chain(self, end: int, earliest: int) -> list[int]:
        """The frames of the best chain of beats that ends just before `end`, back to the last before `earliest`."""
        last = np.arange(end - self.longest, end)
        ends = self._leaving[last % len(self._leaving)]
        row, place, column = np.unravel_index(ends.argmax(), ends.shape)
        frame, beats = int(last[row]), []
        apart = np.abs(self._log_periods[:, None] - self._log_periods)
        changes = np.maximum(apart - (1 - _WAVER) / self._periods, _WAVER * apart)
        while frame >= earliest:
            frame -= self.block * int(self._paused[frame % _RING_FRAMES, place, column])
            beats.append(frame)
            options = self._arriving[frame % _RING_FRAMES] - self._steps[place, :, None]
            place, column = np.unravel_index(
                (options - self._stiffness(frame) * changes[column]).argmax(), options.shape
            )
            frame -= int(self._periods[column])
        return [frame, *beats[::-1]]


def track_beats(evidence: BeatEvidence, lengths: tuple[int, ...], costs: BeatCosts) -> Floats:
    """The beats in seconds, from the first frame to the last, for bars of these lengths."""
    lattice = _Lattice(evidence, likely_lengths(evidence.said, lengths), costs)
    n_frames = -(-(len(evidence.said) + lattice.longest) // lattice.block) * lattice.block
    beats: list[int] = []
    settled = 0
    for first in range(0, n_frames, _CHUNK_BLOCKS * lattice.block):
        end = min(first + _CHUNK_BLOCKS * lattice.block, n_frames)
        lattice.advance(first, end)
        if end == n_frames or end - settled >= 2 * _SETTLED_FRAMES:
            chain = lattice.chain(end, settled)
            settled = end if end == n_frames else end - _SETTLED_FRAMES
            soonest = beats[-1] + (beats[-1] - beats[-2]) // 2 if len(beats) > 1 else chain[0]
            beats += [beat for beat in chain if soonest <= beat < settled]
    return np.array(beats) / FRAME_RATE_HZ
