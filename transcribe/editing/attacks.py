"""Finds the attacks in a recording, and plans a passage of time that leaves them intact."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from transcribe.editing.tape import Tape
from transcribe.frontends.filterbank import fft_frames

Times = NDArray[np.floating]

_WINDOW_S, _LAG_HOPS, _HOPS_PER_WINDOW = 0.023, 3, 4
_TOP_HZ = 10_000
_LEAST_FLUX = 0.06
_BLOCK_HOPS = 128
_BEFORE_S, _AFTER_S = 0.025, 0.045
_RIGID_SHARE = 0.6  # of the time between two attacks, at most


def find_attacks(tape: Tape) -> Times:
    """Times at which the spectrum jumps: peaks of the rise in log magnitude."""
    n_fft = fft_frames(round(_WINDOW_S * tape.rate_hz))
    hop, window = n_fft // _HOPS_PER_WINDOW, np.hanning(n_fft).astype(np.float32)
    n_lines = min(n_fft // 2, _TOP_HZ * n_fft // tape.rate_hz)
    weights = 1 / (np.arange(n_lines - 2) + 8)
    scale = np.float32(1e4 / (tape.channels * tape.peak + 1e-20))
    parts = []
    for first in range(-n_fft, tape.n_samples + n_fft, _BLOCK_HOPS * hop):
        audio = tape.read(first - _LAG_HOPS * hop, first + (_BLOCK_HOPS - 1) * hop + n_fft).T
        frames = sliding_window_view(np.ascontiguousarray(audio), n_fft, axis=1)[:, ::hop]
        level = np.log(1 + scale * np.abs(np.fft.rfft(frames * window, norm="forward")[..., :n_lines]).sum(axis=0))
        # Comparing with the neighbouring lines too keeps vibrato from counting.
        earlier = np.maximum(np.maximum(level[:, :-2], level[:, 2:]), level[:, 1:-1])[:-_LAG_HOPS]
        parts.append(np.maximum(level[_LAG_HOPS:, 1:-1] - earlier, 0) @ weights / weights.sum())
    flux = np.concatenate(parts)
    highest = sliding_window_view(np.pad(flux, 7), 15).max(axis=1)
    usual = np.convolve(np.pad(flux, 20), np.ones(41) / 41, "valid")
    hops = np.flatnonzero((flux == highest) & (flux > 1.5 * usual + _LEAST_FLUX))
    # The rise peaks while the attack is still in the later half of the window.
    times_s = (hops * hop - n_fft + 0.6 * n_fft) / tape.rate_hz
    return times_s[np.diff(times_s, prepend=-1) > 0.02]


@dataclass(frozen=True)
class TimePlan:
    """Around each attack the source passes at a fixed speed. The time between attacks takes up the difference."""

    output_s: Times  # the start and end of each attack's zone, in turn
    source_s: Times
    factor: float

    @classmethod
    def around(cls, attacks_s: Times, duration_s: float, factor: float, speed: float) -> "TimePlan":
        """At a speed equal to the pitch ratio, an attack is simply resampled, and so keeps its shape."""
        anchors_s = np.r_[-1, attacks_s, duration_s + 1]
        squeeze = np.minimum(1, _RIGID_SHARE * np.diff(anchors_s) * min(1, factor * speed) / (_BEFORE_S + _AFTER_S))
        spans_s = np.column_stack([-_BEFORE_S * squeeze[:-1], _AFTER_S * squeeze[1:]])
        return cls(
            (factor * attacks_s[:, None] + spans_s / speed).ravel(), (attacks_s[:, None] + spans_s).ravel(), factor
        )

    def source_times_s(self, output_s: Times) -> Times:
        if not len(self.output_s):
            return output_s / self.factor
        return output_s / self.factor + np.interp(output_s, self.output_s, self.source_s - self.output_s / self.factor)

    def zones(self, output_s: Times) -> NDArray[np.intp]:
        """The attack whose zone each time is in, or -1."""
        place = np.searchsorted(self.output_s, output_s)
        return np.where(place % 2, place // 2, -1)
