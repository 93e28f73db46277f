"""The beats that a user gives, from a file or from the page, as plain data."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

from transcribe.core import limits
from transcribe.music.signatures import parse_metre

SHORTEST_BEAT_S = 0.03
MOST_BAR_BEATS = 64


@dataclass(frozen=True, slots=True)
class BeatRun:
    """Every beat of one passage. Where runs overlap, the later one holds."""

    times_s: tuple[float, ...]
    places: tuple[int, ...] = ()  # in the bar, for each beat or for none: 1 is a bar line, and 0 is not known
    signature: str = ""  # whose beats they are, such as 6/8, if that is known
    leads: bool = True  # whether the rest is tracked to fit them, or stays as it was

    def __post_init__(self) -> None:
        if not self.times_s or not all(math.isfinite(t) and abs(t) <= limits.LONGEST_S for t in self.times_s):
            raise ValueError("beats must have times, in seconds")
        if any(later - earlier < SHORTEST_BEAT_S for earlier, later in pairwise(self.times_s)):
            raise ValueError(f"each beat must come at least {SHORTEST_BEAT_S} s after the one before")
        if len(self.places) not in (0, len(self.times_s)) or not all(0 <= p <= MOST_BAR_BEATS for p in self.places):
            raise ValueError(f"each beat must have a place in its bar from 1 to {MOST_BAR_BEATS}, or 0 if unknown")
        if self.signature:
            parse_metre(self.signature)

    def to_plain(self) -> dict[str, Any]:
        """What JSON can hold."""
        lists = {"times_s": list(self.times_s), "places": list(self.places)}
        return lists | {"signature": self.signature, "leads": self.leads}

    @classmethod
    def from_plain(cls, plain: Any) -> Self:
        """Raises ValueError for anything that `to_plain` could not have given."""
        try:
            times_s, places = tuple(map(float, plain["times_s"])), tuple(map(int, plain.get("places", ())))
            return cls(times_s, places, str(plain.get("signature", "")), bool(plain.get("leads", True)))
        except (TypeError, KeyError, AttributeError, OverflowError):
            raise ValueError("beats must be a table with a list of times_s") from None
