"""Matches a text to what was heard, letter by letter, and finds the order in which its lines are sung.

Letters serve every script, and match a misheard word in part.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from transcribe.core.errors import TranscribeError

# The scores of a right letter, a wrong one, one that was not heard, and one that the text lacks.
_RIGHT, _WRONG, _UNHEARD, _UNTYPED = 1.0, -0.8, -0.5, -0.3
_JUMP = -8.0  # to a line out of turn. There and back, it takes a dozen right letters to pay for a repeat.
_LEAST_REPEAT_SHARE = 0.5  # of a line's letters, before it is believed to be sung again
_MOST_CELLS = 200_000_000
_PAIRED, _SKIP_HEARD, _SKIP_TYPED, _JUMPED = range(4)


def letters_of(text: str) -> str:
    """Without case, accents and punctuation. A Chinese character or a kana counts twice, as it says twice as much."""
    bare = (c for c in unicodedata.normalize("NFKD", text.casefold()) if c.isalnum())
    return "".join(c * (2 if c >= "\u3040" else 1) for c in bare)


@dataclass
class _Visit:
    line: int
    n_right: int = 0


def _codes(letters: str) -> NDArray[np.uint32]:
    return np.frombuffer(letters.encode("utf-32-le"), np.uint32)


def _path(typed: str, heard: str, line_starts: NDArray[np.intp] | None = None) -> list[tuple[int, int]]:
    """The pairs of a typed and a heard letter, by Needleman and Wunsch's method, with jumps between line_starts."""
    if len(typed) * len(heard) > _MOST_CELLS:
        raise TranscribeError(
            "the words are too many to match to so long a recording; take a song with --start and --end"
        )
    codes, ramp = _codes(typed), _UNHEARD * np.arange(len(typed) + 1)
    moves = np.full((len(heard) + 1, len(typed) + 1), _SKIP_TYPED, np.uint8)
    origins = np.zeros(len(heard) + 1, int)
    scores = ramp.copy()
    for row in range(len(heard) + 1):
        if row:
            paired = np.r_[-np.inf, scores[:-1] + np.where(codes == ord(heard[row - 1]), _RIGHT, _WRONG)]
            scores = scores + _UNTYPED
            moves[row] = np.where(paired > scores, _PAIRED, _SKIP_HEARD)
            scores = np.maximum(paired, scores)
        for may_jump in (False,) if line_starts is None else (True, False):
            skipped = np.maximum.accumulate(scores - ramp) + ramp
            moves[row, skipped > scores + 1e-6] = _SKIP_TYPED
            scores = skipped
            if may_jump and line_starts is not None:
                origins[row] = line_starts[scores[line_starts].argmax()]
                targets = line_starts[scores[line_starts] < scores[origins[row]] + _JUMP - 1e-6]
                scores[targets], moves[row, targets] = scores[origins[row]] + _JUMP, _JUMPED
    pairs, row, column = [], len(heard), len(typed)
    while row:
        move = moves[row, column]
        if move == _PAIRED:
            pairs.append((column - 1, row - 1))
        column = int(origins[row]) if move == _JUMPED else column - int(move != _SKIP_HEARD)
        row -= int(move in (_PAIRED, _SKIP_HEARD))
    return pairs[::-1]


def sung_order(lines: Sequence[str], heard: str) -> list[int]:
    """Every line's number, and again each time that it is clearly heard again. Both sides are from letters_of."""
    typed, starts = "".join(lines), np.cumsum([0, *map(len, lines)])
    visits: list[_Visit] = []
    for (before, _), (place, heard_place) in pairwise([(-1, -1), *_path(typed, heard, starts)]):
        line = int(np.searchsorted(starts, place, "right")) - 1
        if not visits or visits[-1].line != line or place <= before:
            visits.append(_Visit(line))
        visits[-1].n_right += typed[place] == heard[heard_place]
    order = [visit.line for visit in visits if visit.n_right >= _LEAST_REPEAT_SHARE * len(lines[visit.line])]
    for line in sorted(set(range(len(lines))) - set(order)):
        # It goes after the line before it: where the one after follows that, or else the first time.
        places = [place + 1 for place, own in enumerate(order) if own == line - 1]
        gaps = [place for place in places if place == len(order) or order[place] > line]
        order.insert([*gaps, *places, 0][0], line)
    return order


def heard_places(typed: str, heard: str) -> NDArray[np.intp]:
    """For each typed letter, its place in what was heard, or -1. A right letter between two wrong ones is chance."""
    places = np.full(len(typed) + 2, -1)
    for place, heard_place in _path(typed, heard):
        if typed[place] == heard[heard_place]:
            places[place + 1] = heard_place
    in_run = (places[1:-1] - places[:-2] == 1) & (places[:-2] >= 0) | (places[2:] - places[1:-1] == 1)
    return np.where(in_run, places[1:-1], -1)
