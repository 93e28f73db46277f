"""Breaks a sheet into lines that follow its form."""

from collections.abc import Collection, Sequence
from itertools import accumulate, pairwise

_MOST_BARS = 8
# Costs, in the unit of one more line.
_SLACK, _OFF_PHRASE, _ODD = 1.5, 0.12, 0.2


def _break_stretch(widths: Sequence[float], lengths: Sequence[int]) -> list[int]:
    edges, counted = [0.0, *accumulate(widths)], [0, *accumulate(lengths)]
    best: list[tuple[float, int]] = [(0.0, 0)]
    for end in range(1, len(edges)):
        place = counted[end]
        cut = 0 if end == len(widths) or place % 4 == 0 else _OFF_PHRASE if place % 2 == 0 else _OFF_PHRASE + _ODD
        fills = {start: edges[end] - edges[start] for start in range(max(0, end - _MOST_BARS), end)}
        fitting = {start: fill for start, fill in fills.items() if fill <= 1 or start == end - 1}
        best.append(
            min((best[start][0] + 1 + cut + _SLACK * (1 - fill) ** 2, start) for start, fill in fitting.items())
        )
    starts = [len(widths)]
    while starts[-1]:
        starts.append(best[starts[-1]][1])
    return starts[1:]


def break_lines(widths: dict[int, float], n_bars: int, new_lines: Collection[int]) -> frozenset[int]:
    """The bars that start a line: `new_lines`, and as few more as will do, evenly and by fours if that costs little.

    `widths` are shares of a line, by the index of each bar that is drawn; a rest of several bars is drawn as one.
    """
    starts: set[int] = set()
    for first, end in pairwise([*sorted({0, *new_lines}), n_bars]):
        drawn = [index for index in range(first, end) if index in widths]
        lengths = [after - index for index, after in pairwise([*drawn, end])]
        starts |= {drawn[at] for at in _break_stretch([widths[index] for index in drawn], lengths)}
    return frozenset(starts - {0})
