"""Timing whole processes, and the sound files to time them on."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from statistics import median

import numpy as np
import soundfile
import soxr

from transcribe.audio.decode import open_sound

RATE_HZ = 44_100
_EXCERPT_S = 30
TRANSCRIBE = str(Path(sys.executable).with_name("transcribe"))

Command = Sequence[str | Path]

# A child starts with its parent's peak memory, so a small go-between starts it and reports.
_WAITER = """
import os, sys, time
started_s = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print("\\n", time.perf_counter() - started_s, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Cost:
    wall_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s, {self.peak_mb:.0f} MB"


def run(command: Command, **environment: str) -> Cost:
    done = subprocess.run([sys.executable, "-Sc", _WAITER, *command], env=os.environ | environment, capture_output=True)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed: {done.stderr.decode()[-500:]}")
    wall_s, peak_bytes = map(float, done.stdout.split()[-2:])
    return Cost(wall_s, peak_bytes / 1e6)


def middle(costs: Sequence[Cost]) -> Cost:
    return Cost(median(cost.wall_s for cost in costs), max(cost.peak_mb for cost in costs))


def write_song(path: Path, sources: list[Path], duration_s: float, ending: Path | None = None) -> Path:
    """The middle of each source, end to end, as 16-bit stereo WAV at 44.1 kHz; then the ending, after a pause."""

    def stereo(source: Path, longest_s: float = _EXCERPT_S) -> np.ndarray:
        with open_sound(source) as sound:
            audio = np.concatenate(list(sound.chunks))[:, [0, -1]]
        n_spare = max(0, round(len(audio) - longest_s * sound.rate_hz)) // 2
        audio = soxr.resample(audio[n_spare : len(audio) - n_spare], sound.rate_hz, RATE_HZ)
        return audio * np.array([0.9, 0.7], np.float32)

    with soundfile.SoundFile(path, "w", RATE_HZ, 2, "PCM_16") as file:
        for audio in cycle(map(stereo, sources)):
            if (n_wanted := round(duration_s * RATE_HZ) - file.frames) <= 0:
                break
            file.write(audio[:n_wanted])
        if ending:
            file.write(np.pad(stereo(ending, duration_s), ((RATE_HZ, 0), (0, 0))))
    return path


def best_s(work: Callable[[], object], n_runs: int = 5) -> float:
    """The least time of several calls in this process."""
    times_s = []
    for _ in range(n_runs):
        started_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - started_s)
    return min(times_s)
