"""Beams, which show the beat."""

from itertools import groupby

from transcribe.notation.bars import EIGHTH, QUARTER, Bar, pulse_at
from transcribe.notation.score import Symbol
from transcribe.notation.values import VALUES


def _n_flags(symbol: Symbol) -> int:
    plain = VALUES[symbol.written_ticks][0] if symbol.heads else QUARTER
    return (EIGHTH // plain).bit_length()


def _join(group: list[Symbol], pulse_start: int) -> None:
    flags = [_n_flags(symbol) for symbol in group]
    # Between sixteenth triplets or thirty-seconds, one beam alone crosses from an eighth to the next.
    shared = [
        1 if (b.start - pulse_start) % EIGHTH == 0 and (max(m, n) > 2 or a.triplet != b.triplet) else min(m, n)
        for a, b, m, n in zip(group, group[1:], flags, flags[1:], strict=False)
    ]
    for symbol, n_flags, left, right in zip(group, flags, [0, *shared], [*shared, 0], strict=True):
        starts_pair = (symbol.start - pulse_start) % (2 * symbol.ticks) == 0
        hook = "forward hook" if not left or (right and starts_pair) else "backward hook"
        words = {(True, True): "continue", (True, False): "end", (False, True): "begin", (False, False): hook}
        symbol.beams = tuple(words[level < left, level < right] for level in range(n_flags))


def add_beams(bar: Bar, voice: list[Symbol]) -> None:
    """Beam by the pulse. Plain eighths alone share a beam for half a bar of 4/4, or a whole one of 2/4 or 3/4."""
    wide = {2: 2, 3: 3, 4: 2}.get(len(bar.pulses), 1) * QUARTER if bar.unit <= 4 else QUARTER
    for _, stretch in groupby(voice, key=lambda symbol: (symbol.start - bar.start) // wide if bar.unit <= 4 else 0):
        symbols = list(stretch)
        even = all(symbol.heads and symbol.written_ticks == symbol.ticks == EIGHTH for symbol in symbols)
        if even and bar.unit <= 4 and len(symbols) > 1:
            _join(symbols, symbols[0].start)
            continue
        for pulse, run in groupby(symbols, key=lambda s: pulse_at([bar], s.start) if _n_flags(s) else None):
            if pulse and len(group := list(run)) > 1:
                _join(group, pulse[0])
