"""Syllables of speech as vocoder frames, for the singer to stretch and re-pitch."""

import os
from dataclasses import dataclass

import numpy as np
import scipy.ndimage
import scipy.signal
import soxr

from training import sources
from training.common import CONTROL_RATE_HZ, Rng, pick
from training.render.speakers import Utterances, speakers
from transcribe.core.frames import SAMPLE_RATE_HZ

_SHORTEST_VOWEL_FRAMES = 13
_LONGEST_CONSONANT_FRAMES = 28
_N_HUMS = 30
_FEWEST_SYLLABLES = 8


@dataclass(frozen=True)
class Speech:
    """One speaker's frames at CONTROL_RATE_HZ, and the syllables in them."""

    log_envelope: np.ndarray  # (frames, lines), natural log of power
    aperiodicity: np.ndarray  # (frames, lines)
    f0_hz: np.ndarray  # (frames,), 0 where there is no voice
    syllables: np.ndarray  # rows: consonant's start, vowel's start, vowel's end, whether the consonant is sonorant
    hums: np.ndarray  # the same rows, with a nasal for a vowel


def _band_db(log_envelope: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
    lines_hz = np.linspace(0, SAMPLE_RATE_HZ / 2, log_envelope.shape[1])
    band = log_envelope[:, (low_hz <= lines_hz) & (lines_hz < high_hz)].astype(np.float32)
    return 10 * np.log10(np.exp(band).sum(axis=1) + 1e-12)


def find_syllables(formants_db: np.ndarray, voiced: np.ndarray) -> np.ndarray:
    """A vowel is a voiced hill in the level of the formants. It starts where that level climbs fastest."""
    level_db = scipy.ndimage.gaussian_filter1d(formants_db, 1.5)
    peaks, _ = scipy.signal.find_peaks(level_db, height=np.percentile(level_db, 97) - 16, prominence=8)
    rows, free = [], 0
    for peak, following in zip(peaks, [*peaks[1:], len(level_db)], strict=False):
        if peak - free < 2:
            continue
        earliest = free + int(np.argmin(level_db[free:peak]))
        low = np.flatnonzero(level_db[earliest:peak] < level_db[peak] - 7)
        opens = earliest + (low[-1] if len(low) else 0)
        first = max(earliest, opens - 4)
        start = first + int(np.argmax(np.diff(level_db[first : opens + 4]))) + 1
        fall_db = level_db[peak:following]
        end = peak + int(np.argmax(fall_db < max(fall_db[0] - 7, fall_db.min() + 1)))
        lead = max(free, start - _LONGEST_CONSONANT_FRAMES)
        if end - start >= _SHORTEST_VOWEL_FRAMES and voiced[start + 2 : end].mean() > 0.9 and lead < start:
            sonorant = voiced[lead:start].all() and level_db[lead:start].min() > level_db[peak] - 32
            rows.append([lead, start, end, sonorant])
        free = end
    return np.array(rows, int).reshape(-1, 4)


def _find_hums(log_envelope: np.ndarray, voiced: np.ndarray) -> np.ndarray:
    """The dullest of the loud voiced stretches: nasals, for the most part."""
    murmur_db, width = _band_db(log_envelope, 0, 450), _SHORTEST_VOWEL_FRAMES
    dullness_db = np.where(voiced & (murmur_db > np.percentile(murmur_db, 97) - 15), murmur_db, -np.inf)
    dullness_db = scipy.ndimage.minimum_filter1d(dullness_db - _band_db(log_envelope, 450, 4000), width)
    peaks, _ = scipy.signal.find_peaks(dullness_db, distance=3 * width)
    starts = np.maximum(0, peaks[np.argsort(-dullness_db[peaks])[:_N_HUMS]] - width // 2)
    return np.column_stack([starts, starts, starts + width, np.zeros_like(starts)])


def _analyse(utterances: Utterances) -> Speech:
    import pyworld

    parts = []
    for samples, rate_hz in utterances:
        audio = soxr.resample(samples / np.abs(samples).max(), rate_hz, SAMPLE_RATE_HZ)
        f0_hz, times_s = pyworld.dio(audio, SAMPLE_RATE_HZ, frame_period=1000 / CONTROL_RATE_HZ)
        f0_hz = pyworld.stonemask(audio, f0_hz, times_s, SAMPLE_RATE_HZ)
        log_envelope = np.log(pyworld.cheaptrick(audio, f0_hz, times_s, SAMPLE_RATE_HZ)).astype(np.float16)
        parts.append((log_envelope, pyworld.d4c(audio, f0_hz, times_s, SAMPLE_RATE_HZ).astype(np.float16), f0_hz))
    log_envelope, aperiodicity, f0_hz = (np.concatenate(part) for part in zip(*parts, strict=True))
    syllables = find_syllables(_band_db(log_envelope, 450, 3200), f0_hz > 0)
    return Speech(log_envelope, aperiodicity, f0_hz, syllables, _find_hums(log_envelope, f0_hz > 0))


def of_speaker(name: str, held_out: bool = False) -> Speech:
    """Analysed on first use."""
    path = sources.CACHE / "speech" / f"{name}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{os.getpid()}.npz")
        np.savez(partial, allow_pickle=False, **vars(_analyse(speakers(held_out)[name]())))
        partial.replace(path)
    return Speech(**np.load(path))


def choose(rng: Rng, held_out: bool) -> Speech:
    """Those who said too little are passed over."""
    names = list(speakers(held_out))
    while True:
        speech = of_speaker(pick(rng, names, [1 if name.startswith("librispeech") else 10 for name in names]), held_out)
        if len(speech.syllables) >= _FEWEST_SYLLABLES and len(speech.hums):
            return speech
