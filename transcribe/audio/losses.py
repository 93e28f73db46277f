"""Where a sound is damaged, and the warning that says so."""

import math
import warnings
from dataclasses import dataclass, field

from transcribe.core.errors import TranscribeWarning

_APART_S = 0.25  # holes that are closer count as one
_MOST_NAMED = 5


def _place(start_s: float, end_s: float) -> str:
    start, end = f"{start_s:.1f}", f"{end_s:.1f}"
    return f"at {start} s" if start == end else f"from {start} to {end} s"


@dataclass
class Losses:
    """A decoder fills this in as it goes. Times are those of the whole file."""

    holes_s: list[tuple[float, float]] = field(default_factory=list)
    guessed: bool = False  # the length of a hole is not known for sure
    cut_at_s: float | None = None
    whole_until_s: float = 0.0  # another decoder gave this much, whatever ours lost of it

    def add_hole(self, start_s: float, end_s: float) -> None:
        start_s, end_s = max(start_s, self.whole_until_s), max(end_s, self.whole_until_s)
        if self.holes_s and start_s < self.holes_s[-1][1] + _APART_S:
            earlier = self.holes_s.pop()
            start_s, end_s = min(start_s, earlier[0]), max(end_s, earlier[1])
        self.holes_s.append((start_s, end_s))

    def warn(self, name: str, until_s: float = math.inf) -> None:
        holes_s = [hole for hole in self.holes_s if hole[0] < min(until_s, (self.cut_at_s or math.inf) - _APART_S)]
        problems = []
        if holes_s:
            places = ", ".join(_place(*hole) for hole in holes_s[:_MOST_NAMED])
            more = f" and in {len(holes_s) - _MOST_NAMED} more places" if len(holes_s) > _MOST_NAMED else ""
            later = "later times are estimated" if self.guessed else "later notes keep their times"
            problems.append(f"sound is damaged or missing {places}{more}; {later}")
        if self.cut_at_s is not None and self.cut_at_s < until_s:
            problems.append(f"truncated or damaged; using the {self.cut_at_s:.1f} s that it holds")
        if problems:
            warnings.warn(f"{name}: {'; it is also '.join(problems)}", TranscribeWarning, stacklevel=2)
