"""Random keys, chords, rhythms and melodies: the raw stuff of every generated piece."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from training.common import CLIP_S, Event, Rng, log_uniform, pick, wander

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 3, 5, 7, 8, 11), (0, 2, 3, 5, 7, 9, 10))
_COLOUR_CHORDS = (
    (0, 4, 7), (0, 3, 7), (0, 4, 7, 10), (0, 3, 6, 9), (0, 4, 8), (0, 5, 7), (0, 4, 7, 11), (0, 3, 7, 10),
    (0, 4, 10, 2), (0, 4, 9, 10), (0, 3, 6, 10), (0, 7), (0, 2, 7), (0, 4, 7, 9), (0, 1, 5),
)  # fmt: skip
# Each cell is a list of lengths in beats.
SLOW = ((1,), (1,), (2,), (1, 1), (1.5, 0.5), (0.5, 0.5), (3,), (2, 1, 1))
MEDIUM = (
    (1,),
    (0.5, 0.5),
    (0.5, 0.5),
    (0.75, 0.25),
    (2,),
    (1.5, 0.5),
    (0.5, 1, 0.5),
    (2 / 3, 1 / 3),
    (0.5, 0.25, 0.25),
)
FAST = ((0.25,) * 4, (0.25,) * 4, (1 / 3,) * 3, (0.5, 0.5), (0.5, 0.25, 0.25), (1,), (1 / 6,) * 6, (0.125, 0.875))
Cells = tuple[tuple[float, ...], ...]


class Piece:
    """A key, a tempo with rubato, a chord for every beat and a swell of dynamics."""

    def __init__(
        self,
        rng: Rng,
        slowest_bpm: float = 55,
        fastest_bpm: float = 170,
        colour: float = 0.25,
        rubato: float | None = None,
    ) -> None:
        self.rng = rng
        self.beat_s = 60 / log_uniform(rng, slowest_bpm, fastest_bpm)
        self.n_beats = int(CLIP_S / self.beat_s) + 2
        rubato = pick(rng, (0, 0.03, 0.1)) if rubato is None else rubato
        lengths_s = self.beat_s * np.exp(wander(rng, self.n_beats + 16, 3) * rubato)
        self.beats_s = np.cumsum(lengths_s) - lengths_s[0] + pick(rng, (-0.7, 0.0, 0.3, 1.2)) * rng.random()
        self.pedal_s: list[tuple[float, float]] = []  # down and up, filled by whoever plays the piano
        tonic, steps = int(rng.integers(12)), pick(rng, _SCALES)
        self.scale = [(tonic + step) % 12 for step in steps]
        self.chord_beats = pick(rng, (1, 2, 2, 3, 4, 4))
        self._chords = [self._new_chord(colour) for _ in range(self.n_beats + 16)]
        self._swell = rng.uniform(48, 88) + wander(rng, self.n_beats + 16, rng.uniform(3, 12)) * rng.uniform(3, 17)

    def _new_chord(self, colour: float) -> list[int]:
        rng = self.rng
        if rng.random() < colour:
            root = int(rng.integers(12)) if rng.random() < 0.4 else pick(rng, self.scale)
            return [(root + step) % 12 for step in pick(rng, _COLOUR_CHORDS)]
        degree = pick(rng, range(7), (5, 2, 1, 3, 4, 2, 1))
        return [self.scale[(degree + 2 * third) % 7] for third in range(3 + (rng.random() < colour + 0.05))]

    def chord(self, beat: float) -> list[int]:
        """Pitch classes, root first."""
        return self._chords[int(beat + 1e-6) // self.chord_beats]

    def tones(self, beat: float, low: int, high: int) -> list[int]:
        chord = self.chord(beat)
        return [pitch for pitch in range(low, high + 1) if pitch % 12 in chord] or [low]

    def bass(self, beat: float, low: int) -> int:
        chord = self.chord(beat)
        return low + ((chord[0] if self.rng.random() < 0.75 else pick(self.rng, chord)) - low) % 12

    def time_s(self, beat: float) -> float:
        return float(np.interp(beat, np.arange(len(self.beats_s)), self.beats_s))

    def event(
        self, beat: float, length_beats: float, pitch: int, accent: float = 0.0, spread_s: float = 0.008
    ) -> Event:
        onset_s = self.time_s(beat) + self.rng.normal(0, spread_s)
        offset_s = max(self.time_s(beat + length_beats) + self.rng.normal(0, spread_s), onset_s + 0.045)
        velocity = self._swell[int(beat)] + accent + self.rng.normal(0, 7)
        return Event(onset_s, offset_s, int(pitch), min(max(velocity, 20.0), 124.0))

    def rhythm(
        self, cells: Cells, first_beat: float, end_beat: float, shortest_s: float
    ) -> Iterator[tuple[float, float]]:
        """Starts and lengths in beats."""
        usable = [cell for cell in cells if min(cell) * self.beat_s >= shortest_s] or [(1,)]
        favourite, beat = pick(self.rng, usable), first_beat
        while beat < end_beat - 1e-6:
            for length in favourite if self.rng.random() < 0.45 else pick(self.rng, usable):
                if beat < end_beat - 1e-6:
                    yield beat, min(length, end_beat - beat)
                beat += length

    def step(self, pitch: int, beat: float, low: int, high: int, heading: int, repeat: float) -> int:
        """The next note of a tune: mostly near, mostly in key, and of the chord on a beat."""
        rng = self.rng
        if rng.random() < repeat and low <= pitch <= high:
            return pitch
        options = np.array([p for p in range(low, high + 1) if p != pitch])
        leap = np.abs(options - pitch)
        weights = np.exp(-leap / 2.2) + 0.012 * (leap <= 12) + 0.03 * (leap == 12) + 1e-6
        weights *= 1 + 1.5 * (np.sign(options - pitch) == heading)
        fit = np.full(12, 0.06)
        fit[self.scale] = 1
        fit[self.chord(beat)] = 5 if abs(beat - round(beat)) < 0.01 else 1.3
        return int(pick(rng, options.tolist(), weights * fit[options % 12]))

    def melody(
        self,
        low: int,
        high: int,
        cells: Cells,
        *,
        span: tuple[float, float] | None = None,
        repeat: float = 0.12,
        rest: float = 0.08,
        shortest_s: float = 0.07,
        spread_s: float = 0.012,
    ) -> list[Event]:
        """One note at a time, each lasting to the next unless a rest falls between."""
        rng = self.rng
        pitch, heading = int(rng.integers(low, high + 1)), 1
        events: list[Event] = []
        joined = False
        first_beat, end_beat = span or (0, self.n_beats)
        for beat, length in self.rhythm(cells, first_beat, end_beat, shortest_s):
            if rng.random() < rest:
                joined = False
                continue
            heading = -heading if rng.random() < 0.25 else heading
            pitch = self.step(pitch, beat, low, high, heading, repeat)
            event = self.event(beat, length, pitch, spread_s=spread_s)
            if events:
                event.onset_s = max(event.onset_s, events[-1].onset_s + 0.75 * shortest_s)
                event.offset_s = max(event.offset_s, event.onset_s + 0.75 * shortest_s)
                events[-1].offset_s = event.onset_s if joined else min(events[-1].offset_s, event.onset_s)
            events.append(event)
            joined = True
        return events


def articulate(rng: Rng, events: list[Event], slur: float, detach: float) -> list[Event]:
    """Slur some of the notes of a line to the one before, and cut others short."""
    for before, event in pairwise(events):
        if event.onset_s - before.offset_s > 0.01:
            continue
        if event.pitch != before.pitch and rng.random() < slur:
            event.slurred = True
        elif rng.random() < detach:
            before.offset_s -= min(rng.uniform(0.03, 0.25), 0.5 * (before.offset_s - before.onset_s))
    return events
