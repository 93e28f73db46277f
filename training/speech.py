"""Syllables of recorded speech as vocoder frames, for the singer to stretch and re-pitch."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import soundfile

from training import sources
from training.common import CONTROL_RATE_HZ

_N_SENTENCES = 44
_N_HELD_OUT = 4
_VOWELS = {"a", "aa", "ae", "ay", "e", "ee", "i", "ii", "oo", "u", "ur", "uu", "y", "yy"}
_SONORANTS = {"m", "mm", "n", "nn", "l", "ll", "j", "r", "rr", "v", "vv"}
_NASALS = {"m", "mm", "n", "nn"}


@dataclass(frozen=True)
class Speech:
    """Frames at CONTROL_RATE_HZ, and the syllables in them."""

    log_envelope: np.ndarray  # (frames, lines), natural log of power
    aperiodicity: np.ndarray  # (frames, lines)
    voiced: np.ndarray  # (frames,)
    syllables: np.ndarray  # rows: consonant's start, vowel's start, vowel's end, whether the consonant is sonorant
    hums: np.ndarray  # the same rows, with a nasal for a vowel


def _analyse(name: str, first_frame: int) -> dict[str, np.ndarray]:
    import pyworld

    audio, rate_hz = soundfile.read(sources.SPEECH / "wav" / f"{name}.wav")
    f0_hz, times_s = pyworld.dio(audio, rate_hz, frame_period=1000 / CONTROL_RATE_HZ)
    f0_hz = pyworld.stonemask(audio, f0_hz, times_s, rate_hz)
    rows = [line.split() for line in (sources.SPEECH / "lab" / f"{name}.lab").read_text().splitlines()[1:]]
    ends = [round(float(row[0]) * CONTROL_RATE_HZ) for row in rows]
    syllables, hums = [], []
    for index in range(2, len(rows)):
        before, phone = rows[index - 1][2], rows[index][2]
        lead, start, end = ends[index - 2 : index + 1]
        if end - start < 13 or np.mean(f0_hz[start:end] > 0) < 0.9:
            continue
        lead = start if before in _VOWELS or before == "pau" else max(lead, start - 28)
        if phone in _VOWELS:
            syllables.append([lead + first_frame, start + first_frame, end + first_frame, before in _SONORANTS])
        elif phone in _NASALS:
            hums.append([start + first_frame + 3, start + first_frame + 3, end + first_frame - 2, False])
    return {
        "log_envelope": np.log(pyworld.cheaptrick(audio, f0_hz, times_s, rate_hz)).astype(np.float16),
        "aperiodicity": pyworld.d4c(audio, f0_hz, times_s, rate_hz).astype(np.float16),
        "voiced": f0_hz > 0,
        "syllables": np.array(syllables, int).reshape(-1, 4),
        "hums": np.array(hums, int).reshape(-1, 4),
    }


@cache
def load(held_out: bool) -> Speech:
    """Analyse the sentences on first use."""
    path = sources.CACHE / f"speech-{'validation' if held_out else 'training'}.npz"
    if not path.exists():
        names = sorted(file.stem for file in (sources.SPEECH / "lab").glob("*.lab"))[::10][:_N_SENTENCES]
        parts: list[dict[str, np.ndarray]] = []
        for name in names[:_N_HELD_OUT] if held_out else names[_N_HELD_OUT:]:
            parts.append(_analyse(name, sum(len(part["voiced"]) for part in parts)))
        partial = path.with_suffix(".partial.npz")
        np.savez(
            partial, allow_pickle=False, **{key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        )
        partial.rename(path)
    return Speech(**np.load(path))
