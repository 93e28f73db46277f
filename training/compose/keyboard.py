"""Music for two hands and a sustain pedal."""

from collections.abc import Callable

from training.common import Event, pick
from training.compose.harmony import FAST, MEDIUM, SLOW, Piece

Span = tuple[float, float]
_EVEN = (((0.5, 0.5),), ((0.25,) * 4,), ((1 / 3,) * 3,), ((1,),), ((1 / 6,) * 6,))


def _voicing(piece: Piece, beat: float, low: int, n_notes: int) -> list[int]:
    tones = piece.tones(beat, low, low + 14)
    return sorted(piece.rng.permutation(tones)[:n_notes].tolist())


def _tune(piece: Piece, span: Span, low: int) -> list[Event]:
    rng = piece.rng
    events = piece.melody(low, low + 19, pick(rng, (SLOW, MEDIUM, MEDIUM, FAST, FAST)), span=span, shortest_s=0.06)
    doubling = pick(rng, ((), (-12,), (-3, -4), (-8, -9), (-5, -3, -4, -7)), (12, 2.5, 1, 1, 1))
    hold = pick(rng, (0.4, 0.8, 1.0, 1.05, 1.2))
    doubles, lead = [], rng.uniform(2, 22)
    for event in events:
        event.velocity = min(124, event.velocity + lead)
        event.offset_s = event.onset_s + max(0.05, (event.offset_s - event.onset_s) * hold * rng.uniform(0.85, 1.1))
        if doubling:
            steps = [step for step in doubling if (event.pitch + step) % 12 in piece.scale] or doubling
            velocity = max(20, event.velocity - rng.uniform(0, 22))
            doubles.append(
                Event(event.onset_s + rng.normal(0, 0.006), event.offset_s, event.pitch + steps[0], velocity)
            )
    return events + doubles


def _chords(piece: Piece, span: Span, low: int) -> list[Event]:
    rng = piece.rng
    n_notes, hold, stay = int(rng.integers(2, 5)), pick(rng, (0.35, 0.7, 0.95)), pick(rng, (0.0, 0.5, 0.95))
    events, voicing, chord = [], [], None
    for beat, length in piece.rhythm(pick(rng, (SLOW, SLOW, MEDIUM, *_EVEN[:4])), *span, 0.12):
        if chord != piece.chord(beat) or rng.random() > stay:
            chord, voicing = piece.chord(beat), _voicing(piece, beat, low + int(rng.integers(-3, 4)), n_notes)
            if rng.random() < 0.2:
                voicing = sorted({*voicing, voicing[0] + 12})
        roll_s = rng.uniform(0.02, 0.06) if rng.random() < 0.07 and length * piece.beat_s > 0.5 else 0.0
        for index, pitch in enumerate(voicing):
            events.append(piece.event(beat, length * hold, pitch, -8 + 10 * (pitch == voicing[-1] and low > 55)))
            events[-1].onset_s += roll_s * index
    return events


def _broken(piece: Piece, span: Span, low: int) -> list[Event]:
    rng = piece.rng
    up = list(range(int(rng.integers(3, 10))))
    figure = pick(
        rng, (up, up + up[-2:0:-1], up[::-1], [0, 2, 1, 2], [0, 3], [0, 2, 3, 4, 3, 2], [0, 2, 4], [1, 1, 2, 2])
    )
    hold, events = pick(rng, (0.6, 1.0, 1.3, 2.0)), []
    for index, (beat, length) in enumerate(piece.rhythm(pick(rng, _EVEN), *span, 0.065)):
        tones = piece.tones(beat, low, low + 38)
        events.append(piece.event(beat, length * hold, tones[figure[index % len(figure)] % len(tones)], -7))
    return events


def _trill(piece: Piece, span: Span, low: int) -> list[Event]:
    pitch, step = pick(piece.rng, piece.tones(span[0], low, low + 14)), pick(piece.rng, (1, 2, 2, 0))
    length = piece.rng.uniform(0.065, 0.11) / piece.beat_s * (1 if step else 1.7)
    n_notes = int(min(span[1] - span[0], 1.5 / piece.beat_s) / length)
    return [piece.event(span[0] + i * length, length * 0.9, pitch + step * (i % 2)) for i in range(n_notes)]


def _bass_line(piece: Piece, span: Span, low: int) -> list[Event]:
    octaves, hold = piece.rng.random() < 0.5, pick(piece.rng, (0.5, 0.95, 0.95))
    return [
        piece.event(beat, length * hold, pitch + step, -2)
        for beat, length in piece.rhythm(pick(piece.rng, (SLOW, SLOW, MEDIUM)), *span, 0.13)
        for pitch in [piece.bass(beat, low - 8)]
        for step in (0, 12)[: 1 + octaves]
    ]


def _stride(piece: Piece, span: Span, low: int) -> list[Event]:
    rng = piece.rng
    step, cycle, hold = pick(rng, (0.5, 1.0, 1.0)), pick(rng, (2, 3, 4)), pick(rng, (0.4, 0.9))
    octaves, events, voicing = rng.random() < 0.3, [], []
    for index in range(int((span[1] - span[0]) / step)):
        beat = span[0] + index * step
        if index % cycle == 0:
            root, voicing = piece.bass(beat, low - 6), _voicing(piece, beat, low + 10, int(rng.integers(2, 4)))
            events += [piece.event(beat, step * hold, pitch) for pitch in (root, root - 12)[: 1 + octaves]]
        else:
            events += [piece.event(beat, step * hold, pitch, -12) for pitch in voicing]
    return events


def _held(piece: Piece, span: Span, low: int) -> list[Event]:
    """Long chords. While they ring, other notes are struck and they are not."""
    n_notes = int(piece.rng.integers(2, 5))
    return [
        piece.event(beat, length, pitch, -4)
        for beat, length in piece.rhythm(((2,), (3,), (4,)), *span, 0.5)
        for pitch in _voicing(piece, beat, low, n_notes)
    ]


def _rest(piece: Piece, span: Span, low: int) -> list[Event]:
    return []


Hand = Callable[[Piece, Span, int], list[Event]]
_RIGHT: dict[Hand, float] = {_tune: 10, _chords: 5, _broken: 3, _held: 1, _trill: 0.7, _rest: 0.7}
_LEFT: dict[Hand, float] = {_broken: 5, _chords: 4, _stride: 4, _bass_line: 4, _held: 3, _tune: 2, _rest: 1.5}


def _presses(piece: Piece, span: Span) -> list[Span]:
    """Down just after each change of harmony, and up at the next."""
    rng = piece.rng
    every = piece.chord_beats * pick(rng, (1, 1, 1, 2))
    lift_early = pick(rng, (0.0, 0.0, 0.0, 0.3))
    presses = []
    for beat in range(-(-int(span[0]) // every) * every, int(span[1]), every):
        down_s = piece.time_s(beat) + rng.uniform(0.07, 0.22)
        up_s = piece.time_s(min(beat + every, span[1]) - lift_early) + rng.uniform(-0.03, 0.04)
        presses += [(down_s, up_s)] * (up_s - down_s > 0.15)
    return presses


def _hold_by_pedal(events: list[Event], presses: list[Span]) -> None:
    for down_s, up_s in presses:
        for event in events:
            if down_s <= event.offset_s < up_s:
                event.offset_s = up_s


def one_string_a_pitch(events: list[Event], low: int, high: int) -> list[Event]:
    """Keep the playable notes, and end each where its pitch is struck again."""
    kept: list[Event] = []
    last: dict[int, Event] = {}
    for event in sorted(events, key=lambda event: event.onset_s):
        before = last.get(event.pitch)
        if not low <= event.pitch <= high or (before and event.onset_s - before.onset_s < 0.075):
            continue
        if before:
            before.offset_s = min(before.offset_s, event.onset_s)
        event.offset_s = max(event.offset_s, event.onset_s + 0.04)
        last[event.pitch] = event
        kept.append(event)
    return kept


def compose(piece: Piece, low: int = 21, high: int = 108, pedal: float = 0.6) -> list[Event]:
    rng = piece.rng
    events: list[Event] = []
    presses: list[Span] = []
    beat = 0
    while beat < piece.n_beats:
        span = (beat, min(piece.n_beats, beat + int(rng.uniform(2.5, 7) / piece.beat_s) + 1))
        right = int(rng.normal(63, 6)) if rng.random() < 0.88 else int(rng.integers(72, 92))
        left = min(right - 10, int(rng.normal(44, 6.5)))
        section = pick(rng, list(_RIGHT), list(_RIGHT.values()))(piece, span, right)
        section += pick(rng, list(_LEFT), list(_LEFT.values()))(piece, span, left)
        if rng.random() < 0.25:
            section += pick(rng, (_chords, _broken))(piece, span, (left + right) // 2)
        if rng.random() < pedal:
            presses += _presses(piece, span)
        events += section
        beat = span[1] + (rng.random() < 0.12)
    _hold_by_pedal(events, presses)
    piece.pedal_s += presses
    balance = rng.uniform(0, 0.45)  # pianists lean on the treble, which carries less
    # A soft key takes longer to throw its hammer, so the notes of a chord do not land together.
    travel_s, spread_s = pick(rng, (0, 0.02, 0.05)), pick(rng, (0, 0, 0.008, 0.018))
    for event in events:
        event.velocity = min(max(event.velocity - 4 + balance * (event.pitch - 60), 20), 124)
        event.onset_s += travel_s * (50 / event.velocity - 1) + rng.normal(0, spread_s)
    return one_string_a_pitch(events, low, high)
