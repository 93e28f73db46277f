"""Passages that a band plays, as the product hears them: rendered, mixed, and put through its own estimator."""

import pickle
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import soxr

from training.common import CLIP_S, CLIP_SAMPLES, Event, Rng, Take, loudness, pick
from training.compose.harmony import articulate
from training.drums.play import play_drums
from training.render import effects, production, speech
from training.render.lines import play_line
from training.render.singing import sing
from training.render.studio import Studio
from training.sources import MATERIAL
from training.tasks.chords.band import Parts, play
from training.tasks.chords.songs import CORPORA, FOLDER, Song, songs
from transcribe.analysis.chords.grid import note_table
from transcribe.audio.decode import sound_of_samples
from transcribe.config import Config
from transcribe.config.parts import PartSettings
from transcribe.core.disk import write_bytes
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.parts import PART_PROGRAMS
from transcribe.pipeline.listening import hear

N_PASSAGES = {False: 354, True: 30}  # by whether they are held out
_N_CLIPS = 2  # in a passage
_LEVELS_DB = {
    "vocals": 2,
    "backing": -6,
    "bass": -1,
    "guitar": -3,
    "driven guitar": -1,
    "piano": -3,
    "other": -6,
    "lead": -3,
}
_FAMILIES = {
    "bass": ("bass",),
    "guitar": ("guitar",),
    "driven guitar": ("guitar", "guitar", "driven"),
    "piano": ("piano", "piano", "piano", "struck"),
    "other": ("bowed", "synth", "organ", "struck", "choir", "wind"),
    "lead": ("guitar", "guitar", "driven", "wind", "synth", "bowed"),
}
_PART_OF = {"driven guitar": "guitar", "lead": "other", "backing": "vocals"}


@dataclass(frozen=True)
class Passage:
    """A song, and what there is to go by."""

    song: Song
    beats_s: np.ndarray  # (beats + 1,)
    notes: np.ndarray  # as note_table gives them
    chroma: np.ndarray | None = None  # of Cues


def some_bars(rng: Rng, song: Song, n_beats: int) -> Song:
    starts = np.flatnonzero(song.places[: max(1, len(song) - n_beats + 8)] == 0)
    first = int(rng.choice(starts)) if len(starts) and rng.random() < 0.92 else 0
    return song.cut(first, first + n_beats).transposed(int(rng.integers(-5, 7)))


def beat_times_s(rng: Rng, song: Song) -> np.ndarray:
    lengths_s = song.beat_s * np.exp(rng.normal(0.03, 0.13) + rng.normal(0, 0.012, len(song)))
    return np.r_[0, np.cumsum(lengths_s)]


def _sung(studio: Studio, events: list[Event], words: bool) -> Take:
    rng = studio.rng
    voice = speech.choose(rng, studio.held_out) if words else None
    for before, event in pairwise(events):
        before.offset_s = min(before.offset_s, event.onset_s)
    events = articulate(rng, [event for event in events if event.offset_s > event.onset_s + 0.09], slur=0.2, detach=0.1)
    tuning_semitones = studio.tuning_semitones + rng.normal(0, 0.12)
    return sing(rng, voice, events, tuning_semitones) if voice else play_line(rng, events, "vowel", tuning_semitones)


def _take(studio: Studio, player: str, events: list[Event]) -> Take:
    rng = studio.rng
    if player in ("vocals", "backing"):
        return _sung(studio, events, words=player == "vocals" and rng.random() < 0.7)
    family = pick(rng, _FAMILIES[player])
    drive_db = {"bass": rng.uniform(-20, 3), "guitar": rng.uniform(-25, 0)}.get(player, rng.uniform(0, 24))
    amplified = family in ("bass", "guitar") and (player == "driven guitar" or rng.random() < 0.55)
    take = studio.play(studio.instrument(family), events)
    if amplified:
        take.audio = production.amplifier(rng, take.audio, drive_db, bass=player == "bass")
    return take


def _clip(seed: int, parts: Parts, beats_s: np.ndarray, held_out: bool) -> np.ndarray:
    """CLIP_S of sound from time zero. One seed gives the same players in the same room."""
    desk, mixed = np.random.default_rng(seed), Take()
    tuning_semitones = desk.normal(0, 0.06)
    for number, (player, notes) in enumerate(parts.items()):
        studio, level_db = Studio(np.random.default_rng([seed, number]), held_out), desk.normal(_LEVELS_DB[player], 3)
        studio.tuning_semitones = tuning_semitones + desk.normal(0, 0.04)
        times_s = np.interp(notes[:, :2], np.arange(len(beats_s)), beats_s)
        touch = np.random.default_rng([seed, number, 1]).normal((0, 85), (0.008, 9), (len(notes), 2))
        events = [
            Event(max(0, onset_s + late_s), offset_s, int(pitch), velocity)
            for (onset_s, offset_s), pitch, (late_s, velocity) in zip(times_s, notes[:, 2], touch, strict=True)
            if onset_s < CLIP_S - 0.1 and offset_s > max(0, onset_s + late_s) + 0.03
        ]
        if events and (take := _take(studio, player, events)).audio.any():
            take.audio = production.produce(
                studio.rng, take.audio, _PART_OF.get(player, player), beats_s[1] - beats_s[0]
            )
            mixed.mix(take, level_db)
    if "bass" in parts and desk.random() < 0.9:
        drums, _ = play_drums(np.random.default_rng(seed), beats_s[beats_s >= 0], held_out, MATERIAL)
        mixed.mix(Take(soxr.resample(drums, 2, 1)[:CLIP_SAMPLES].astype(np.float32)), desk.normal(-1, 3))
    if not mixed.audio.any():
        return mixed.audio
    limited = np.tanh(mixed.audio / np.float32(loudness(mixed.audio) * desk.uniform(1.5, 5)))
    return 0.1 * effects.record(desk, limited, lowest_hz=40, roominess=0.15)


def record(index: int, held_out: bool) -> Passage:
    rng = np.random.default_rng([index, held_out])
    song = pick(rng, songs(pick(rng, CORPORA, (7, 2, 1)), held_out))
    song = some_bars(rng, song, int(_N_CLIPS * CLIP_S / song.beat_s / 1.03))
    beats_s = beat_times_s(rng, song)
    song, seed = song.cut(0, int(np.sum(beats_s[1:] <= _N_CLIPS * CLIP_S))), int(rng.integers(1 << 62))
    parts, beyond_s = play(rng, song), np.r_[beats_s, beats_s[-1] + song.beat_s * np.arange(1, 200)]
    samples = np.concatenate([_clip(seed, parts, beyond_s - n * CLIP_S, held_out) for n in range(_N_CLIPS)])
    config = Config(parts=PartSettings(only=tuple(PART_PROGRAMS) if rng.random() < 0.8 else ()))
    heard, cues = hear(sound_of_samples(samples, SAMPLE_RATE_HZ), config, with_cues=True, threads=1)
    assert cues is not None
    return Passage(song, beats_s[: len(song) + 1], note_table(heard), cues.chroma)


def _path(index: int, held_out: bool) -> Path:
    return FOLDER / ("validation" if held_out else "training") / f"{index}.pickle"


def record_all() -> None:
    """It can be stopped and started again."""
    work = [(index, held_out) for held_out, n_passages in N_PASSAGES.items() for index in range(n_passages)]
    for index, held_out in sorted(work, key=lambda job: job[0] / N_PASSAGES[job[1]]):
        if not (path := _path(index, held_out)).exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(path, pickle.dumps(record(index, held_out)))


@cache
def recorded(held_out: bool) -> list[Passage]:
    paths = (_path(index, held_out) for index in range(N_PASSAGES[held_out]))
    return [pickle.loads(path.read_bytes()) for path in paths if path.exists()]
