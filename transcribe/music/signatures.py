"""Time and key signatures: their names, the ones that last longest, and the beats that they lay over a piece."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from transcribe.music.keys import key_name_of, key_signature, tonic_of
from transcribe.music.piece import Key, Metre, Piece
from transcribe.music.tempo import TempoMap

_SLACK_QUARTERS = 1e-6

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


def beat_times(piece: Piece, at_most: int = 1_000_000) -> tuple[list[float], list[float]]:
    """The beats and the downbeats in seconds, to the last note's end. A piece with no tempo has none."""
    if piece.tempo is None:
        return [], []
    metres, end = [Metre(), *piece.metres], end_quarters(piece) + 2 * _SLACK_QUARTERS
    beats: list[float] = []
    downbeats: list[float] = []
    for metre, until in zip(metres, [*(later.start_quarters for later in metres[1:]), end], strict=True):
        n_beats = math.ceil((min(until, end) - metre.start_quarters - _SLACK_QUARTERS) / metre.beat_quarters)
        own = [metre.start_quarters + n * metre.beat_quarters for n in range(min(n_beats, at_most - len(beats)))]
        beats += own
        downbeats += own[:: round(metre.bar_quarters / metre.beat_quarters)]
    return piece.tempo.to_seconds(beats).tolist(), piece.tempo.to_seconds(downbeats).tolist()
