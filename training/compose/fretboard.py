"""Music for six strings: strummed, picked, comped and solo."""

from training.common import Event, log_uniform, pick
from training.compose.harmony import FAST, MEDIUM, SLOW, Piece, articulate
from training.compose.keyboard import one_string_a_pitch

OPEN_STRINGS = (40, 45, 50, 55, 59, 64)
_STRUMS = (((1,), (0.5, 0.5), (0.5, 1, 0.5)), ((0.5, 0.25, 0.25), (0.75, 0.25), (0.5, 0.5)), SLOW, MEDIUM)


def _shape(piece: Piece, beat: float, n_strings: int) -> dict[int, int]:
    """A chord that one hand can reach: string -> pitch."""
    rng, chord = piece.rng, piece.chord(beat)
    fret = pick(rng, (0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10))
    lowest = pick(rng, (0, 0, 1, 1, 2))
    shape: dict[int, int] = {}
    for string in range(lowest, 6):
        reach = range(OPEN_STRINGS[string] + fret, OPEN_STRINGS[string] + fret + 4)
        if options := [pitch for pitch in reach if pitch % 12 in chord and pitch not in shape.values()]:
            shape[string] = pick(rng, options)
    while len(shape) > n_strings:
        del shape[pick(rng, list(shape)[1:])]
    return shape or {lowest: OPEN_STRINGS[lowest] + fret}


def accompany(piece: Piece) -> tuple[list[Event], list[float]]:
    """The notes, and the times of muted strokes and shifts of the hand, which make only noise."""
    rng = piece.rng
    style = pick(rng, ("strum", "pick", "pinch", "chop"), (4, 2, 3, 2))
    n_strings = pick(rng, (3, 4, 4, 5) if style in ("pinch", "chop") else (2, 4, 5, 6, 6, 6))
    cells = pick(rng, (MEDIUM, ((0.5, 0.5),), FAST) if style == "pick" else _STRUMS)
    gap_s, damp = log_uniform(rng, 0.003, 0.02), 0.8 if style == "chop" else pick(rng, (0.0, 0.1, 0.4))
    events, noises_s = [], []
    ringing: dict[int, Event] = {}
    shape: dict[int, int] = {}
    chord = None
    for beat, length in piece.rhythm(cells, 0, piece.n_beats, 0.12):
        time_s, on_beat = piece.time_s(beat), abs(beat - round(beat)) < 0.01
        muted = rng.random() < 0.06 and style != "pick"
        if muted or chord != piece.chord(beat):
            lift_s = time_s - (0.0 if muted else rng.uniform(0.02, 0.14))
            for event in ringing.values():
                event.offset_s = min(event.offset_s, max(lift_s + rng.normal(0, 0.015), event.onset_s + 0.07))
            if muted or rng.random() < 0.3:
                noises_s.append(lift_s)
            if muted:
                continue
            chord, shape = piece.chord(beat), _shape(piece, beat, n_strings)
        strings = list(shape)
        if style == "pick":
            strings = sorted({pick(rng, strings), strings[0] if on_beat and rng.random() < 0.4 else pick(rng, strings)})
            strings = strings[: 1 + (rng.random() < 0.3)]
        elif style == "pinch":
            strings = pick(rng, (strings[:1], strings[1:], strings), (3, 4, 3) if on_beat else (1, 6, 1))
        elif not on_beat and rng.random() < 0.8:
            strings = strings[::-1][: rng.integers(2, 6)]
        elif rng.random() < 0.3:
            strings = strings[: rng.integers(2, 5)]
        stroke_s = rng.normal(0, 0.003) if style == "pinch" else gap_s * rng.uniform(0.6, 1.6)
        held_beats = length * rng.uniform(0.4, 0.85) if rng.random() < damp else 8
        accent = rng.normal(8 * on_beat, 6)
        for order, string in enumerate(strings):
            event = piece.event(beat, held_beats, shape[string], accent + rng.normal(0, 5), spread_s=0.002)
            event.onset_s += order * stroke_s
            if string in ringing:
                ringing[string].offset_s = min(ringing[string].offset_s, event.onset_s)
            ringing[string] = event
            events.append(event)
    return one_string_a_pitch(events, 38, 88), noises_s


def solo(piece: Piece, low: int, high: int) -> list[Event]:
    rng = piece.rng
    events = piece.melody(low, high, pick(rng, (MEDIUM, MEDIUM, FAST)), repeat=pick(rng, (0.08, 0.3)), rest=0.12)
    articulate(rng, events, slur=pick(rng, (0.0, 0.3, 0.5)), detach=pick(rng, (0.2, 0.7)))
    stops, double = [], pick(rng, (0.0, 0.03, 0.3))
    for before, event in zip([None, *events], events, strict=False):
        event.slurred &= before is not None and abs(event.pitch - before.pitch) <= 4
        if before and abs(event.pitch - before.pitch) > 2 and not event.slurred and rng.random() < 0.3:
            before.offset_s += rng.uniform(0.02, 0.3)  # another string rings on
        if rng.random() < double:
            below = event.pitch - pick(rng, (3, 4, 5, 8, 9, 12))
            stops.append(Event(event.onset_s + rng.normal(0, 0.008), event.offset_s, below, event.velocity))
    return one_string_a_pitch(events + stops, low, high)
