"""The cells in which the networks run. A cell is one pitch through one pool of frames, and most are silent.

Activations hold a row for each active cell, or for each of its frames, and then two spare cells: what any silent cell
reads as, and the zeros that lie beyond the edges.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats
from transcribe.estimators.learned.layout import POOL_FRAMES, Layer

Rows = NDArray[np.intp]

_MARGIN_POOLS, _MARGIN_PITCHES = 10, 24  # as far as any tap reaches
_TILE_POOLS = 16


class Cells:
    def __init__(self, active: NDArray[np.bool_]) -> None:
        """active is (clips, pools, pitches). No tap reaches from one clip into another."""
        n_clips, n_pools, self.n_pitches = active.shape
        self.n_pools = n_clips * n_pools
        clip, pool, self.pitch = np.nonzero(active)
        self.pool = clip * n_pools + pool
        self.counts = np.bincount(self.pool, minlength=self.n_pools)
        self._width = self.n_pitches + 2 * _MARGIN_PITCHES
        slots = np.full((n_clips, n_pools + 2 * _MARGIN_POOLS, self._width), len(self) + 1)
        slots[:, _MARGIN_POOLS:-_MARGIN_POOLS, _MARGIN_PITCHES:-_MARGIN_PITCHES] = len(self)
        self._places = (clip * slots.shape[1] + pool + _MARGIN_POOLS) * self._width + self.pitch + _MARGIN_PITCHES
        self._slots = slots.reshape(-1)
        self._slots[self._places] = np.arange(len(self))
        self._tables: dict[tuple[str, tuple[int, ...], int], Rows] = {}

    def __len__(self) -> int:
        return len(self.pitch)

    @cached_property
    def memberships(self) -> list[tuple[slice, Floats]]:
        """For a few pools at a time, their cells, and a matrix of (pools, those cells) that says which are whose."""
        pools = np.arange(self.n_pools)[:, None]
        edges = np.searchsorted(self.pool, range(0, self.n_pools + _TILE_POOLS, _TILE_POOLS)).tolist()
        return [
            (own, (pools[tile * _TILE_POOLS :][:_TILE_POOLS] == self.pool[own]).astype(np.float32))
            for tile, own in enumerate(map(slice, edges, edges[1:]))
        ]

    def spread(self, values: Floats, silent: float = 0.0) -> Floats:
        """(cells, frames of a cell, ...) -> (frames, pitches, ...)."""
        plane = np.full((self.n_pools, POOL_FRAMES, self.n_pitches, *values.shape[2:]), silent, np.float32)
        plane[self.pool, :, self.pitch] = values
        return plane.reshape(-1, *plane.shape[2:])

    def neighbours(self, layer: Layer, n_frames: int) -> Rows:
        """The row that each tap reads, where a cell has n_frames rows: (cells * n_frames, taps)."""
        key = (layer.axis, layer.taps, n_frames)
        if key not in self._tables:
            in_time = layer.axis == "time"
            pools, frames = np.divmod(np.add.outer(np.arange(n_frames), np.multiply(layer.taps, in_time)), n_frames)
            steps = pools * self._width + np.multiply(layer.taps, not in_time)
            # Many taps read the same cell, and numpy is quick only along the long axis.
            firsts = {step: self._slots.take(self._places + step) * n_frames for step in set(steps.ravel().tolist())}
            rows = np.empty((len(self), steps.size), np.intp)
            for column, step, frame in zip(rows.T, steps.ravel().tolist(), frames.ravel().tolist(), strict=True):
                np.add(firsts[step], frame, out=column)
            self._tables[key] = rows.reshape(-1, len(layer.taps))
        return self._tables[key]

    def readings(self, taps: tuple[int, ...], n_semitones: int, n_frames: int = POOL_FRAMES) -> Rows:
        """The same into a whole plane of (frames, n_semitones + 1) rows, whose last semitone is kept at zero."""
        semitones = np.add.outer(np.arange(self.n_pitches), taps)
        semitones[(semitones < 0) | (semitones > n_semitones)] = n_semitones
        in_pool = np.arange(n_frames)[:, None] * (n_semitones + 1) + semitones[:, None]
        rows = in_pool.reshape(self.n_pitches, -1).take(self.pitch, axis=0)
        rows += (self.pool * (n_frames * (n_semitones + 1)))[:, None]
        return rows.reshape(-1, len(taps))
