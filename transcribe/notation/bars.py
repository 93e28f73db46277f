"""Lays bars over a piece, and says how each divides."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from transcribe.core.errors import TranscribeError
from transcribe.music.piece import Key, Metre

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


def _endless_bars(metres: Sequence[Metre]) -> Iterator[Bar]:
    changes = {0: Metre()} | {
        max(0, _on_grid(metre.start_quarters)): metre for metre in sorted(metres, key=lambda m: m.start_quarters)
    }
    starts = list(changes)
    lengths = [max(SHORTEST, _on_grid(metre.bar_quarters)) for metre in changes.values()]
    for index, (at, metre) in enumerate(changes.items()):
        until = starts[index + 1] if index + 1 < len(starts) else float("inf")
        if index == 0 and until <= lengths[0] and until < lengths[1]:
            skipped = lengths[1] - starts[1]
            yield Bar(-skipped, *_signature(lengths[1], changes[starts[1]].unit), Key(), skipped)
            continue
        while at < until:
            ticks = int(min(lengths[index], until - at))
            yield Bar(at, *_signature(ticks, metre.unit), Key())
            at += ticks


def lay_bars(metres: Sequence[Metre], keys: Sequence[Key], last_tick: float) -> list[Bar]:
    """Bars from time zero to one past `last_tick`. A key takes effect at the nearest bar line."""
    keys = sorted(keys, key=lambda key: key.start_quarters) or [Key()]
    key_ticks = [key.start_quarters * QUARTER for key in keys[1:]]
    bars: list[Bar] = []
    for bar in _endless_bars(metres):
        bars.append(replace(bar, key=keys[bisect_right(key_ticks, (bar.first + bar.end) / 2)]))
        if bar.first > last_tick:
            break
        if len(bars) > MOST_BARS:
            raise TranscribeError(f"the sheet would have over {MOST_BARS:,} bars; check the tempo, or split the piece")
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
    """The bars that hold music. The first becomes a pickup if the music starts late in it."""
    kept = bars[bar_index(bars, first_tick) : bar_index(bars, max(first_tick, last_tick - 1)) + 1]
    head = kept[0]
    pulse_start, _ = pulse_at(kept, first_tick)
    first = first_tick if (first_tick - pulse_start) % (EIGHTH // 2) == 0 else pulse_start
    late = len(kept) > 1 and (head.skipped or 2 * (first - head.start) >= head.end - head.start)
    return [replace(head, skipped=first - head.start if late else 0), *kept[1:]]
