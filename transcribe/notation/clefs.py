"""Chooses clefs and octave lines, to spare the reader ledger lines."""

import numpy as np

from transcribe.notation.score import Clef, Measure

TREBLE = Clef("G", 2, 34)
TREBLE_BELOW = Clef("G", 2, 27, octave=-1)  # a guitar's, or a tenor's
ALTO = Clef("C", 3, 28)
BASS = Clef("F", 4, 22)
BASS_BELOW = Clef("F", 4, 15, octave=-1)
PERCUSSION = Clef("percussion", 2, 34)

# Costs are in the unit of one note with one ledger line too many.
_FREE_LEDGERS = 1.5
_CLEF_CHANGE, _AWAY_FROM_HOME = 7.0, 0.6
_OTTAVA_EDGE, _UNDER_OTTAVA = 4.0, 6.0
_UNDER_TIE = 1e6


def _strain(degrees: np.ndarray, middle_degree: int) -> float:
    ledgers = (abs(degrees - middle_degree) - 4) / 2
    return float(np.square(np.maximum(ledgers - _FREE_LEDGERS, 0)).sum())


def _degrees(measure: Measure) -> np.ndarray:
    return np.array([head.degree for voice in measure.voices for symbol in voice for head in symbol.heads])


def choose_clefs(staff: list[Measure], clefs: tuple[Clef, ...], changes: bool) -> None:
    """The first of `clefs` is the usual one. Without `changes`, the best one serves throughout."""
    by_bar = [_degrees(measure) for measure in staff]
    if not changes:
        degrees = np.concatenate(by_bar)
        clefs = (min(clefs, key=lambda c: _strain(degrees, c.middle_degree) + 0.1 * len(degrees) * clefs.index(c)),)
    states = [(clef, 0) for clef in clefs]
    states += [(clef, 1 if clef == TREBLE else -1) for clef in clefs if clef in (TREBLE, BASS)]
    moves = np.array([[_CLEF_CHANGE * (a != b) + _OTTAVA_EDGE * (m != n) for a, m in states] for b, n in states])
    total, came_from = np.array([2.0 * (clef != clefs[0]) for clef, _ in states]), []
    for index, degrees in enumerate(by_bar):
        # A tie cannot join two heads that stand at different heights.
        tied = any(voice[0].tied_back for voice in staff[index].voices)
        ways = total + moves * (_UNDER_TIE if tied else 1)
        came_from.append(ways.argmin(axis=1))
        total = (ways.min(axis=1) if index else total) + [
            _strain(degrees, clef.middle_degree + 7 * ottava)
            + _AWAY_FROM_HOME * (clef != clefs[0])
            + ((_UNDER_OTTAVA if len(degrees) else np.inf) if ottava else 0)
            for clef, ottava in states
        ]
    state = int(total.argmin())
    for measure, before in zip(reversed(staff), reversed(came_from), strict=True):
        measure.clef, measure.ottava = states[state]
        state = before[state]
