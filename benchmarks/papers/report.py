"""What the papers' experiments share."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from transcribe import Config, Note, Transcription
from transcribe.core.frames import Floats

FONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
RATE_HZ = 22_050


@dataclass(frozen=True)
class Row:
    result: str
    paper: str
    ours: str


def snr_db(signal: np.ndarray, estimate: np.ndarray) -> float:
    return float(10 * np.log10(np.sum(signal**2) / np.sum((signal - estimate) ** 2)))


def band_limited(signal: np.ndarray, rate_hz: float, low_hz: float, high_hz: float) -> np.ndarray:
    """Faded at its ends, which would otherwise spread outside the band."""
    lines_hz = np.fft.rfftfreq(len(signal), 1 / rate_hz)
    kept = np.fft.irfft(np.fft.rfft(signal) * ((lines_hz >= low_hz) & (lines_hz <= high_hz)), len(signal))
    return (
        kept * np.sin(np.pi * np.minimum(np.linspace(0, 2, len(kept)), np.linspace(2, 0, len(kept))).clip(0, 0.5)) ** 2
    )


def render(parts: list[tuple[int, list[Note]]]) -> Floats:
    """General MIDI programs and their notes, played by FluidSynth in its default room."""
    takes = []
    with tempfile.TemporaryDirectory() as folder:
        midi, audio = Path(folder, "a.mid"), Path(folder, "a.wav")
        for program, notes in parts:
            Transcription(notes=notes, config=Config(midi={"program": program})).save(midi)
            options = ["-qni", "-g", "0.6", "-r", str(RATE_HZ), "-o", "synth.dynamic-sample-loading=1"]
            subprocess.run(["fluidsynth", *options, "-F", audio, FONT, midi], check=True)
            takes.append(soundfile.read(audio, dtype="float32")[0].mean(axis=1))
    return np.sum([np.pad(take, (0, max(map(len, takes)) - len(take))) for take in takes], axis=0)


def tune(seed: int, low: int, high: int, n_notes: int, lengths_s: tuple[float, ...], gap_s: float = 0.0) -> list[Note]:
    """A seeded walk on the white keys, from 0.5 s on."""
    rng = np.random.default_rng(seed)
    keys = [pitch for pitch in range(low, high + 1) if pitch % 12 in (0, 2, 4, 5, 7, 9, 11)]
    notes, place, time_s = [], len(keys) // 2, 0.5
    for _ in range(n_notes):
        place = int(rng.choice([p for p in place + np.array([-4, -2, -1, -1, 1, 1, 2, 4]) if 0 <= p < len(keys)]))
        length_s = float(rng.choice(lengths_s))
        notes.append(Note(time_s, time_s + length_s - gap_s, keys[place], int(rng.integers(70, 100))))
        time_s += length_s
    return notes


def recordings_in(folder: Path | None, *groups: str) -> list[Path]:
    return sorted(path for group in groups for path in folder.glob(f"{group}/*.flac")) if folder else []
