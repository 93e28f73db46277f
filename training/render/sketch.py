"""Sketches the spectrum of a performance, by semitone and frame, at a small share of the cost of rendering."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from training.common import Rng, log_uniform, wander
from training.compose.score import BASS, CRASH, HAT, KICK, OPEN_HAT, RIDE, SNARE, TOM, TUNE
from transcribe.analysis.cues import PITCHES, Cues, measure
from transcribe.analysis.features import spikes
from transcribe.core.frames import FRAME_RATE_HZ

# For each drum: decibels at these pitches, and the range of its decay time in seconds.
_SHAPE_PITCHES = (21, 33, 45, 55, 70, 90, 105, 119)
_DRUMS = {
    KICK: ((-10, 0, -4, -14, -26, -32, -34, -42), (0.02, 0.12)),
    SNARE: ((-50, -40, -18, -4, -13, -16, -17, -22), (0.02, 0.1)),
    TOM: ((-35, -16, -3, -7, -20, -28, -32, -42), (0.04, 0.15)),
    HAT: ((-70, -70, -60, -50, -42, -36, -27, -19), (0.01, 0.04)),
    OPEN_HAT: ((-70, -70, -60, -48, -38, -32, -24, -18), (0.05, 0.2)),
    RIDE: ((-70, -70, -60, -48, -38, -35, -27, -25), (0.08, 0.4)),
    CRASH: ((-70, -65, -50, -38, -27, -23, -19, -19), (0.2, 0.7)),
}
_FREQUENCIES_HZ = 440 * 2 ** ((PITCHES - 69) / 12)


@cache
def _smear(extra_hz: float) -> np.ndarray:
    """How far power leaks to other semitones through filters that are wider by extra_hz."""
    width = 0.35 + 7 * extra_hz / _FREQUENCIES_HZ
    return np.exp(-0.5 * ((PITCHES[:, None] - PITCHES) / width) ** 2).astype(np.float32)


@cache
def _flutter() -> np.ndarray:
    """A long table of log fluctuations, slower in the narrow low filters."""
    noise = np.random.default_rng(0).standard_normal((20_000, len(PITCHES)))
    for column, memory in enumerate(np.interp(PITCHES, (21, 70, 105), (0.75, 0.5, 0.05))):
        noise[:, column] = lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise[:, column])
    return noise.astype(np.float32)


def _decayed(impulses: np.ndarray, time_s: float) -> np.ndarray:
    keep = np.exp(-1 / FRAME_RATE_HZ / time_s)
    return np.maximum(lfilter([1.0], [1, -keep], impulses), 1e-12).astype(np.float32)


def _power(level_db: np.ndarray | float) -> np.ndarray:
    return np.asarray(10 ** (level_db / 10), np.float32)


def _part(rng: Rng, notes: np.ndarray, n_frames: int, piano: bool) -> tuple[np.ndarray, np.ndarray]:
    """The power of one part's tones, (pitches, frames), and that of its attacks, (frames,)."""
    sung = not piano and notes[0, 4] == TUNE and rng.random() < 0.7
    decay_s = 5.0 if sung else log_uniform(rng, 0.15, 0.7 if piano else 3)
    keys, row = np.unique(notes[:, 2], return_inverse=True)
    power = _power((notes[:, 3] - 75) * 0.3 + rng.normal(0, 2, len(notes)))
    first = np.clip(np.rint(notes[:, 0] * FRAME_RATE_HZ - 0.25), 0, n_frames).astype(int)
    end = np.clip(np.rint(notes[:, 1] * FRAME_RATE_HZ - 1), first + 1, n_frames + 1).astype(int)
    impulses = np.zeros((len(keys), n_frames + 2))
    np.add.at(impulses, (row, first), power)
    np.add.at(impulses, (row, end), -power * np.exp((first - end) / FRAME_RATE_HZ / decay_s))
    envelopes = _decayed(impulses[:, :n_frames], decay_s)
    soft = sung or (not piano and rng.random() < 0.25)
    lag_s = log_uniform(rng, 0.03, 0.12) if soft else 0.015
    envelopes = _decayed(envelopes, lag_s) * np.float32(1 - np.exp(-1 / FRAME_RATE_HZ / lag_s))
    harmonics = np.arange(1, 25)
    places = np.rint(keys[:, None] + 12 * np.log2(harmonics)).astype(int) - PITCHES[0]
    slope = rng.uniform(1.8, 3.5) if piano or notes[0, 4] == BASS else rng.uniform(0.7, 2.8)
    timbre = np.zeros((len(keys), len(PITCHES) + 1), np.float32)
    strengths = harmonics**-slope * _power(rng.normal(0, 4, places.shape))
    np.add.at(timbre, (np.arange(len(keys))[:, None], np.clip(places, 0, len(PITCHES))), strengths)
    noisy = (rng.random(len(notes)) < 0.4) if sung else 0.1 if soft else 1
    attacks_s = notes[:, 0] - (rng.uniform(0, 0.08, len(notes)) if sung else 0.008)
    return timbre[:, :-1].T @ envelopes, _decayed(spikes(attacks_s, power * noisy, n_frames), 0.03 if sung else 0.015)


def sketch_cues(rng: Rng, notes: np.ndarray, hits: np.ndarray, n_frames: int, piano: bool) -> Cues:
    tones = np.zeros((len(PITCHES), n_frames), np.float32)
    shapes = [_power(rng.uniform(-65, -35) - 0.1 * (PITCHES - 60))]
    envelopes = [np.ones(n_frames, np.float32)]
    for part in [None] if piano else np.unique(notes[:, 4]):
        own = notes if piano else notes[notes[:, 4] == part]
        gain = _power(rng.normal(0 if part in (TUNE, BASS) else -6, 4))
        power, attacks = _part(rng, own, n_frames, piano)
        tones += gain * power
        tilt = rng.uniform(-0.45, -0.2) if piano or part == BASS else rng.uniform(-0.3, 0.15)
        shapes.append(gain * _power(rng.uniform(-30, -15) + tilt * np.abs(PITCHES - np.median(own[:, 2]))))
        envelopes.append(attacks)
        if not piano and part != BASS and rng.random() < 0.4:  # distortion and breath
            shapes.append(gain * _power(rng.uniform(-32, -15) - 0.25 * np.abs(PITCHES - rng.uniform(70, 100))))
            envelopes.append(np.sqrt(power.sum(axis=0)))
    kit_db = rng.normal(0, 6)
    for drum, (shape_db, decays_s) in _DRUMS.items():
        if len(own := hits[hits[:, 1] == drum]):
            shape = np.interp(PITCHES, _SHAPE_PITCHES, shape_db + rng.normal(0, 4, len(shape_db)))
            shapes.append(_power(shape + kit_db + rng.normal(0, 4)))
            struck = spikes(own[:, 0] - 0.008, (own[:, 2] / 100) ** 3, n_frames)
            envelopes.append(_decayed(struck, log_uniform(rng, *decays_s)))
    flutter = [_flutter()[start : start + n_frames].T for start in rng.integers(len(_flutter()) - n_frames, size=2)]
    tones *= np.exp(flutter[0] * np.float32(rng.uniform(0.1, 0.7)))
    noise = np.array(shapes).T @ np.array(envelopes)
    room_s = log_uniform(rng, 0.04, 0.3)
    noise += (
        _decayed(noise + np.float32(0.03) * tones, room_s)
        * _power(rng.uniform(-22, -5))
        / np.float32(room_s * FRAME_RATE_HZ)
    )
    noise *= np.exp(flutter[1] * np.float32(rng.uniform(0.5, 0.9)))
    colour = _power(4 * wander(rng, len(PITCHES), 20))[:, None]
    quick, sharp = ((_smear(extra_hz).T @ tones + noise) * colour for extra_hz in (12.0, 2.2))
    # A narrow filter starts to answer before the event does.
    early = np.interp(PITCHES, (21, 60, 90), (0.33, 0.2, 0.01)).astype(np.float32)[:, None]
    quick[:, 1:-1] += early * (quick[:, 2:] + quick[:, :-2] - 2 * quick[:, 1:-1])
    loudness = quick.sum(axis=0)
    gain = (loudness / loudness.mean() + 0.3) ** np.float32(-rng.uniform(0, 0.5))  # a compressor
    gain /= np.percentile(sharp.max(axis=0) * gain, 99) * np.float32(log_uniform(rng, 1, 4))
    return measure((quick * gain).T, (sharp * gain).T)
