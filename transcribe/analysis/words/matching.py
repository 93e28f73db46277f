"""Matches a text to what was heard, letter by letter, and finds the order in which its lines are sung.

Letters serve every script, and match a misheard word in part.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from transcribe.core.errors import TranscribeError

# The scores of a right letter, a wrong one, one that was not heard, and one that the text lacks.
_RIGHT, _WRONG, _UNHEARD, _UNTYPED = 1.0, -0.8, -0.5, -0.3
_JUMP = -8.0  # to a line out of turn. There and back, it takes a dozen right letters to pay for a repeat.
_LEAST_REPEAT_SHARE = 0.5  # of their letters, before lines are believed to be sung again
_MOST_CELLS = 200_000_000
_PAIRED, _SKIP_HEARD, _SKIP_TYPED, _JUMPED = range(4)


def letters_of(text: str) -> str:
    """Without case, accents and punctuation. A Chinese character or a kana counts twice, as it says twice as much."""
    bare = (c for c in unicodedata.normalize("NFKD", text.casefold()) if c.isalnum())
    return "".join(c * (2 if c >= "\u3040" else 1) for c in bare)


@dataclass
class _Run:
    """Typed letters from `first` to `end` that are sung straight through."""

    first: int
    end: int
    right: dict[int, int] = field(default_factory=dict)  # the place in what was heard, by that of a typed letter

    @property
    def right_share(self) -> float:
        return len(self.right) / (self.end - self.first)

    def heard_place(self, place: int) -> int:
        """Or -1. A right letter between two wrong ones is chance."""
        own = self.right.get(place, -1)
        return own if any(self.right.get(place + step) == own + step for step in (-1, 1)) else -1


def _runs(typed: str, heard: str, line_starts: NDArray[np.intp]) -> list[_Run]:
    """Needleman and Wunsch's alignment, with a jump allowed from the end of any line to the start of any."""
    if len(typed) * len(heard) > _MOST_CELLS:
        raise TranscribeError(
            "the words are too many to match to so long a recording; take a song with --start and --end"
        )
    codes, ramp = np.frombuffer(typed.encode("utf-32-le"), np.uint32), _UNHEARD * np.arange(len(typed) + 1)
    moves = np.full((len(heard) + 1, len(typed) + 1), _SKIP_TYPED, np.uint8)
    origins = np.zeros(len(heard) + 1, int)
    scores = ramp.copy()
    for row in range(len(heard) + 1):
        if row:
            paired = np.r_[-np.inf, scores[:-1] + np.where(codes == ord(heard[row - 1]), _RIGHT, _WRONG)]
            scores = scores + _UNTYPED
            moves[row] = np.where(paired > scores, _PAIRED, _SKIP_HEARD)
            scores = np.maximum(paired, scores)
        for may_jump in True, False:
            skipped = np.maximum.accumulate(scores - ramp) + ramp
            moves[row, skipped > scores + 1e-6] = _SKIP_TYPED
            scores = skipped
            if may_jump:
                origins[row] = line_starts[scores[line_starts].argmax()]
                targets = line_starts[scores[line_starts] < scores[origins[row]] + _JUMP - 1e-6]
                scores[targets], moves[row, targets] = scores[origins[row]] + _JUMP, _JUMPED
    row, column = len(heard), len(typed)
    runs = [_Run(0, column)]
    while row or column:
        move = moves[row, column]
        if move == _JUMPED:
            runs[-1].first, column = column, int(origins[row])
            runs.append(_Run(0, column))
            continue
        row, column = row - int(move != _SKIP_TYPED), column - int(move != _SKIP_HEARD)
        if move == _PAIRED and typed[column] == heard[row]:
            runs[-1].right[column] = row
    return [run for run in reversed(runs) if run.end > run.first]


def match_lines(lines: Sequence[str], heard: str) -> list[tuple[int, list[int]]]:
    """Every line's number, and again each time that it is clearly heard again, in the order of singing.

    With each come its letters' places in what was heard, or -1. Both sides are from letters_of.
    """
    starts = np.cumsum([0, *map(len, lines)])
    runs = _runs("".join(lines), heard, starts)
    visits = [(run, int(line)) for run in runs for line in np.flatnonzero((run.first <= starts) & (starts < run.end))]
    best = {line: run for run, line in sorted(visits, key=lambda visit: visit[0].right_share)}
    order = [
        (line, [run.heard_place(place) for place in range(starts[line], starts[line + 1])])
        for run, line in visits
        if run is best[line] or run.right_share >= _LEAST_REPEAT_SHARE
    ]
    for line in sorted(set(range(len(lines))) - set(best)):
        # It goes after the line before it: where a later one follows that, or else the first time.
        places = [place + 1 for place, (own, _) in enumerate(order) if own == line - 1]
        gaps = [place for place in places if place == len(order) or order[place][0] > line]
        order.insert([*gaps, *places, 0][0], (line, [-1] * len(lines[line])))
    return order
