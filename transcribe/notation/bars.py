"""A piece's bars in ticks, and how each divides."""

import warnings
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from transcribe.core.errors import TranscribeError, TranscribeWarning
from transcribe.music.piece import Key, Piece
from transcribe.music.signatures import bars_of, metre_name

QUARTER = 48  # ticks
DOTTED_QUARTER = 72
EIGHTH = 24
SHORTEST = 3  # a sixty-fourth note
MOST_BARS = 60_000  # a day of fast music

# A bar as a tree. Its leaves are the lengths of its pulses: 4/4 is ((48, 48), (48, 48)), and 6/8 is (72, 72).
Shape = int | tuple["Shape", ...]


@dataclass(frozen=True, slots=True)
class Bar:
    start: int  # of a pickup too, as if it were whole
    beats: int
    unit: int
    key: Key
    number: int
    skipped: int = 0  # what a pickup lacks

    @property
    def first(self) -> int:
        return self.start + self.skipped

    @property
    def end(self) -> int:
        return self.start + self.beats * 4 * QUARTER // self.unit

    @property
    def shape(self) -> Shape:
        return _shape(self.beats, 4 * QUARTER // self.unit)

    @property
    def pulses(self) -> list[tuple[int, int]]:
        """The start and the length of each."""
        return [(self.start + at, ticks) for at, ticks in pulses_of(self.shape)]


def _grouped(shapes: Sequence[Shape]) -> Shape:
    n = len(shapes)
    if n <= 3:
        return shapes[0] if n == 1 else tuple(shapes)
    if n % 2 and n % 3:
        return _grouped(shapes[: max(3, n - 3)]), _grouped(shapes[max(3, n - 3) :])
    size = 2 if n % 3 else 3
    return _grouped([tuple(shapes[at : at + size]) for at in range(0, n, size)])


@cache
def _shape(beats: int, unit_ticks: int) -> Shape:
    if unit_ticks >= QUARTER:
        return _grouped([_grouped([QUARTER] * (unit_ticks // QUARTER))] * beats)
    if beats == 1:
        return unit_ticks
    if beats % 3 == 0:
        return _grouped([3 * unit_ticks] * (beats // 3))
    return _grouped([2 * unit_ticks] * (beats // 2 - 1) + [(2 + beats % 2) * unit_ticks])


@cache
def ticks_of(shape: Shape) -> int:
    return shape if isinstance(shape, int) else sum(map(ticks_of, shape))


@cache
def pulses_of(shape: Shape) -> tuple[tuple[int, int], ...]:
    if isinstance(shape, int):
        return ((0, shape),)
    found, start = [], 0
    for child in shape:
        found += [(start + at, ticks) for at, ticks in pulses_of(child)]
        start += ticks_of(child)
    return tuple(found)


def _on_grid(quarters: float) -> int:
    return SHORTEST * round(quarters * QUARTER / SHORTEST)


def _signature(ticks: int, unit: int) -> tuple[int, int]:
    """The time signature of a bar that long, in `unit` or else the next shorter one that fits."""
    unit = next(u for u in (1, 2, 4, 8, 16, 32, 64) if u >= min(unit, 64) and ticks * u % (4 * QUARTER) == 0)
    return ticks * unit // (4 * QUARTER), unit


def lay_bars(piece: Piece) -> list[Bar]:
    """The piece's numbered bars, and one more to spill into. A key takes effect at the nearest bar line."""
    counted = bars_of(piece, max((word.offset_s for word in piece.words), default=0.0), MOST_BARS + 1)
    if len(counted) > MOST_BARS:
        raise TranscribeError(f"the sheet would have over {MOST_BARS:,} bars; check the tempo, or split the piece")
    last = counted[-1]
    spare = replace(last, start_quarters=last.end_quarters, lacks_quarters=0.0, number=(last.number or 0) + 1)
    counted.append(replace(spare, end_quarters=last.end_quarters + max(last.metre.bar_quarters, 1 / 8)))
    if too_fine := sorted({metre_name(bar.metre) for bar in counted if bar.metre.bar_quarters * QUARTER % SHORTEST}):
        message = f"a sheet has no value under a sixty-fourth, so bars of {', '.join(too_fine)} get the nearest length"
        warnings.warn(f"{message}; give another --time-signature", TranscribeWarning, stacklevel=2)
    keys = sorted(piece.keys, key=lambda key: key.start_quarters) or [Key()]
    key_ticks = [key.start_quarters * QUARTER for key in keys[1:]]
    bars = []
    for bar in counted:
        start, first, end = map(_on_grid, (bar.origin_quarters, bar.start_quarters, bar.end_quarters))
        if bar.number is not None and end > first:
            key = keys[bisect_right(key_ticks, (first + end) / 2)]
            bars.append(Bar(start, *_signature(end - start, bar.metre.unit), key, bar.number, first - start))
    return bars


def bar_index(bars: Sequence[Bar], tick: float) -> int:
    return max(0, bisect_right(bars, tick, key=lambda bar: bar.start) - 1)


def pulse_at(bars: Sequence[Bar], tick: float) -> tuple[int, int]:
    """The start and the length of the pulse that holds a tick."""
    bar = bars[bar_index(bars, tick)]
    pulses = pulses_of(bar.shape)
    at, ticks = pulses[max(0, bisect_right(pulses, tick - bar.start, key=lambda pulse: pulse[0]) - 1)]
    return bar.start + at, ticks


def trim_bars(bars: list[Bar], first_tick: int, last_tick: int) -> list[Bar]:
    """The bars that hold music. A pickup loses what comes before its first note."""
    kept = bars[: bar_index(bars, max(first_tick, last_tick - 1)) + 1]
    head = kept[0]
    if head.number == 0 and first_tick >= head.end:
        return kept[1:]
    pulse_start, _ = pulse_at(kept, first_tick)
    first = first_tick if (first_tick - pulse_start) % (EIGHTH // 2) == 0 else pulse_start
    return [replace(head, skipped=0 if head.number else first - head.start), *kept[1:]]
