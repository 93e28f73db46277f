"""Puts a kit together and plays it to a beat."""

from collections import Counter
from pathlib import Path

import numpy as np

from training.common import CLIP_S, Rng, gain, log_uniform, pick, wander
from training.drums import machine, patterns, shots
from training.drums.shots import RATE_HZ
from transcribe.core.frames import Floats
from transcribe.music.piece import Hit

N_SAMPLES = round(CLIP_S * RATE_HZ)

# key: (its sound, its usual level in decibels, how far it is retuned in semitones)
_KIT = {
    36: ("kick", 0, 0), 37: ("stick", -7, 0), 38: ("snare", -1, 0), 39: ("clap", -4, 0), 42: ("closed", -14, 0),
    44: ("pedal", -17, 0), 46: ("open", -13, 0), 43: ("tom", -2, -2), 45: ("tom", -2, 0), 48: ("tom", -2, 2),
    49: ("crash", -10, 0), 57: ("crash", -10, 0), 51: ("ride", -16, 0), 53: ("bell", -13, 0), 0: ("other", -11, 0),
}  # fmt: skip
_UNLABELLED = 0
_HI_HAT = (42, 44, 46)
_METAL = (*_HI_HAT, 49, 57, 51, 53)
_FLAM_S = 0.035  # a second stroke within this is heard as part of the first
_GRID_HZ = 20 * 2 ** (np.arange(40) / 4)


def _retuned(stroke: np.ndarray, speed: float, level_db: np.ndarray, damping_per_s: float) -> Floats:
    """Resampled and equalised in one transform. Lengths are multiples of 256, which keeps it quick."""
    n_in = (len(stroke) // 2048 + 2) * 2048
    n_out = round(n_in / speed / 256) * 256
    lines = np.fft.rfft(stroke, n_in)[: n_out // 2 + 1]
    lines *= np.interp(np.arange(len(lines)) * (RATE_HZ / n_out), _GRID_HZ, gain(level_db)).astype(np.float32)
    audio = np.fft.irfft(lines, n_out)[: int(len(stroke) / speed)]
    audio *= np.exp(np.arange(len(audio), dtype=np.float32) * np.float32(-damping_per_s / RATE_HZ))
    return audio / np.float32(np.sqrt(np.sum(audio[: RATE_HZ // 20] ** 2) / (RATE_HZ // 20)))


def _recorded(rng: Rng, drums: list[shots.Drum]) -> list[np.ndarray]:
    """Kits with many layers are nearer to life, and a kit with many drums of a kind must not crowd out the rest."""
    sizes = Counter(drum.kit for drum in drums)
    strokes = pick(rng, drums, [min(len(drum.strokes), 4) ** 0.7 / sizes[drum.kit] ** 0.7 for drum in drums]).strokes
    return [strokes[index] for index in sorted(rng.permutation(len(strokes))[:4])]


def _strokes(rng: Rng, key: int, drums: dict[str, list[shots.Drum]], synthetic: float) -> list[Floats]:
    """The sound of one key, from soft to hard."""
    sound, _, semitones = _KIT[key]
    made = sound in machine.SOUNDS and rng.random() < synthetic
    strokes = [machine.synthesise(rng, sound)] if made else _recorded(rng, drums[sound])
    speed = 2 ** ((semitones + rng.triangular(-4.5, 0, 4.5)) / 12)
    level_db = wander(rng, len(_GRID_HZ), 5) * rng.uniform(1, 5) + rng.normal(0, 1.3) * np.log2(_GRID_HZ / 1000)
    damping_per_s = log_uniform(rng, 1, 25) * (rng.random() < 0.35) * (0.1 if len(strokes[-1]) > RATE_HZ else 1)
    kept = [_retuned(stroke, speed, level_db, damping_per_s) for stroke in strokes[-2 if key > 48 else 0 :]]
    if sound in ("kick", "snare", "closed") and rng.random() < 0.3:
        layer = _recorded(rng, drums["clap" if sound == "snare" and rng.random() < 0.2 else sound])[-1]
        level = rng.uniform(0.3, 1)
        for stroke in kept:
            stroke[: len(layer)] += layer[: len(stroke)] * level
            stroke /= np.hypot(1, level)
    return kept


def timed(rng: Rng, rows: np.ndarray, beats_s: np.ndarray) -> list[Hit]:
    if rng.random() < 0.25:  # the drummer comes in late, or rests
        first = pick(rng, (0, 4 * int(rng.integers(1, 6))))
        rows = rows[(rows[:, 0] < first - 0.1) | (rows[:, 0] > first + 4 * rng.integers(1, 4) - 0.1)]
    times_s = np.interp(rows[:, 0], np.arange(len(beats_s)), beats_s)
    hits, last_s = [], dict[int, float]()
    for time_s, key, velocity in zip(times_s.tolist(), rows[:, 1].astype(int).tolist(), rows[:, 2], strict=True):
        drum = _HI_HAT[0] if key in _HI_HAT else key
        if key in _KIT and 0 <= time_s < min(CLIP_S, beats_s[-1]) and time_s - last_s.get(drum, -1.0) > _FLAM_S:
            last_s[drum] = time_s
            hits.append(Hit(time_s, key, int(min(max(velocity, 20), 127))))
    return hits


def perform(rng: Rng, hits: list[Hit], held_out: bool, material: Path) -> Floats:
    """The hits on a random kit. Key 0 is some other percussion."""
    drums, audio = shots.load(material, held_out), np.zeros(N_SAMPLES, np.float32)
    synthetic = 0.0 if held_out else pick(rng, (0.08, 0.7), (5, 1))
    metal_db, dynamics = rng.normal(0, 4), rng.uniform(0.9, 1.8)
    hats_s = np.array([hit.onset_s for hit in hits if hit.pitch in _HI_HAT] + [np.inf])
    for key in sorted({hit.pitch for hit in hits}):
        strokes = _strokes(rng, key, drums, synthetic)
        level_db = _KIT[key][1] + rng.normal(0, 3) + metal_db * (key in _METAL)
        for hit in (hit for hit in hits if hit.pitch == key):
            layer = int((hit.velocity + rng.normal(0, 14)) / 120 * len(strokes))
            start = round(hit.onset_s * RATE_HZ)
            stroke = strokes[min(max(layer, 0), len(strokes) - 1)][: N_SAMPLES - start]
            stroke = stroke * np.float32(gain(level_db + rng.normal(0, 0.7)) * (hit.velocity / 100) ** dynamics)
            if key == patterns.OPEN:  # the next stroke closes it
                open_s = hats_s[np.searchsorted(hats_s, hit.onset_s, "right")] - hit.onset_s
                stroke = stroke[: round(min(open_s + 0.03, 3) * RATE_HZ)]
                stroke[-960:] *= np.linspace(1, 0, len(stroke[-960:]), dtype=np.float32)
            audio[start : start + len(stroke)] += stroke
    return audio


def percussion(rng: Rng, beats_s: np.ndarray) -> list[Hit]:
    steps = pick(rng, ((4, 12), (4, 12), range(0, 16, 4), range(0, 16, 2), np.flatnonzero(rng.random(16) < 0.35)))
    rows = [(bar + step / 4, _UNLABELLED, rng.normal(90, 12)) for bar in range(0, len(beats_s), 4) for step in steps]
    return timed(rng, np.array(rows).reshape(-1, 3), beats_s)


def play_drums(rng: Rng, beats_s: np.ndarray, held_out: bool, material: Path) -> tuple[Floats, list[Hit]]:
    """CLIP_S of dry drums at RATE_HZ, four beats to the bar, and the hits in it. Hand percussion gets no hits."""
    n_beats = int(np.searchsorted(beats_s, CLIP_S)) + 1
    if rng.random() < 0.55:
        rows = patterns.played(rng, n_beats, 60 / float(np.median(np.diff(beats_s))), held_out)
    else:
        rows = patterns.programmed(rng, n_beats)
    hits = timed(rng, rows, beats_s)
    extra = percussion(rng, beats_s) if rng.random() < 0.2 else []
    return perform(rng, hits + extra, held_out, material), hits
