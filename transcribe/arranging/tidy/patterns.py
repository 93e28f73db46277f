"""Finds the few patterns that a part's bars repeat, and the bars that are something else."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from transcribe.arranging.grid import StepGrid
from transcribe.core.frames import Floats
from transcribe.music.piece import Piece

_NEIGHBOURS = (1, 3, 5, 9, 17, 33)
_MOST_BARS = 256  # that are compared at once
_LEAST_BARS = 2


def section_of_bars(piece: Piece, grid: StepGrid) -> NDArray[np.intp]:
    """For each bar, the index of the section that holds its middle."""
    edges_s = grid.times_s[np.r_[grid.bar_starts, len(grid)]]
    return np.searchsorted([section.onset_s for section in piece.sections[1:]], (edges_s[1:] + edges_s[:-1]) / 2)


def peer_steps(piece: Piece, grid: StepGrid) -> Iterator[NDArray[np.intp]]:
    """(bars, steps) for each set of bars that have one length, and lie in sections of one name."""
    peers: dict[tuple[str, int], list[int]] = {}
    lengths = np.diff(grid.bar_starts, append=len(grid)).tolist()
    for start, length, section in zip(grid.bar_starts.tolist(), lengths, section_of_bars(piece, grid), strict=True):
        peers.setdefault((piece.sections[section].name if piece.sections else "", length), []).append(start)
    for (_, length), starts in peers.items():
        for some in np.array_split(starts, -(-len(starts) // _MOST_BARS)):
            yield some[:, None] + np.arange(length)


def costs_of(gains: Floats, patterns: NDArray[np.bool_]) -> Floats:
    """(bars, patterns)"""
    return gains.clip(0).sum(axis=1)[:, None] - gains @ patterns.T


def shared_patterns(
    gains: Floats, allowances: Floats, price: float
) -> list[tuple[NDArray[np.bool_], NDArray[np.intp]]]:
    """Each pattern, and the bars that play it.

    gains is (bars, places): the cost of taking a stroke out, or below zero that of putting one in. A bar takes a
    pattern that costs less than its allowance. A pattern has to save `price`, so a variation must recur to be kept.
    """
    order = np.argsort(costs_of(gains, gains > 0).T, axis=1, kind="stable")
    offered = np.unique(np.concatenate([gains[order[:, :n]].sum(axis=1) > 0 for n in _NEIGHBOURS]), axis=0)
    offered = offered[offered.any(axis=1)]
    costs, paid, owner = costs_of(gains, offered), allowances.astype(float), np.full(len(gains), -1)
    left = np.arange(len(offered))
    while len(left):
        savings = (paid[:, None] - costs[:, left]).clip(0)
        totals = savings.sum(axis=0) * ((savings > 0).sum(axis=0) >= _LEAST_BARS)
        best, left = left[totals.argmax()], left[totals > price]  # savings only shrink
        if len(left):
            owner[costs[:, best] < paid], paid = best, np.minimum(paid, costs[:, best])
    return [(offered[index], np.flatnonzero(owner == index)) for index in np.unique(owner[owner >= 0]).tolist()]
