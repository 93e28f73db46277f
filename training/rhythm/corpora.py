"""Passages of the Lieder scores and of the Groove takes."""

import csv
import io
import pickle
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from training.common import Rng, pick
from training.notation.corpus import SINGER
from training.rhythm.divisions import divided
from training.rhythm.score import BASS, CHORDS, CRASH, HAT, KICK, OPEN_HAT, RIDE, SNARE, TOM, TUNE, Score
from training.sources import CACHE
from transcribe.core.disk import write_bytes
from transcribe.formats.midi.events import split_file
from transcribe.music.piece import Metre

_NOTE_ON = 0x90
_ROLAND_KIT = {KICK: (36,), SNARE: (37, 38, 40), HAT: (22, 42, 44), OPEN_HAT: (26, 46), TOM: (43, 45, 47, 48, 50, 58)}
_ROLAND_KIT |= {CRASH: (49, 52, 55, 57), RIDE: (51, 53, 59)}
_DRUM_OF = {key: drum for drum, keys in _ROLAND_KIT.items() for key in keys}


@dataclass(frozen=True)
class Groove:
    style: str
    bpm: float
    hits: np.ndarray  # as in Score, in bars of four beats


def _read_grooves(read: Callable[[str], bytes]) -> list[Groove]:
    grooves = []
    for row in csv.DictReader(io.StringIO(read("groove/info.csv").decode())):
        if row["beat_type"] == "beat" and row["time_signature"] == "4-4":
            file = split_file(read(f"groove/{row['midi_filename']}"))
            hits = [
                (tick / file.division, _DRUM_OF[data[0]], data[1])
                for tick, status, data in file.tracks[-1]
                if status & 0xF0 == _NOTE_ON and data[1] and data[0] in _DRUM_OF
            ]
            if hits and hits[-1][0] > 15:
                grooves.append(Groove(row["style"].partition("/")[0], float(row["bpm"]), np.array(hits)))
    return grooves


def read_grooves(folder: Path) -> list[Groove]:
    """The takes in 4/4. `folder` is a clone of drums-with-llm, or holds its groove.zip."""
    cache = CACHE / "rhythm" / "grooves.pickle"
    if not cache.exists():
        if (folder / "groove/info.csv").exists():
            grooves = _read_grooves(lambda name: (folder / name).read_bytes())
        else:
            with zipfile.ZipFile(folder / "groove.zip") as archive:
                grooves = _read_grooves(archive.read)
        cache.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(cache, pickle.dumps(grooves))
    return list(pickle.loads(cache.read_bytes()))


def _key(song: np.ndarray, passage: np.ndarray) -> tuple[int, bool]:
    """The scores give no mode. It is that of the signature's two tonic chords which the bass and the ending favour."""
    sharps = int(np.median(passage["sharps"]))
    notes, major = song[song["sharps"] == sharps], 7 * sharps % 12
    degrees = (notes["pitch"] - major) % 12
    lengths = np.bincount(degrees, notes["length"] * (1 + (notes["hand"] == 1)), 12)
    weight = lengths / (lengths.sum() + 1e-9)
    ending = (song["pitch"][-8:].min() - major) % 12
    lean = weight[9] + 2 * weight[8] + 0.5 * weight[4] - 0.5 * weight[0] - 1.5 * weight[7]
    minor = bool(lean + 0.15 * (int(ending == 9) - int(ending == 0)) > 0.03)
    return (major + 9 * minor) % 12, minor


def _as_instrumental(rng: Rng, notes: np.ndarray, beat_quarters: float, compound: bool) -> np.ndarray:
    """Runs in the tune and perhaps the bass, often with nothing between the two."""
    per_beat = pick(rng, (3, 6)) if compound else pick(rng, (2, 3, 4, 8), (2, 0.8, 6, 0.4))
    tune = int(notes["hand"].max()) if SINGER in notes["hand"] else 0
    if tune == SINGER and rng.random() < 0.5:
        notes = notes[notes["hand"] != 0]
    notes = divided(rng, notes, tune, beat_quarters / per_beat)
    if rng.random() < 0.4:
        notes = divided(rng, notes, 1, beat_quarters / per_beat * (pick(rng, (1, 2)) if per_beat % 2 == 0 else 1))
    return notes


def lied(rng: Rng, song: np.ndarray, length_s: float) -> Score | None:
    """A passage in one metre, at a tempo that suits its density. None if the choice fell on one that is of no use."""
    opening = rng.random() < 0.35
    first = song[0 if opening else rng.integers(int(0.8 * len(song)) + 1)]
    metre = Metre(int(first["beats"]), int(first["unit"]))
    bar_beats, origin = round(metre.bar_quarters / metre.beat_quarters), first["start"] - first["in_bar"]
    notes = song[song["start"] >= origin - 1e-3]
    drift = (notes["start"] - origin - notes["in_bar"]) / metre.bar_quarters
    same = (notes["beats"] == metre.beats) & (notes["unit"] == metre.unit) & (np.abs(drift - drift.round()) < 0.01)
    notes = notes[: np.argmin(np.append(same, False))]
    texture = pick(rng, ("piano", "both as piano", "song", "voice"), (4, 4.5, 1, 0.5))
    notes = notes[{"piano": notes["hand"] != SINGER, "voice": notes["hand"] == SINGER}.get(texture, slice(None))]
    if len(notes) < 30 or bar_beats not in (2, 3, 4):
        return None
    compound = metre.beat_quarters != 4 / metre.unit
    if "piano" in texture and rng.random() < 0.4:
        notes = _as_instrumental(rng, notes[:600], metre.beat_quarters, compound)
    starts = (notes["start"] - origin) / metre.beat_quarters
    onsets = np.unique(starts.round(3))[:100]
    density = len(onsets) / (onsets[-1] - onsets[0] + 1)
    bpm = 130 * density**-0.45 * np.exp(rng.normal(0, 0.33)) * (1.2 if metre.beats == 3 else 0.85 if compound else 1)
    n_beats = int((length_s + 6) * bpm / 60) + bar_beats
    if not 25 <= bpm <= 270 or starts[-1] < 0.6 * n_beats or starts[0] > 0.2 * n_beats:
        return None
    notes, starts = notes[starts < n_beats], starts[starts < n_beats]
    part, shift = np.array([CHORDS, BASS, TUNE])[notes["hand"]], int(rng.integers(-5, 6))
    pitch = notes["pitch"] + shift + 12 * (part == TUNE) * (texture == "both as piano" and rng.random() < 0.4)
    velocity = 62 + rng.uniform(0, 18) * (part == TUNE) + rng.uniform(0, 0.5) * (pitch - 60)
    tonic, minor = _key(song, notes)
    return Score(
        np.column_stack([starts, notes["length"] / metre.beat_quarters, pitch, velocity, part]),
        np.arange(n_beats + 1) % bar_beats,
        np.full(n_beats + 1, bar_beats),
        bpm,
        compound,
        (tonic + shift) % 12,
        minor,
        rubato=pick(rng, (0.0, 0.15, 0.35, 0.6, 1.0), (0.5, 2, 3, 3, 2)),
        piano="piano" in texture,
        opening=opening,
    )
