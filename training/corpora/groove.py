"""The takes in 4/4 of the Groove MIDI Dataset, from a clone of drums-with-llm or from its groove.zip."""

import csv
import io
import zipfile
from dataclasses import dataclass
from functools import cache

import mido
import numpy as np

from training import sources

# The dataset was played on a Roland kit, which has its own keys for rims and edges.
_GENERAL_KEY = {22: 42, 26: 46, 40: 38, 50: 48, 47: 45, 58: 43, 55: 49, 52: 57, 59: 51}
_SOFTEST_VELOCITY = 18  # below this lie the pads' false triggers


@dataclass(frozen=True)
class Groove:
    style: str
    bpm: float
    is_fill: bool
    held_out: bool  # the dataset's test split
    hits: np.ndarray  # rows of beat, General MIDI key (36 to 38, 42 to 46, 48, 49, 51, 53 or 57) and velocity


def _hits(data: bytes) -> np.ndarray:
    song, rows, tick = mido.MidiFile(file=io.BytesIO(data)), [], 0
    for message in song.tracks[0]:
        tick += message.time
        if message.type == "note_on" and message.velocity >= _SOFTEST_VELOCITY:
            rows.append((tick / song.ticks_per_beat, _GENERAL_KEY.get(message.note, message.note), message.velocity))
    return np.array(rows).reshape(-1, 3)


@cache
def grooves() -> list[Groove]:
    folder, path = sources.MATERIAL / "drums-with-llm", sources.CACHE / "drums" / "groove.npz"
    root = folder / "groove" if (folder / "groove").exists() else zipfile.Path(folder / "groove.zip", "groove/")
    rows = enumerate(csv.DictReader((root / "info.csv").read_text().splitlines()))
    named = {f"{row['split']} {row['bpm']} {index}": row for index, row in rows if row["time_signature"] == "4-4"}
    if not path.exists():
        takes = {name: _hits((root / row["midi_filename"]).read_bytes()) for name, row in named.items()}
        sources.keep(path, {name: hits for name, hits in takes.items() if len(hits) > 3})
    with np.load(path) as kept:
        return [
            Groove(
                row["style"].partition("/")[0],
                float(row["bpm"]),
                row["beat_type"] == "fill",
                row["split"] == "test",
                kept[name],
            )
            for name, row in named.items()
            if name in kept
        ]
