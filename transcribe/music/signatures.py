"""Time and key signatures: their names, the ones that last longest, and the bars that they lay over a piece."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import TypeVar

from transcribe.music.keys import key_name_of, key_signature, tonic_of
from transcribe.music.piece import Key, Metre, Piece
from transcribe.music.tempo import TempoMap

_SLACK_QUARTERS = 1e-6
_EARLY_QUARTERS = 1 / 8  # a note that comes no more than this before a bar line is played on it

_Signature = TypeVar("_Signature", Metre, Key)


def tonic_name(key: Key) -> str:
    return tonic_of(key.sharps, key.minor)


def key_name(key: Key) -> str:
    return key_name_of(key.sharps, key.minor)


def parse_key(text: str) -> Key:
    """Read `Eb major`, `f# minor` or `Am`. Raises ValueError for anything else."""
    return Key(*key_signature(text))


def metre_name(metre: Metre) -> str:
    return f"{metre.beats}/{metre.unit}"


def parse_metre(text: str) -> Metre:
    """Read any time signature that MIDI can hold. Raises ValueError for anything else."""
    match = re.fullmatch(r"(\d{1,3})/(1|2|4|8|16|32|64|128)", text.replace(" ", ""))
    if match is None or not 1 <= int(match[1]) <= 255:
        raise ValueError(f"time signature must be such as 3/4 or 6/8, not {text!r:.30}")
    return Metre(int(match[1]), int(match[2]))


def beats_in(metre: Metre) -> int:
    """How many beats a bar has: 6/8 has two."""
    return round(metre.bar_quarters / metre.beat_quarters)


def end_quarters(piece: Piece) -> float:
    """Where the last note or hit ends."""
    return float((piece.tempo or TempoMap()).to_quarters(piece.end_s))


def _longest(signatures: Sequence[_Signature], end: float) -> _Signature | None:
    lengths: Counter[_Signature] = Counter()
    for signature, until in zip(signatures, [*(s.start_quarters for s in signatures[1:]), end], strict=False):
        lengths[replace(signature, start_quarters=0.0)] += round(960 * (min(until, end) - signature.start_quarters))
    return lengths.most_common(1)[0][0] if lengths else None


def main_metre(piece: Piece) -> Metre | None:
    return _longest(piece.metres, end_quarters(piece))


def main_key(piece: Piece) -> Key | None:
    return _longest(piece.keys, end_quarters(piece))


@dataclass(frozen=True, slots=True)
class Bar:
    """One bar, as the roll, the sheet, each part and the chart all show it."""

    start_quarters: float
    end_quarters: float  # a change of signature may cut a bar short
    metre: Metre  # a short first bar has that of the bar after it, whose end it is
    number: int | None  # 0 is a pickup, and None the silence before the music
    lacks_quarters: float = 0.0  # what a short first bar lacks at its start

    @property
    def origin_quarters(self) -> float:
        """Where its first beat is, or would be if the bar were whole."""
        return self.start_quarters - self.lacks_quarters

    def lines_quarters(self, step_quarters: float) -> list[float]:
        """The places in it that lie a whole number of steps from its first beat."""
        first = math.ceil((self.lacks_quarters - _SLACK_QUARTERS) / step_quarters)
        end = math.ceil((self.end_quarters - self.origin_quarters - _SLACK_QUARTERS) / step_quarters)
        return [max(0.0, self.origin_quarters + n * step_quarters) for n in range(first, end)]


def _endless_bars(metres: Sequence[Metre]) -> Iterator[Bar]:
    in_order = sorted(metres, key=lambda metre: metre.start_quarters)
    changes = {0.0: Metre()} | {max(0.0, metre.start_quarters): metre for metre in in_order}
    for start, until in pairwise([*changes, math.inf]):
        metre, following = changes[start], changes.get(until)
        length = metre.bar_quarters
        if not start and following and until <= length + _SLACK_QUARTERS and until < following.bar_quarters:
            yield Bar(0.0, until, following, None, following.bar_quarters - until)
            continue
        n_bars = 0
        while (at := start + n_bars * length) < until - _SLACK_QUARTERS:
            yield Bar(at, min(at + length, until), metre, None)
            n_bars += 1


def first_onset_s(piece: Piece) -> float:
    """Where the first note, hit or word starts, or did before the piece was arranged."""
    if piece.opening_s is not None:
        return piece.opening_s
    return min((event.onset_s for events in (piece.notes, piece.drums, piece.words) for event in events), default=0.0)


def bars_of(piece: Piece, until_s: float = 0.0, at_most: int = 1_000_000) -> list[Bar]:
    """The bars from time zero to the one that holds the music's end, or `until_s` if that is later.

    Counting starts with the music. Its first bar is a pickup, numbered 0, if it is short or the music starts in its
    second half. A piece with no tempo is at 120, and one with no signature in 4/4.
    """
    times_s = [first_onset_s(piece), piece.end_s, until_s]
    first, last, until = (piece.tempo or TempoMap()).to_quarters(times_s).tolist()
    first += _EARLY_QUARTERS
    bars: list[Bar] = []
    number = None
    for bar in islice(_endless_bars(piece.metres), at_most):
        if number is not None:
            if bar.start_quarters > max(last, until) + _SLACK_QUARTERS:
                break
            number += 1
        elif first < bar.end_quarters:
            late = bar.lacks_quarters or 2 * first >= bar.start_quarters + bar.end_quarters
            number = 0 if late and last + _SLACK_QUARTERS >= bar.end_quarters else 1
        bars.append(Bar(bar.start_quarters, bar.end_quarters, bar.metre, number, bar.lacks_quarters))
    return bars


def beat_times(piece: Piece, at_most: int = 1_000_000) -> tuple[list[float], list[float]]:
    """The beats and the bars' starts in seconds, to the last note's end. A piece with no tempo has none."""
    if piece.tempo is None:
        return [], []
    bars, end = bars_of(piece, at_most=at_most), end_quarters(piece) + _SLACK_QUARTERS
    beats = (at for bar in bars for at in bar.lines_quarters(bar.metre.beat_quarters) if at <= end)
    lines = [bar.start_quarters for bar in bars if bar.start_quarters <= end]
    return piece.tempo.to_seconds(list(islice(beats, at_most))).tolist(), piece.tempo.to_seconds(lines).tolist()
