"""Makes the labelled clips, and keeps them in shards."""

import io
from functools import cache

import numpy as np
from scipy.ndimage import median_filter

from training.common import Rng, pick
from training.sources import CACHE
from training.tasks.beats import played, recorded, takes
from training.tasks.beats.takes import BeatTake
from transcribe.analysis.beats import network
from transcribe.analysis.beats.features import N_FEATURES, beat_features
from transcribe.core.disk import write_bytes
from transcribe.core.frames import FRAME_RATE_HZ

CLIP_FRAMES = 1200
CLIP_S = CLIP_FRAMES / FRAME_RATE_HZ
SHARD_CLIPS, N_SHARDS = 250, 34
# After the heads' targets come the level, the same over many beats, and 1 or 0 for each of the rest.
LEVEL, BROAD_LEVEL, IS_MUSIC, KNOWS_MUSIC, KNOWS_BEATS, KNOWS_BARS, N_TARGETS = range(
    network.N_HEADS, network.N_HEADS + 7
)

_SHARES = {"lied": 47, "band": 19, "keyboard": 11, "accompanied": 3, "pop": 4, "guitar": 5, "mix": 5}
_SHARES |= {"change": 2, "talk": 3, "chant": 1}


def targets(take: BeatTake) -> np.ndarray:
    """(CLIP_FRAMES, N_TARGETS)."""
    times_s, wanted = np.arange(CLIP_FRAMES) / FRAME_RATE_HZ, np.zeros((CLIP_FRAMES, N_TARGETS), np.float32)
    talk = (take.talk_s[0] <= times_s) & (times_s < take.talk_s[1])
    wanted[:, IS_MUSIC], wanted[:, KNOWS_MUSIC], wanted[:, BROAD_LEVEL] = ~talk, 1, 9
    if len(take.beats) < 3:
        return wanted
    beats_s, places, bar_beats, compound, steady = take.beats.T
    position = np.interp(times_s, beats_s, np.arange(len(beats_s)))
    nearest, current = np.rint(position).astype(int), position.astype(int)
    wanted[:, network.BEAT] = np.clip(1.5 - np.abs(times_s - beats_s[nearest]) / 0.028, 0, 1)
    wanted[:, network.DOWNBEAT] = wanted[:, network.BEAT] * (places[nearest] == 0)
    wanted[:, network.COMPOUND], wanted[:, network.STEADY] = compound[current], steady[current]
    wanted[:, network.BAR_OF_2_3_4] = bar_beats[current, None] == (2, 3, 4)
    in_bar = (places[current] + position % 1) / bar_beats[current]
    for head, turns in ((network.BEAT_PHASE, position), (network.BAR_PHASE, in_bar)):
        wanted[:, head] = np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)])
    for column, n_beats in ((LEVEL, 5), (BROAD_LEVEL, 21)):
        levels = network.level_of(median_filter(np.diff(beats_s), n_beats, mode="reflect") * FRAME_RATE_HZ)
        wanted[:, column] = np.interp(position, np.arange(len(levels)) + 0.5, levels)
    wanted[:, KNOWS_BEATS] = (times_s > beats_s[0] - 0.1) & (times_s < beats_s[-1]) & ~talk
    wanted[:, KNOWS_BARS] = wanted[:, KNOWS_BEATS] * (places[current] != takes.UNKNOWN)
    wanted[:, KNOWS_MUSIC] = talk + wanted[:, KNOWS_BEATS]
    return wanted


def take_of(rng: Rng, kind: str, length_s: float, held_out: bool, heard: float | None = None) -> BeatTake:
    """`kind` is one of _SHARES. `heard` is the chance that generated music is given sound."""
    if kind == "mix":
        return recorded.passage(rng, pick(rng, recorded.mixes(held_out)), length_s)
    if kind in ("pop", "guitar"):
        return (played.pop if kind == "pop" else played.guitar)(rng, length_s, held_out)
    if kind == "chant":
        return recorded.without_bars(rng, length_s, held_out, talk=False)
    if kind == "talk":
        talk_s = int(rng.integers(5, 19))
        music = take_of(rng, pick(rng, ("lied", "band", "mix", "guitar")), length_s - talk_s, held_out, 1)
        both = [recorded.without_bars(rng, talk_s, held_out, talk=True), music]
        return takes.joined(*both[:: pick(rng, (1, 1, -1))])
    if kind == "change":
        kind, heard = pick(rng, (("lied", 0), ("lied", 1), ("band", 1), ("keyboard", 0)))
        halves = (takes.whole_bars(take_of(rng, kind, share * length_s, held_out, heard)) for share in (0.6, 0.8))
        return takes.excerpt(takes.joined(*halves), 0, length_s)
    return played.performed(rng, played.written(rng, kind, length_s, held_out), length_s, held_out, heard)


def clip_of(take: BeatTake) -> np.ndarray:
    """(CLIP_FRAMES, N_FEATURES + N_TARGETS)."""
    return np.hstack([beat_features(take.events, CLIP_FRAMES), targets(take)]).astype(np.float16)


@cache
def shard(number: int) -> np.ndarray:
    """Each follows from its number alone, and is made once. Shard 0 has the held-out music."""
    path = CACHE / "beats" / f"clips-{N_FEATURES}-{number:03}.npy"
    if not path.exists():
        rng, file = np.random.default_rng(number), io.BytesIO()
        kinds = (pick(rng, list(_SHARES), list(_SHARES.values())) for _ in range(SHARD_CLIPS))
        np.save(file, np.stack([clip_of(take_of(rng, kind, CLIP_S, number == 0)) for kind in kinds]))
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, file.getvalue())
    return np.load(path, mmap_mode="r")
