"""The players of one clip, and the instruments that they pick up."""

from dataclasses import replace

import numpy as np

from training.common import CLIP_S, Event, Rng, Take, gain, loudness, pick
from training.compose import fretboard
from training.compose.harmony import FAST, MEDIUM, SLOW, Piece, articulate
from training.render import banks, effects, speech
from training.render.lines import play_line
from training.render.sampler import Instrument, play
from training.render.singing import sing
from training.render.strings import ModelledStrings, free_strings, thumps

# Libraries of full-length recordings are nearer to life than looped sound fonts.
_LIBRARY_WEIGHTS = {
    "salamander": 8.0,
    "material": 6.0,
    "tonejs": 4.0,
    "generaluser": 1.8,
    "musescore": 1.5,
    "csound": 0.4,
}


class Studio:
    """The players of one clip."""

    def __init__(self, rng: Rng, held_out: bool) -> None:
        self.rng, self.held_out = rng, held_out
        self.tuning_semitones = float(np.clip(rng.normal(0, 0.09), -0.25, 0.25))

    def bank(self, family: str, compass: tuple[int, int] | None = None) -> banks.Bank | None:
        options = banks.load(family, self.held_out)
        if compass:
            options = [b for b in options if b.compass[0] <= compass[0] and compass[1] <= b.compass[1]]
        weights = [_LIBRARY_WEIGHTS.get(bank.name.split("_")[1], 1.0) for bank in options]
        return pick(self.rng, options, weights) if options else None

    def instrument(self, family: str) -> Instrument:
        modelled = family in ("piano", "guitar", "bass") and not self.held_out and self.rng.random() < 0.33
        return (None if modelled else self.bank(family)) or ModelledStrings(self.rng, family)

    def play(self, instrument: Instrument, events: list[Event]) -> Take:
        take = play(self.rng, instrument, events, self.tuning_semitones)
        if self.rng.random() < 0.6:
            take.audio = effects.body(self.rng, take.audio)
        return take

    def line(self, events: list[Event], family: str) -> Take:
        """A melody on a sustaining instrument that can reach it, recorded or modelled."""
        rng, pitches = self.rng, [event.pitch for event in events] or [60]
        articulate(rng, events, slur=pick(rng, (0.1, 0.5, 0.9)), detach=pick(rng, (0.0, 0.15, 0.6)))
        bank = self.bank(family, (min(pitches), max(pitches)))
        if bank and (self.held_out or rng.random() < 0.65):
            for event in events:
                event.offset_s -= 0.0 if family == "organ" else rng.uniform(0, 0.03)
            return self.play(bank, events)
        kind = {"bowed": "bowed", "choir": "vowel"}.get(family, "wind")
        take = play_line(rng, events, kind, self.tuning_semitones + rng.normal(0, 0.04))
        if kind == "bowed":
            take.audio = effects.body(rng, take.audio)
        return take

    def singer(self, piece: Piece, kind: str) -> Take:
        rng = self.rng
        low = int(
            rng.integers(72, 86)
            if kind == "whistle"
            else pick(rng, (44, 51, 56, 61), (3, 3, 4, 1.5)) + rng.integers(-4, 6)
        )
        cells = pick(rng, (SLOW, SLOW, MEDIUM, MEDIUM, MEDIUM, FAST))
        repeat = pick(rng, (0.12, 0.25, 0.35, 0.5))
        events = piece.melody(low, low + 13, cells, repeat=repeat, rest=0.07, shortest_s=0.13, spread_s=0.025)
        pause_s = rng.uniform(2, 5)
        while pause_s < CLIP_S:  # breath between phrases
            resume_s = pause_s + rng.uniform(0.2, 1.0)
            events = [event for event in events if not pause_s < event.onset_s < resume_s]
            pause_s = resume_s + rng.uniform(2, 5)
        articulate(rng, events, slur=rng.uniform(0.05, 0.4 if kind == "words" else 0.8), detach=pick(rng, (0.05, 0.3)))
        if kind == "sampled" and (bank := self.bank("singer")):
            octaves = 12 * (low > 54)  # he is a baritone
            return self.play(bank, [replace(event, pitch=event.pitch - octaves) for event in events])
        if kind in ("vowel", "whistle"):
            return play_line(rng, events, kind, self.tuning_semitones)
        return sing(rng, speech.choose(rng, self.held_out), events, self.tuning_semitones, humming=kind == "hum")

    def knock(self, take: Take, times_s: list[float], level_db: float) -> None:
        level = loudness(take.audio)
        for time_s in times_s:
            take.add(effects.knock(self.rng) * np.float32(level * gain(level_db + self.rng.normal(0, 4))), time_s)

    def sound_the_wood(self, take: Take, lowest_mode_hz: float, free_pitches: np.ndarray, lead_s: float = 0) -> None:
        """Each attack shakes the instrument, up to lead_s early, and strings that nobody played ring in sympathy."""
        rng = self.rng
        sounds, level = thumps(rng, lowest_mode_hz), loudness(take.audio) * gain(rng.uniform(-28, -3))
        for label in take.labels:
            if label.sharp:
                thump = pick(rng, sounds) * (level * label.velocity / 80 * gain(rng.normal(0, 3)))
                take.add(thump, label.onset_s - lead_s * rng.random() * (1 - label.velocity / 127))
        if rng.random() < 0.6:
            take.audio = effects.resonate(take.audio, free_strings(rng, free_pitches) * gain(rng.uniform(-26, -9)))

    def piano(self, piece: Piece, events: list[Event]) -> Take:
        rng = self.rng
        take = self.play(self.instrument("piano"), events)
        take.pedal_s = piece.pedal_s
        # The finger is heard on the key before the hammer reaches the string.
        free_pitches, lead_s = np.arange(pick(rng, (33, 33, 88)), 109), pick(rng, (0, 0, 0.05, 0.12))
        self.sound_the_wood(take, rng.uniform(55, 130), free_pitches, lead_s)
        self.knock(take, [event.offset_s for event in events if rng.random() < 0.1], rng.uniform(-35, -14))
        return take

    def guitar(self, family: str, events: list[Event], noises_s: list[float]) -> Take:
        rng = self.rng
        take = self.play(self.instrument(family), events)
        self.sound_the_wood(take, rng.uniform(85, 120), np.array(fretboard.OPEN_STRINGS))
        self.knock(take, noises_s, rng.uniform(-14, 6))
        self.knock(take, [e.onset_s - rng.uniform(0, 0.03) for e in events if not e.slurred], rng.uniform(-35, -8))
        return take
