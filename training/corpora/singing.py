"""Real voices, each alone, with their notes."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import mido
import numpy as np
import scipy.ndimage
import soundfile
import soxr

from training import sources
from training.render.material import sound_files
from transcribe import Config, transcribe
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats

STEP_RATE_HZ = 100
STEP_SAMPLES = SAMPLE_RATE_HZ // STEP_RATE_HZ

# The files do not name their readers. By pitch and spectrum, these are all the readings of one man and of one woman.
_HELD_OUT_CHANTS = (
    "Bamidbar", "Bechukotai", "Behaalotcha", "Behar", "Emor", "Shlach",
    "Vayeilech", "Vayeshev", "Vayetzei", "Vayishlach",
)  # fmt: skip
_CHANT_S = 180
_VOWELS = ("a", "e", "i", "o", "u", "N")
_SAME_ONSET_S = 0.12
_SHORTEST_S = 0.06


@dataclass(frozen=True)
class Voice:
    """Pitches are fractional MIDI numbers, at A = 440 Hz."""

    audio: Floats
    notes: Floats  # rows of onset, offset and pitch
    contour: Floats  # the pitch at STEP_RATE_HZ, or 0
    unknown: np.ndarray  # at the same rate: something is sung, but its note is not known


def read_mono(path: Path, first_s: float = 0, length_s: float = 3600) -> Floats:
    with soundfile.SoundFile(path) as file:
        file.seek(int(first_s * file.samplerate))
        audio = file.read(int(length_s * file.samplerate), "float32", always_2d=True)
        return soxr.resample(audio @ np.ones(file.channels, np.float32), file.samplerate, SAMPLE_RATE_HZ)


def steps_in(onset_s: float, offset_s: float) -> slice:
    return slice(max(0, round(onset_s * STEP_RATE_HZ)), max(0, round(offset_s * STEP_RATE_HZ)))


def _contour(audio: Floats) -> Floats:
    """By WORLD's DIO, which shares nothing with our networks."""
    import pyworld

    low = soxr.resample(audio.astype(float), SAMPLE_RATE_HZ, 8000)
    f0_hz, _ = pyworld.dio(low, 8000, f0_floor=65, frame_period=1000 / STEP_RATE_HZ, allowed_range=0.15)
    return np.where(f0_hz > 0, 69 + 12 * np.log2(np.maximum(f0_hz, 1) / 440), 0).astype(np.float32)


def _held_pitch(contour: Floats) -> float:
    """Once the scoop is over."""
    held = contour[len(contour) // 4 :]
    return float(np.median(held[held > 0])) if held.any() else 0.0


def labelled_alone(audio: Floats) -> Voice:
    """With the notes that the default settings find. Where DIO hears otherwise, the note is unknown."""
    config = Config().updated({"notes.mono": True, "midi.bends": True})
    heard, second_opinion = transcribe(audio, sample_rate=SAMPLE_RATE_HZ, config=config, threads=1), _contour(audio)
    contour, doubted, rows = np.zeros_like(second_opinion), np.zeros(len(second_opinion), bool), []
    for note in heard.notes:
        own = steps_in(note.onset_s, note.offset_s)
        curve = note.pitch + 12 * np.log2(heard.tuning_hz / 440) + np.array(note.bend_cents or (0,)) / 100
        curve = np.interp(np.arange(len(contour[own])) / 2, np.arange(len(curve)), curve)
        if abs(_held_pitch(curve) - _held_pitch(second_opinion[own])) < 1:
            contour[own] = curve
            rows.append((note.onset_s, note.offset_s, _held_pitch(contour[own])))
        else:
            doubted[own] = True
    missed = scipy.ndimage.binary_opening((second_opinion > 0) & (contour == 0), np.ones(7))
    unknown = scipy.ndimage.binary_dilation(doubted | missed, iterations=2) & (contour == 0)
    return Voice(audio, np.array(rows, np.float32).reshape(-1, 3), contour, unknown)


def chant_files(held_out: bool) -> list[Path]:
    paths = sorted((sources.MATERIAL / "PocketTorah").rglob("*-1.mp3"))
    return [path for path in paths if (path.stem.removesuffix("-1") in _HELD_OUT_CHANTS) == held_out]


def chant(path: Path) -> Voice:
    return labelled_alone(read_mono(path, length_s=_CHANT_S))


def _guide(path: Path) -> np.ndarray:
    """Rows of onset and pitch."""
    rows, time_s = [], 0.0
    for message in mido.MidiFile(path):
        time_s += message.time
        if message.type == "note_on" and message.velocity:
            rows.append((time_s, message.note))
    return np.array(rows)


def _syllables(phonemes: str, guide: np.ndarray) -> list[list[float]]:
    """Onsets and offsets. A vowel after a consonant is a new note; any other note needs one in the guide."""
    spans: list[list[float]] = []
    after_vowel = False
    for start, end, name in map(str.split, phonemes.splitlines()):
        start_s, end_s = int(start) / 1e7, int(end) / 1e7
        if name in _VOWELS:
            if after_vowel and np.abs(guide[:, 0] - start_s).min() > _SAME_ONSET_S:
                spans[-1][1] = end_s
            else:
                spans.append([start_s, end_s])
        after_vowel = name in _VOWELS
    steps_s = guide[1:, 0][np.diff(guide[:, 1]) != 0]
    return [
        list(edges)
        for start_s, end_s in spans
        for edges in pairwise([start_s, *(s for s in steps_s if start_s + _SAME_ONSET_S < s < end_s - 0.1), end_s])
    ]


def pjs_files(held_out: bool) -> list[Path]:
    """One man sings them all, so only songs can be held out: every fifth."""
    return [path for path in sound_files("PJS") if "song" in path.stem and (int(path.stem[3:6]) % 5 == 0) == held_out]


def pjs_song(path: Path) -> Voice:
    """Its onsets are the labelled vowels', and its pitches the guide's, where he sang near them."""
    name, audio, folder = path.stem[:6], read_mono(path), sources.MATERIAL / "pjs-manual-labels"
    root = folder if (folder / "lab").exists() else zipfile.Path(folder / "labels.zip")
    guide, heard = _guide(path.with_name(f"{name}.mid")), _contour(audio)
    contour, unknown, rows = np.zeros_like(heard), np.zeros(len(heard), bool), []
    octaves = round((np.median(heard[heard > 0]) - np.median(guide[:, 1])) / 12)
    for onset_s, offset_s in _syllables((root / "lab" / f"{name}.lab").read_text(), guide):
        own = steps_in(onset_s, offset_s)
        sung = _held_pitch(heard[own])
        written = guide[max(0, int((guide[:, 0] < (onset_s + offset_s) / 2).sum()) - 1), 1] + 12 * octaves
        if abs(sung - written) < 6 and offset_s - onset_s > _SHORTEST_S:
            contour[own] = heard[own] * (abs(heard[own] - sung) < 5)
            rows.append((onset_s, offset_s, written if abs(sung - written) < 1.5 else sung))
        else:
            unknown[own] = True
    return Voice(audio, np.array(rows, np.float32), contour, unknown)


def pjs(held_out: bool) -> Iterator[Voice]:
    return map(pjs_song, pjs_files(held_out))
