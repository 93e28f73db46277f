"""The kinds of recording that the network learns from. Each is a function of a seeded generator."""

from collections.abc import Callable

import numpy as np

from training.common import CLIP_S, Event, Label, Rng, Take, gain, loudness, pick
from training.compose import fretboard, keyboard
from training.compose.harmony import FAST, MEDIUM, SLOW, Piece, articulate
from training.render import banks, effects, speech
from training.render.lines import play_line
from training.render.sampler import Instrument, play, strike
from training.render.singing import sing
from training.render.strings import ModelledStrings, free_strings, thumps
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import pitch_to_hz

# Libraries of full-length recordings are nearer to life than looped sound fonts.
_LIBRARY_WEIGHTS = {"salamander": 8.0, "tonejs": 4.0, "generaluser": 1.8, "musescore": 1.5, "csound": 0.4}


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
            rng.integers(72, 86) if kind == "whistle" else pick(rng, (44, 56, 61), (4, 4, 1.5)) + rng.integers(-4, 6)
        )
        cells = pick(rng, (SLOW, SLOW, MEDIUM, MEDIUM, MEDIUM, FAST))
        repeat = pick(rng, (0.12, 0.25, 0.45))
        events = piece.melody(low, low + 13, cells, repeat=repeat, rest=0.07, shortest_s=0.13, spread_s=0.025)
        pause_s = rng.uniform(2, 5)
        while pause_s < CLIP_S:  # breath between phrases
            resume_s = pause_s + rng.uniform(0.2, 1.0)
            events = [event for event in events if not pause_s < event.onset_s < resume_s]
            pause_s = resume_s + rng.uniform(2, 5)
        articulate(rng, events, slur=rng.uniform(0.05, 0.4 if kind == "words" else 0.8), detach=pick(rng, (0.05, 0.3)))
        if kind in ("vowel", "whistle"):
            return play_line(rng, events, kind, self.tuning_semitones)
        return sing(rng, pick(rng, speech.load(self.held_out)), events, self.tuning_semitones, humming=kind == "hum")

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

    def drums(self, piece: Piece) -> Take:
        rng, kit = self.rng, self.bank("drums")
        assert kit
        chances = {36: 0.4, pick(rng, (38, 40, 37, 39)): 0.25, pick(rng, (42, 44, 51, 54, 70)): 0.85, 49: 0.02}
        chances |= {pick(rng, (41, 43, 45, 47, 48, 50)): 0.06, 46: 0.06}
        beats = np.arange(0, piece.n_beats, pick(rng, (0.5, 0.5, 0.25)))
        hits = [
            (piece.time_s(b), key, rng.normal(0, 3)) for key, p in chances.items() for b in beats if rng.random() < p
        ]
        return strike(rng, kit, hits)


def _piano(studio: Studio) -> Take:
    rng = studio.rng
    events = keyboard.compose(Piece(rng, 42, 160), pedal=pick(rng, (0.0, 0.5, 0.8, 1.0)))
    take = studio.play(studio.instrument("piano"), events)
    # The finger is heard on the key before the hammer reaches the string.
    free_pitches, lead_s = np.arange(pick(rng, (33, 33, 88)), 109), pick(rng, (0, 0, 0.05, 0.12))
    studio.sound_the_wood(take, rng.uniform(55, 130), free_pitches, lead_s)
    studio.knock(take, [event.offset_s for event in events if rng.random() < 0.1], rng.uniform(-35, -14))
    return take


def _guitar(studio: Studio) -> Take:
    rng = studio.rng
    piece = Piece(rng, 62, 180, colour=pick(rng, (0.15, 0.6)))
    guitar = studio.instrument("driven" if rng.random() < 0.08 else "guitar")
    if rng.random() < 0.55:
        events, noises_s = fretboard.accompany(piece)
    else:
        low = int(rng.integers(40, 62))
        events = fretboard.solo(piece, low, low + 22)
        noises_s = [event.offset_s for event in events if rng.random() < 0.15]
    take = studio.play(guitar, events)
    studio.sound_the_wood(take, rng.uniform(85, 120), np.array(fretboard.OPEN_STRINGS))
    studio.knock(take, noises_s, rng.uniform(-14, 6))
    studio.knock(take, [e.onset_s - rng.uniform(0, 0.03) for e in events if not e.slurred], rng.uniform(-35, -8))
    return take


_LINE_FAMILIES = ("wind", "bowed", "choir", "organ", "synth"), (10, 5, 1.3, 1, 1)


def _ensemble(studio: Studio) -> Take:
    rng = studio.rng
    piece, take = Piece(rng, 55, 130, colour=0.12), Take()
    piece.chord_beats = pick(rng, (1, 1, 2))
    lows = sorted(rng.permutation([38, 50, 55, 62])[: pick(rng, (2, 3, 4, 4, 4))] + int(rng.integers(-3, 6)))
    one_family = pick(rng, *_LINE_FAMILIES) if rng.random() < 0.35 else None
    hymn = ((1,), (1,), (1,), (1,), (0.5, 0.5), (2,)) if rng.random() < 0.65 else None
    breaks_s = [piece.time_s(beat) for beat in range(int(rng.integers(4, 10)), piece.n_beats, 8)]
    for low in lows:
        cells = hymn or pick(rng, (SLOW, SLOW, MEDIUM))
        events = piece.melody(low, low + 16, cells, repeat=0.17, rest=0.02, shortest_s=0.11, spread_s=0.022)
        for event in events:
            if any(abs(event.offset_s - break_s) < 0.08 for break_s in breaks_s):
                event.offset_s -= min(rng.uniform(0.1, 0.35), (event.offset_s - event.onset_s) / 2)
        take.mix(studio.line(events, one_family or pick(rng, ("wind", "bowed"), (2, 1))), rng.normal(0, 2.8))
    return take


def _solo(studio: Studio) -> Take:
    rng = studio.rng
    piece, low = Piece(rng, 55, 150), int(rng.triangular(28, 54, 86))
    events = piece.melody(low, low + 17, pick(rng, (SLOW, SLOW, MEDIUM, FAST)), repeat=0.15, shortest_s=0.08)
    if low < 40 and rng.random() < 0.6:
        return studio.play(studio.instrument("bass"), articulate(rng, events, slur=0.1, detach=0.5))
    return studio.line(events, pick(rng, *_LINE_FAMILIES))


def _voice(studio: Studio) -> Take:
    kind = pick(studio.rng, ("words", "hum", "vowel", "whistle"), (15, 2, 2, 1.2))
    return studio.singer(Piece(studio.rng, 65, 150, colour=0.05), kind)


def _keys(studio: Studio, piece: Piece | None = None) -> Take:
    rng = studio.rng
    family = pick(rng, ("struck", "organ", "synth", "bowed", "choir"), (5, 3, 2, 1, 1))
    instrument = studio.instrument(family)
    piece = piece or Piece(rng, 45, 95 if instrument.sustained else 150)
    return studio.play(instrument, keyboard.compose(piece, *instrument.compass, pedal=0.3 * (family == "struck")))


def _band(studio: Studio) -> Take:
    rng = studio.rng
    piece, take = Piece(rng, 70, 150), Take()
    backing = pick(rng, ("guitar", "driven", "piano", "keys"), (4, 1, 4, 2))
    if backing == "keys":
        take.mix(_keys(studio, piece), 0)
    else:
        events = keyboard.compose(piece, 40, 84) if backing == "piano" else fretboard.accompany(piece)[0]
        take.mix(studio.play(studio.instrument(backing), events), 0)
    if rng.random() < 0.55:
        take.mix(studio.singer(piece, "words"), rng.uniform(-1, 7))
    elif rng.random() < 0.7:
        take.mix(studio.line(piece.melody(60, 80, MEDIUM), pick(rng, *_LINE_FAMILIES)), rng.uniform(-2, 5))
    if rng.random() < 0.65:
        events = articulate(rng, piece.melody(28, 47, MEDIUM, repeat=0.4, shortest_s=0.13), slur=0.05, detach=0.5)
        take.mix(studio.play(studio.instrument("bass"), events), rng.uniform(-4, 4))
        take.mix(studio.drums(piece), rng.uniform(-9, 2))
    return take


def _noise(studio: Studio) -> Take:
    rng = studio.rng
    kind = pick(rng, ("hum", "hiss", "drums", "noises"), (4, 3, 2, 1.5))
    if kind == "drums":
        return studio.drums(Piece(rng))
    if kind == "noises" and (bank := studio.bank("noises")):
        return strike(
            rng, bank, [(rng.uniform(0, CLIP_S), int(rng.integers(52, 70)), rng.normal(0, 5)) for _ in range(12)]
        )
    take = Take(effects.mains_hum(rng) if kind == "hum" else effects.coloured_noise(rng))
    studio.knock(take, rng.uniform(0, CLIP_S, pick(rng, (0, 0, 6))).tolist(), 20)
    return take


def _tones(studio: Studio) -> Take:
    """Bare oscillators, as in chip tunes and test signals."""
    rng = studio.rng
    piece, take = Piece(rng, 50, 120), Take()
    low = int(rng.integers(28, 86))
    events = (
        keyboard.compose(piece, 30, 100, 0) if rng.random() < 0.5 else piece.melody(low, low + 22, MEDIUM, rest=0.2)
    )
    n_partials, slope, odd_only = pick(rng, (1, 1, 2, 3, 5, 8, 16)), rng.uniform(0.7, 2), rng.random() < 0.25
    edge_s, decay_per_s = pick(rng, (0.002, 0.005, 0.012)), pick(rng, (0, 0, 1, 4))
    for event in events:
        duration_s = max(0.05, event.offset_s - event.onset_s - pick(rng, (0.0, 0.04)))
        times_s = np.arange(round(min(duration_s, 1.5) * SAMPLE_RATE_HZ), dtype=np.float32) / SAMPLE_RATE_HZ
        f0_hz = pitch_to_hz(event.pitch + studio.tuning_semitones)
        numbers = [n for n in range(1, n_partials + 1, 1 + odd_only) if n * f0_hz < 7800]
        wave = sum(np.sin(np.float32(2 * np.pi * n * f0_hz) * times_s) / n**slope for n in numbers)
        shape = np.minimum(1, np.minimum(times_s, times_s[-1] - times_s) / edge_s) * np.exp(-decay_per_s * times_s)
        take.add(wave * shape * (event.velocity / 80) ** 1.5, event.onset_s)
        detune = np.array([studio.tuning_semitones])
        take.labels.append(Label(event.onset_s, event.onset_s + times_s[-1], event.pitch, event.velocity, True, detune))
    return take


# name: (how it is made, its share of training, how often it is far from the microphone)
SCENES: dict[str, tuple[Callable[[Studio], Take], float, float]] = {
    "piano": (_piano, 0.44, 0.5),
    "guitar": (_guitar, 0.11, 0.12),
    "ensemble": (_ensemble, 0.11, 0.2),
    "voice": (_voice, 0.16, 0.08),
    "solo": (_solo, 0.05, 0.2),
    "band": (_band, 0.05, 0.15),
    "keys": (_keys, 0.04, 0.25),
    "tones": (_tones, 0.02, 0.05),
    "noise": (_noise, 0.02, 0.2),
}


def render(scene: str, rng: Rng, held_out: bool = False) -> Take:
    """One finished recording."""
    make, _, roominess = SCENES[scene]
    take = make(Studio(rng, held_out))
    pitches = [label.pitch for label in take.labels] or [60]
    if scene not in ("tones", "noise") or rng.random() < 0.5:
        lowest_hz, highest_hz = pitch_to_hz(np.percentile(pitches, 10)), pitch_to_hz(max(pitches))
        take.audio = effects.record(rng, take.audio, lowest_hz=lowest_hz, highest_hz=highest_hz, roominess=roominess)
    level_db = rng.uniform(-72, -45) if rng.random() < (0.08 if take.labels else 0.5) else rng.uniform(-42, -15)
    take.audio *= np.float32(gain(level_db) / loudness(take.audio))
    if rng.random() < 0.7:
        take.audio = np.rint(take.audio * 32768) / 32768
    return take
