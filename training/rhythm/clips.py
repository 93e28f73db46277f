"""Makes the labelled clips, and keeps them in shards."""

import io
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from training.common import Rng, pick
from training.notation.corpus import held_out, read_songs
from training.rhythm import compose
from training.rhythm.corpora import Groove, lied, read_grooves
from training.rhythm.perform import misheard, perform, sustained
from training.rhythm.score import Score
from training.rhythm.sound import sketch_cues
from training.sources import CACHE
from transcribe.analysis import networks
from transcribe.analysis.events import Events
from transcribe.analysis.features import KEY_STEP_FRAMES, beat_features, key_features
from transcribe.core.disk import write_bytes
from transcribe.core.frames import FRAME_RATE_HZ

CLIP_FRAMES = 50 * KEY_STEP_FRAMES
CLIP_S = CLIP_FRAMES / FRAME_RATE_HZ
SHARD_CLIPS = 250
VALIDATION_SHARD = 0  # the only one that plays the held-out songs


@dataclass
class Material:
    folder: Path

    @cached_property
    def songs(self) -> list[np.ndarray]:
        archive = self.folder / "Lieder/scores.zip"
        return read_songs(archive if archive.exists() else archive.parent)

    @cached_property
    def grooves(self) -> list[Groove]:
        return read_grooves(self.folder / "drums-with-llm")


def targets(score: Score, beats_s: np.ndarray) -> np.ndarray:
    """(frames, N_HEADS + 2): what each head should say, the place among TEMPO_PERIODS, and whether the frame counts."""
    times_s = np.arange(CLIP_FRAMES) / FRAME_RATE_HZ
    position = np.interp(times_s, beats_s, np.arange(len(beats_s)))
    nearest, current = np.rint(position).astype(int), position.astype(int)
    wanted = np.zeros((CLIP_FRAMES, networks.N_HEADS + 2), np.float32)
    wanted[:, networks.BEAT] = np.clip(1.5 - np.abs(times_s - beats_s[nearest]) / 0.028, 0, 1)
    wanted[:, networks.DOWNBEAT] = wanted[:, networks.BEAT] * (score.places[nearest] == 0)
    wanted[:, networks.COMPOUND], wanted[:, networks.STEADY] = score.compound, score.rubato < 0.13
    wanted[:, networks.BAR_OF_2_3_4] = score.bar_beats[current, None] == (2, 3, 4)
    in_bar = (score.places[current] + position % 1) / score.bar_beats[current]
    for head, turns in ((networks.BEAT_PHASE, position), (networks.BAR_PHASE, in_bar)):
        wanted[:, head] = np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
    periods = median_filter(np.diff(beats_s), 5, mode="reflect") * FRAME_RATE_HZ
    places = np.interp(periods, networks.TEMPO_PERIODS, np.arange(len(networks.TEMPO_PERIODS)))
    wanted[:, -2] = np.interp(position, np.arange(len(places)) + 0.5, places)
    wanted[:, -1] = (times_s > beats_s[0] - 0.1) & (times_s < beats_s[-1])
    return wanted


def _within(table: np.ndarray) -> np.ndarray:
    table = table[(table[:, 0] >= 0) & (table[:, 0] < CLIP_S)]
    return table[np.argsort(table[:, 0])]


def make_clip(rng: Rng, score: Score) -> dict[str, np.ndarray]:
    played = perform(rng, score)
    notes, hits, lifts_s, cues = played.notes, _within(played.hits), played.pedal_s[:, 1], None
    heard = rng.random() < (0.4 if score.piano else 0.88)
    if heard or rng.random() < 0.15:
        notes, lifts_s = sustained(notes, played.pedal_s), lifts_s[:0]
    if heard:
        if rng.random() < 0.9 and len(notes):
            cues = sketch_cues(rng, notes, hits, CLIP_FRAMES, score.piano)
        trouble = rng.uniform(0.3, 1) if len(hits) else rng.uniform(0, 0.25 if score.piano else 0.7)
        notes = misheard(rng, notes, hits, trouble)
        hits = hits[rng.random(len(hits)) < (0.8 if cues is None or rng.random() < 0.15 else 0)]
    events = Events(_within(notes)[:, :4], hits, lifts_s[(lifts_s > 0) & (lifts_s < CLIP_S)], cues)
    return {
        "features": beat_features(events, CLIP_FRAMES).astype(np.float16),
        "targets": targets(score, played.beats_s).astype(np.float16),
        "chroma": key_features(events, CLIP_FRAMES // KEY_STEP_FRAMES).astype(np.float16),
        "key": np.array(2 * score.tonic + score.minor),
    }


def _score(rng: Rng, songs: list[np.ndarray], grooves: list[Groove]) -> Score:
    kind = pick(rng, ("lied", "band", "keyboard", "accompanied"), (5.3, 3.2, 1.5, 1))
    if kind == "band":
        return compose.band(rng, grooves, CLIP_S)
    if kind != "lied":
        return compose.keyboard(rng, CLIP_S) if kind == "keyboard" else compose.accompanied(rng, CLIP_S)
    while (score := lied(rng, pick(rng, songs), CLIP_S)) is None:
        pass
    return score


def shard(material: Material, number: int) -> dict[str, np.ndarray]:
    """Each shard follows from its number alone, and is made once."""
    path = CACHE / "rhythm" / f"clips-{number:03}.npz"
    if not path.exists():
        rng = np.random.default_rng(number)
        songs = [song for song in material.songs if held_out(song) == (number == VALIDATION_SHARD)]
        clips = [make_clip(rng, _score(rng, songs, material.grooves)) for _ in range(SHARD_CLIPS)]
        file = io.BytesIO()
        np.savez(file, allow_pickle=False, **{name: np.stack([clip[name] for clip in clips]) for name in clips[0]})
        write_bytes(path, file.getvalue())
    with np.load(path) as arrays:
        return dict(arrays)
