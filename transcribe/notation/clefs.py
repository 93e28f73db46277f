"""Chooses clefs and octave lines, to spare the reader ledger lines."""

import numpy as np

from transcribe.core.viterbi import viterbi
from transcribe.notation.score import Clef, Measure

TREBLE = Clef("G", 2, 34)
BASS = Clef("F", 4, 22)
PERCUSSION = Clef("percussion", 2, 34)
# By the names in the table of instruments.
CLEFS = {
    "treble": TREBLE,
    "treble-8": Clef("G", 2, 27, octave=-1),
    "alto": Clef("C", 3, 28),
    "bass": BASS,
    "bass-8": Clef("F", 4, 15, octave=-1),
}

# Costs are in the unit of one note with one ledger line too many.
_FREE_LEDGERS = 1.5
_CLEF_CHANGE, _AWAY_FROM_HOME = 7.0, 0.6
_OTTAVA_EDGE, _UNDER_OTTAVA = 4.0, 6.0
_UNDER_TIE = 1e6


def _strain(degrees: np.ndarray, middle_degree: int) -> float:
    ledgers = (abs(degrees - middle_degree) - 4) / 2
    return float(np.square(np.maximum(ledgers - _FREE_LEDGERS, 0)).sum())


def _degrees(measure: Measure) -> np.ndarray:
    symbols = (symbol for voice in measure.voices for symbol in voice if not symbol.slash)
    return np.array([head.degree for symbol in symbols for head in symbol.heads])


def outer_voices(measure: Measure) -> tuple[set[int], set[int]]:
    """The voices that have the bar's first note, and those that have its last: an octave line hangs on these."""
    starts = [[symbol.start for symbol in voice if symbol.heads] for voice in measure.voices]
    first, last = min(own[0] for own in starts if own), max(own[-1] for own in starts if own)
    return {n for n, own in enumerate(starts) if first in own}, {n for n, own in enumerate(starts) if last in own}


def _drop_unhung_lines(staff: list[Measure]) -> None:
    """Voices are written one after the other, so a line over one bar cannot start and end in one, around another."""
    ottavas = [0, *(measure.ottava for measure in staff), 0]
    for measure, before, after in zip(staff, ottavas, ottavas[2:], strict=False):
        if measure.ottava not in (0, before, after) and len(measure.voices) > 1:
            first, last = outer_voices(measure)
            measure.ottava *= len(first | last) > 1


def choose_clefs(staff: list[Measure], clefs: tuple[Clef, ...], changes: bool, lines: bool) -> None:
    """The first of `clefs` is the usual one. Without `changes` the best serves throughout; `lines` allows 8va."""
    by_bar = [_degrees(measure) for measure in staff]
    if not changes:
        degrees = np.concatenate(by_bar)
        clefs = (min(clefs, key=lambda c: _strain(degrees, c.middle_degree) + 0.1 * len(degrees) * clefs.index(c)),)
    states = [(clef, 0) for clef in clefs]
    states += [(clef, 1 if clef == TREBLE else -1) for clef in clefs if lines and clef in (TREBLE, BASS)]
    moves = np.array([[_CLEF_CHANGE * (a != b) + _OTTAVA_EDGE * (m != n) for a, m in states] for b, n in states])

    def cost(degrees: np.ndarray, clef: Clef, ottava: int) -> float:
        line = (_UNDER_OTTAVA if len(degrees) else np.inf) if ottava else 0
        return _strain(degrees, clef.middle_degree + 7 * ottava) + _AWAY_FROM_HOME * (clef != clefs[0]) + line

    def moves_into(index: int) -> np.ndarray:
        # A tie cannot join two heads that stand at different heights.
        return moves * (_UNDER_TIE if any(voice[0].tied_back for voice in staff[index].voices) else 1)

    costs = np.array([[cost(degrees, *state) for state in states] for degrees in by_bar])
    costs[0] += [2.0 * (clef != clefs[0]) for clef, _ in states]
    for measure, state in zip(staff, viterbi(-costs, moves_into).states.tolist(), strict=True):
        measure.clef, measure.ottava = states[state]
    _drop_unhung_lines(staff)
