"""Mixes stems into a finished recording, differently each time."""

from dataclasses import replace

import numpy as np
import soxr

from training import sources
from training.common import CLIP_S, CLIP_SAMPLES, Rng, Stems, Take, gain, loudness, pick
from training.drums.play import play_drums
from training.render import effects
from training.render.scenes import SCENES
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import pitch_to_hz

# part: (how often it is in the mix, its usual level in decibels, the spread of that)
_DESK = {
    "vocals": (0.85, 2.0, 3.0),
    "bass": (0.85, -0.5, 3.0),
    "guitar": (0.85, -2.0, 3.5),
    "piano": (0.8, -3.0, 3.5),
    "other": (0.75, -4.5, 3.5),
    "drums": (0.8, -2.0, 3.5),
}


def start_late(take: Take, start_s: float) -> Take:
    """Silence the start of a take, as where a file was cut out of a longer one or padded."""
    audio = take.audio.copy()
    audio[: round(start_s * SAMPLE_RATE_HZ)] = 0
    kept = [label for label in take.labels if label.offset_s > start_s + 0.05]
    return Take(audio, [replace(label, onset_s=max(label.onset_s, start_s)) for label in kept], take.pedal_s)


def _balance(rng: Rng, takes: dict[str, Take]) -> Take:
    playing = [part for part in takes if rng.random() < _DESK[part][0]]
    if rng.random() < 0.08 or not playing:
        playing = [pick(rng, list(takes))]
    mixed = Take()
    for part in playing:
        take, (_, level_db, spread_db) = takes[part], _DESK[part]
        if part == "vocals" and len(playing) > 1 and rng.random() < 0.3:
            # Where the singer rests, whatever leads the band must not take her place.
            take = start_late(take, rng.uniform(0.2, 0.7) * CLIP_S)
        mixed.mix(take, rng.normal(level_db, spread_db))
    if rng.random() < 0.35:
        ceiling = np.float32(loudness(mixed.audio) * rng.uniform(2, 4))
        mixed.audio = np.tanh(mixed.audio / ceiling)
    return mixed


def _drums(rng: Rng, beats_s: np.ndarray, held_out: bool) -> Take:
    audio, _ = play_drums(rng, beats_s, held_out, sources.MATERIAL)
    return Take(soxr.resample(audio, 2, 1)[:CLIP_SAMPLES].astype(np.float32))


def mix(rng: Rng, scene: str, stems: Stems, held_out: bool = False) -> Take:
    takes = stems.takes | ({"drums": _drums(rng, stems.beats_s, held_out)} if len(stems.beats_s) else {})
    take = _balance(rng, takes) if len(takes) > 1 else replace(*takes.values())
    pitches = [label.pitch for label in take.labels] or [60]
    if scene not in ("tones", "noise") or rng.random() < 0.5:
        lowest_hz, highest_hz = pitch_to_hz(np.percentile(pitches, 10)), pitch_to_hz(max(pitches))
        roominess = SCENES[scene].roominess
        take.audio = effects.record(rng, take.audio, lowest_hz=lowest_hz, highest_hz=highest_hz, roominess=roominess)
    level_db = rng.uniform(-72, -45) if rng.random() < (0.08 if take.labels else 0.5) else rng.uniform(-42, -15)
    take.audio = take.audio * np.float32(gain(level_db) / loudness(take.audio))
    if rng.random() < 0.7:
        take.audio = np.rint(take.audio * 32768) / 32768
    return start_late(take, rng.uniform(0.1, 2.0)) if rng.random() < 0.15 else take
