"""Reads the songs of OpenScore Lieder (CC0) as arrays of written notes."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from training.sources import CACHE, MATERIAL
from transcribe.core.disk import write_bytes

SINGER = 2  # in `hand`, after the right (0) and the left (1)
NOTE = np.dtype(
    [
        ("song", "i2"),
        ("start", "f8"),  # in quarter notes, as are the next two
        ("length", "f8"),
        ("in_bar", "f8"),
        ("beats", "i1"),
        ("unit", "i1"),
        ("sharps", "i1"),
        ("pitch", "i2"),
        ("fifths", "i1"),  # the spelling, as a place on the line of fifths: C is 0 and G is 1
        ("hand", "i1"),
        ("tempo_qpm", "f4"),  # at which the score plays back, or 0 if it has set none yet
        ("dynamics", "f4"),  # in percent of forte, or 0 likewise
        ("staccato", "?"),
        ("fermata", "?"),
    ]
)


def _scores(source: Path) -> Iterator[bytes]:
    if source.is_dir():
        yield from (path.read_bytes() for path in sorted(source.rglob("*.mxl")))
    for path in sorted(source.glob("*.zip")) if source.is_dir() else [source]:
        with zipfile.ZipFile(path) as archive:
            yield from (archive.read(name) for name in sorted(archive.namelist()) if name.endswith(".mxl"))


def _read_part(part: ElementTree.Element, song: int, tempos: dict[float, float]) -> list[tuple]:
    """It adds the part's tempo marks to `tempos`."""
    piano = part.findtext("measure/attributes/staves") == "2"
    rows: list[list] = []
    tied: dict[int, list] = {}
    bar_start, divisions, beats, unit, sharps, dynamics = 0.0, 1.0, 4, 4, 0, 0.0
    for bar in part.iter("measure"):
        now = onset = length = 0.0
        first = len(rows)
        for item in bar:
            if item.tag == "attributes":
                divisions = float(item.findtext("divisions") or divisions)
                sharps = int(item.findtext("key/fifths") or sharps)
                if (item.findtext("time/beats") or "").isdigit():
                    beats, unit = int(item.findtext("time/beats", "")), int(item.findtext("time/beat-type", ""))
            elif item.tag in ("direction", "sound"):
                for sound in item.iter("sound"):
                    dynamics = float(sound.get("dynamics", dynamics))
                    if tempo_qpm := float(sound.get("tempo", 0)):
                        tempos[round(bar_start + now, 5)] = tempo_qpm
            if not (duration := float(item.findtext("duration") or 0) / divisions):
                continue
            if item.find("chord") is None:
                onset, now = now, now + (-duration if item.tag == "backup" else duration)
            length = max(length, now)
            if (name := item.find("pitch")) is None or item.get("print-object") == "no":
                continue
            letter, alter = "FCGDAEB".index(name.findtext("step", "")) - 1, round(float(name.findtext("alter") or 0))
            pitch = 7 * letter % 12 + alter + 12 * int(name.findtext("octave", "")) + 12
            ties = [tie.get("type") for tie in item.findall("tie")]
            if "stop" in ties and pitch in tied:
                row = tied.pop(pitch)
                row[2] = bar_start + onset + duration - row[1]
            else:
                # MuseScore numbers the lower staff's voices from 5, also where they cross to the upper one.
                hand = int(int(item.findtext("voice") or 1) > 4) if piano else SINGER
                row = [song, bar_start + onset, duration, onset, beats, unit, sharps, pitch, letter + 7 * alter, hand]
                row += [0, dynamics, item.find("notations/articulations/staccato") is not None, False]
                rows.append(row)
            row[-1] |= item.find("notations/fermata") is not None
            if "start" in ties:
                tied[pitch] = row
        if not bar_start:  # a pickup
            for row in rows[first:]:
                row[3] += max(0, 4 * beats / unit - length)
        bar_start += length
    return [tuple(row) for row in rows]


def _read_song(data: bytes, song: int) -> np.ndarray:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        name = next(name for name in archive.namelist() if name.endswith("xml") and "/" not in name)
        parts = ElementTree.fromstring(archive.read(name)).findall("part")
    tempos: dict[float, float] = {}
    notes = np.array([row for part in parts for row in _read_part(part, song, tempos)], NOTE)
    notes["start"] = notes["start"].round(5)
    for start in sorted(tempos):
        notes["tempo_qpm"][notes["start"] >= start] = tempos[start]
    return np.sort(notes, order=["start", "pitch"])


def read_songs(source: Path = MATERIAL / "Lieder") -> list[np.ndarray]:
    """One array of NOTE for each song, in order of time. `source` is a clone of the corpus, or a zip file of it."""
    cache = CACHE / "lieder.npy"
    if not cache.exists():
        songs = [_read_song(data, song) for song, data in enumerate(_scores(source))]
        if not songs:
            raise SystemExit(f"{source}: found no .mxl score; give a clone of OpenScore/Lieder")
        file = io.BytesIO()
        np.save(file, np.concatenate(songs))
        cache.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(cache, file.getvalue())
    notes = np.load(cache)
    return np.split(notes, np.flatnonzero(np.diff(notes["song"])) + 1)


def held_out(song: np.ndarray) -> bool:
    """Songs are in order of composer, so runs of ten keep most of a cycle on one side."""
    return bool(song["song"][0] // 10 % 15 == 7)
