"""Note values: which lengths one symbol may show, and where the metre calls for a tie."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

from transcribe.notation.bars import (
    DOTTED_QUARTER,
    EIGHTH,
    QUARTER,
    SHORTEST,
    Bar,
    Shape,
    bar_index,
    pulse_at,
    pulses_of,
    ticks_of,
)

# The plain value and the number of dots, by length.
VALUES = {
    plain * (2 ** (dots + 1) - 1) // 2**dots: (plain, dots)
    for plain in (SHORTEST << power for power in range(8))
    for dots in range(3)
    if plain >> dots >= SHORTEST and (dots < 2 or QUARTER <= plain <= 2 * QUARTER)
}

Span = tuple[int, int]
Triplets = dict[int, Span]  # one voice's groups, under the start of each eighth note that they cover


def _children(shape: Shape) -> tuple[Shape, ...]:
    if not isinstance(shape, int):
        return shape
    return (shape // 3,) * 3 if shape % 9 == 0 else (shape // 2,) * 2


def _is_one_symbol(shape: Shape, start: int, end: int, rest: bool) -> bool:
    """For a stretch that crosses the main division of `shape`."""
    size, ticks, children = ticks_of(shape), end - start, _children(shape)
    if ticks not in VALUES:
        return False
    pulses = pulses_of(shape)
    if len(pulses) > 1 and any(length != QUARTER for _, length in pulses):
        edges = {at for at, _ in pulses} | {size}
        return start in edges and end in edges and (not rest or ticks == size)
    dots, child = VALUES[ticks][1], ticks_of(children[0])
    if rest:
        if len(pulses) > 1:
            return ticks == size and not dots
        return ticks == size or (not start and (3 * ticks == 2 * size or (dots > 0 and size <= QUARTER)))
    if dots == 2:
        return start == 0 and len(children) == 2
    if len(children) == 3:
        half = child / 2
        syncopated = ticks == child and child != EIGHTH
        return start % half == 0 and (start % child == 0 or end == size or syncopated) and ticks != 2.5 * child
    return start == 0 or end == size or (4 * start == size and 2 * ticks == size)


@lru_cache(maxsize=65_536)
def _cut(shape: Shape, start: int, end: int, rest: bool) -> tuple[int, ...]:
    """The lengths of the fewest symbols that show the metre."""
    if shape == SHORTEST:
        return (SHORTEST,)
    children = _children(shape)
    edges = [0, *accumulate(map(ticks_of, children))]
    for child, (low, high) in zip(children, pairwise(edges), strict=True):
        if low <= start and end <= high:
            return _cut(child, start - low, end - low, rest)
    if _is_one_symbol(shape, start, end, rest):
        return (end - start,)
    ways = (_cut(shape, start, at, rest) + _cut(shape, at, end, rest) for at in reversed(edges) if start < at < end)
    return min(ways, key=len)


def find_triplets(bars: Sequence[Bar], starts: Iterable[int]) -> Triplets:
    """The groups that a voice needs for notes at these ticks. No eighth may hold both duple and triple places."""
    places: dict[Span, set[int]] = defaultdict(set)
    for start in starts:
        pulse = pulse_at(bars, start)
        places[pulse].add(start - pulse[0])
    groups: list[Span] = []
    for (at, ticks), own in places.items():
        if not (eighths := {place // EIGHTH * EIGHTH for place in own if place % SHORTEST}):
            continue
        if ticks == QUARTER and all(place % 8 == 0 and place != EIGHTH for place in own):
            bar = bars[bar_index(bars, at)]
            in_halves = (bar.end - bar.start) % 96 == 0 and bar.unit <= 4 and bar.beats != 6
            second_of_pair = in_halves and (at - bar.start) % 96 == QUARTER
            if second_of_pair and own == {16} and places.get((at - QUARTER, QUARTER)) == {0, 32}:
                groups[-1] = (at - QUARTER, at + QUARTER)
            else:
                groups.append((at, at + QUARTER))
        else:
            groups += [(at + eighth, at + eighth + EIGHTH) for eighth in sorted(eighths)]
    return {at: group for group in groups for at in range(*group, EIGHTH)}


def triplet_at(bars: Sequence[Bar], triplets: Triplets, tick: int) -> Span | None:
    if not triplets:
        return None
    at, ticks = pulse_at(bars, tick)
    return triplets.get(tick - (tick - at) % EIGHTH) if ticks in (QUARTER, DOTTED_QUARTER) else None


def can_end(bars: Sequence[Bar], triplets: Triplets, tick: int) -> bool:
    """Whether a note may end there without a new group."""
    if group := triplet_at(bars, triplets, tick):
        return 3 * (tick - group[0]) % (group[1] - group[0]) == 0
    return tick % SHORTEST == 0


def cut(bars: Sequence[Bar], triplets: Triplets, start: int, end: int, rest: bool) -> list[tuple[int, Span | None]]:
    """The length and the group of each symbol of a note or a rest. No note of the voice starts inside it."""
    symbols: list[tuple[int, Span | None]] = []
    while start < end:
        if group := triplet_at(bars, triplets, start):
            stop = min(end, group[1])
            size, low, high = (3 * (tick - group[0]) // 2 for tick in (group[1], start, stop))
            symbols += [(2 * ticks // 3, group) for ticks in _cut(size, low, high, rest)]
        else:
            bar = bars[bar_index(bars, start)]
            stop = min(end, bar.end)
            if last_group := triplet_at(bars, triplets, stop - 1):
                stop = last_group[0]
            symbols += [(ticks, None) for ticks in _cut(bar.shape, start - bar.start, stop - bar.start, rest)]
        start = stop
    return symbols
