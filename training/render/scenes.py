"""The kinds of recording that the network learns from. Each is a function of a seeded generator."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from training.common import CLIP_S, Event, Rng, Stems, Take, log_uniform, pick
from training.compose import fretboard, keyboard
from training.compose.harmony import FAST, MEDIUM, SLOW, Piece, articulate
from training.render import effects, songs
from training.render.sampler import strike
from training.render.studio import Studio
from training.render.tones import play_tones


def _piano(studio: Studio) -> Stems:
    piece = Piece(studio.rng, 42, 160)
    events = keyboard.compose(piece, pedal=pick(studio.rng, (0.0, 0.5, 0.8, 1.0)))
    return Stems({"piano": studio.piano(piece, events)})


def _guitar(studio: Studio) -> Stems:
    rng = studio.rng
    piece = Piece(rng, 62, 180, colour=pick(rng, (0.15, 0.6)))
    family = "driven" if rng.random() < 0.08 else "guitar"
    if rng.random() < 0.55:
        events, noises_s = fretboard.accompany(piece)
    else:
        low = int(rng.integers(40, 62))
        events = fretboard.solo(piece, low, low + 22)
        noises_s = [event.offset_s for event in events if rng.random() < 0.15]
    return Stems({"guitar": studio.guitar(family, events, noises_s)})


_LINE_FAMILIES = ("wind", "bowed", "choir", "organ", "synth"), (10, 5, 1.3, 1, 1)


def _ensemble(studio: Studio) -> Stems:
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
    return Stems({"other": take})


def _solo(studio: Studio) -> Stems:
    rng = studio.rng
    piece, low = Piece(rng, 55, 150), int(rng.triangular(28, 54, 86))
    events = piece.melody(low, low + 17, pick(rng, (SLOW, SLOW, MEDIUM, FAST)), repeat=0.15, shortest_s=0.08)
    if low < 40 and rng.random() < 0.6:
        return Stems({"bass": songs.bass(studio, piece)})
    return Stems({"other": studio.line(events, pick(rng, *_LINE_FAMILIES))})


def _voice(studio: Studio) -> Stems:
    kinds = {"words": 15, "hum": 2, "vowel": 1.5, "whistle": 1, "sampled": 0 if studio.held_out else 1.5}
    kind = pick(studio.rng, list(kinds), list(kinds.values()))
    return Stems({"vocals": studio.singer(Piece(studio.rng, 60, 150, colour=0.05), kind)})


def _keys(studio: Studio) -> Stems:
    rng = studio.rng
    family = pick(rng, ("struck", "organ", "synth", "bowed", "choir"), (5, 3, 2, 1, 1))
    instrument = studio.instrument(family)
    piece = Piece(rng, 45, 95 if instrument.sustained else 150)
    events = keyboard.compose(piece, *instrument.compass, pedal=0.3 * (family == "struck"))
    return Stems({"other": studio.play(instrument, events)})


def _noise(studio: Studio) -> Stems:
    rng = studio.rng
    kind = pick(rng, ("hum", "hiss", "drums", "noises"), (4, 3, 2, 1.5))
    if kind == "drums":
        return Stems({}, Piece(rng).beats_s)
    if kind == "noises" and (bank := studio.bank("noises")):
        hits = [(rng.uniform(0, CLIP_S), int(rng.integers(52, 70)), rng.normal(0, 5)) for _ in range(12)]
        return Stems({"other": strike(rng, bank, hits)})
    take = Take(effects.mains_hum(rng) if kind == "hum" else effects.coloured_noise(rng))
    studio.knock(take, rng.uniform(0, CLIP_S, pick(rng, (0, 0, 6))).tolist(), 20)
    return Stems({"other": take})


def _runs(rng: Rng) -> list[Event]:
    """Quick scales, chromatic ones above all."""
    events, time_s = [], rng.random()
    while time_s < CLIP_S:
        pitch, heading, step_s = int(rng.integers(46, 88)), pick(rng, (1, -1)), log_uniform(rng, 0.05, 0.11)
        steps = pick(rng, ((1,), (1,), (1, 2, 2)))
        for _ in range(rng.integers(6, 18)):
            events.append(Event(time_s, time_s + step_s, pitch))
            time_s, pitch = time_s + step_s, int(np.clip(pitch + heading * pick(rng, steps), 40, 100))
            heading *= -1 if pitch in (40, 100) else 1
        time_s += rng.uniform(0.1, 0.8)
    return events


def _tones(studio: Studio) -> Stems:
    rng, tuning = studio.rng, studio.tuning_semitones
    piece, kind = Piece(rng, 50, 120), pick(rng, ("chords", "tune", "bass", "runs", "vibrato"), (2, 1.5, 4, 3.5, 3))
    if kind == "bass":
        low = int(rng.integers(21, 31))
        events = piece.melody(low, low + 13, pick(rng, (SLOW, SLOW, MEDIUM)), rest=0.2, shortest_s=0.2)
        return Stems({"bass": play_tones(rng, articulate(rng, events, 0, 0.7), tuning)})
    if kind == "vibrato":
        low = int(rng.integers(46, 72))
        events = articulate(rng, piece.melody(low, low + 14, ((1,), (2,), (3,)), rest=0.25), 0, 0.8)
        return Stems({"vocals": play_tones(rng, events, tuning, rng.uniform(0.4, 1.25))})
    low = int(rng.integers(40, 86))
    events = _runs(rng) if kind == "runs" else piece.melody(low, low + 22, MEDIUM, rest=0.2)
    return Stems(
        {"other": play_tones(rng, keyboard.compose(piece, 30, 100, 0) if kind == "chords" else events, tuning)}
    )


@dataclass(frozen=True)
class Scene:
    play: Callable[[Studio], Stems]
    share: float  # of training
    roominess: float  # how often it is far from the microphone


SCENES = {
    "piano": Scene(_piano, 0.31, 0.5),
    "song": Scene(songs.song, 0.31, 0.1),
    "guitar": Scene(_guitar, 0.06, 0.12),
    "ensemble": Scene(_ensemble, 0.07, 0.2),
    "voice": Scene(_voice, 0.115, 0.08),
    "solo": Scene(_solo, 0.035, 0.2),
    "keys": Scene(_keys, 0.01, 0.25),
    "tones": Scene(_tones, 0.075, 0.05),
    "noise": Scene(_noise, 0.015, 0.2),
}


def render(scene: str, rng: Rng, held_out: bool = False) -> Stems:
    stems = SCENES[scene].play(Studio(rng, held_out))
    for part, take in stems.takes.items():
        for label in take.labels:
            label.part = part
    return stems
