"""What a band plays: bass lines, riffs, power chords and comping, in figures that repeat bar by bar."""

from collections.abc import Iterator
from itertools import pairwise

from training.common import Event, pick
from training.compose.harmony import MEDIUM, SLOW, Cells, Piece, articulate
from training.compose.keyboard import one_string_a_pitch

_EIGHTHS: Cells = ((0.5, 0.5),)
_QUARTERS: Cells = ((1,),)
_SHUFFLE: Cells = ((2 / 3, 1 / 3), (2 / 3, 1 / 3), (1,))
_FUNK: Cells = ((0.75, 0.25), (0.5, 0.25, 0.25), (0.25, 0.5, 0.25), (0.75, 0.75, 0.5), (0.5, 0.5), (1,))
_PUSHED: Cells = ((1.5, 0.5), (1.5, 1.5, 1), (1, 0.5, 0.5), (1.5, 2.5), (2,))


def _figure(piece: Piece, cells: Cells, rest: float) -> Iterator[tuple[int, float, float]]:
    """One rhythm, over and over: the place in the figure, the beat and the length."""
    n_beats = pick(piece.rng, (4, 4, 8))
    steps = list(piece.rhythm(cells, 0, n_beats, 0.105))
    steps = [step for step in steps if piece.rng.random() > rest] or steps
    for first in range(0, piece.n_beats, n_beats):
        for place, (beat, length) in enumerate(steps):
            if first + beat < piece.n_beats and piece.rng.random() > 0.03:
                yield place, first + beat, length


def _root(piece: Piece, beat: float, low: int) -> int:
    return low + (piece.chord(beat)[0] - low) % 12


def _in_line(events: list[Event]) -> list[Event]:
    for before, event in pairwise(events):
        before.offset_s = min(before.offset_s, event.onset_s)
    return [event for event in events if event.offset_s - event.onset_s > 0.04]


def riff(piece: Piece, low: int) -> list[Event]:
    """A line that follows the roots of the chords, as a bass or a low guitar plays."""
    rng = piece.rng
    cells = pick(rng, (_EIGHTHS, _QUARTERS, _SHUFFLE, _FUNK, _PUSHED, MEDIUM, SLOW), (4, 2.5, 1, 2, 3, 2, 1.5))
    steps = pick(rng, ((0,), (0, 0, 0, 7, -5), (0, 12), (0, 0, 3, 4, 5, 7, 9, 10, 12, -2)), (4, 2, 0.7, 4))
    tune = [0, *(pick(rng, steps) for _ in range(40))]
    hold = pick(rng, (0.5, 0.75, 0.92, 1.0, 1.0))
    events = []
    for place, beat, length in _figure(piece, cells, pick(rng, (0, 0, 0.15, 0.3))):
        pitch = max(24, _root(piece, beat, low) + tune[place])
        pitch -= tune[place] and pitch % 12 not in piece.scale and rng.random() < 0.8
        events.append(piece.event(beat, length * hold, pitch, 12, spread_s=0.01))
    return articulate(rng, _in_line(events), slur=pick(rng, (0.0, 0.15)), detach=0.2)


def bass_line(piece: Piece) -> list[Event]:
    rng, low = piece.rng, int(piece.rng.triangular(26, 29, 40))
    if rng.random() < 0.8:
        return riff(piece, low)
    walk = piece.melody(low, low + 21, pick(rng, (_QUARTERS, MEDIUM)), repeat=0.2, rest=0.03, shortest_s=0.13)
    return articulate(rng, walk, slur=0.08, detach=0.4)


def power_chords(piece: Piece) -> list[Event]:
    rng = piece.rng
    shape = pick(rng, ((0, 7), (0, 7, 12), (0, 7, 12), (0, 5), (0,)))
    roots = riff(piece, int(rng.integers(38, 47)))
    gap_s = rng.uniform(0.002, 0.01)
    events = [
        Event(root.onset_s + order * gap_s, root.offset_s, root.pitch + step, root.velocity + rng.normal(0, 4))
        for root in roots
        for order, step in enumerate(shape)
    ]
    return one_string_a_pitch(events, 38, 88)


def comping(piece: Piece, held: bool) -> list[Event]:
    """Close chords in the middle of the keyboard, held as a pad or struck in a rhythm."""
    rng = piece.rng
    low, hold = int(rng.integers(50, 68)), 1.0 if held else pick(rng, (0.3, 0.6, 0.95))
    with_root = rng.random() < 0.4
    if held:
        steps = [(0, float(beat), float(piece.chord_beats)) for beat in range(0, piece.n_beats, piece.chord_beats)]
    else:
        steps = list(_figure(piece, pick(rng, (_QUARTERS, _EIGHTHS, _PUSHED, _FUNK, SLOW)), pick(rng, (0, 0.3))))
    events = [
        piece.event(beat, length * hold, pitch)
        for _, beat, length in steps
        for pitch in piece.tones(beat, low, low + 12) + [_root(piece, beat, low - 16)] * with_root
    ]
    return one_string_a_pitch(events, 30, 96)
