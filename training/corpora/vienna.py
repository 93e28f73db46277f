"""The Vienna 4x22 corpus (W. Goebl; CC BY 4.0): 22 pianists play four pieces, matched note by note to the scores."""

import re
import zipfile
from dataclasses import dataclass
from functools import cache

import numpy as np

from training.sources import MATERIAL
from transcribe.music.piece import Metre
from transcribe.music.signatures import parse_metre

_TICK_S = 0.5 / 480
_PLAYED = r"note\(n\d+,(\d+),(\d+),(\d+),(\d+),"
_MATCHED = re.compile(r"^snote\(.*,(-?[\d.]+),(-?[\d.]+),\[[^\]]*\]\)-" + _PLAYED, re.MULTILINE)
_HALF_PEDAL = 64
_LAST_TRAINING_PIANIST = 14


@dataclass(frozen=True)
class Rendition:
    piece: str
    held_out: bool
    metre: Metre
    notes: np.ndarray  # onset_s, offset_s, pitch, velocity
    pedal_s: np.ndarray  # down, up
    chord_beats: np.ndarray  # where the score strikes anything, counted from its first bar line
    chords_s: np.ndarray  # when that was played


def _pedal_s(text: str) -> np.ndarray:
    ticks, depths = np.array(re.findall(r"^sustain\((\d+),(\d+)\)", text, re.MULTILINE), float).reshape(-1, 2).T
    changes = ticks[np.diff(depths >= _HALF_PEDAL, prepend=False)]
    return changes[: len(changes) // 2 * 2].reshape(-1, 2) * _TICK_S


def _rendition(name: str, text: str) -> Rendition:
    piece, _, pianist = name.removeprefix("match/").removesuffix(".match").rpartition("_p")
    metre = parse_metre(re.findall(r"timeSignature,(\d+/\d+)", text)[0])
    notes = np.array(re.findall("-" + _PLAYED, text), float)[:, [1, 2, 0, 3]] * (_TICK_S, _TICK_S, 1, 1)
    matched = np.array(_MATCHED.findall(text), float)
    matched = matched[matched[:, 1] > matched[:, 0]]  # a grace note has no length
    units = np.unique(matched[:, 0])
    times_s = np.array([np.median(matched[matched[:, 0] == unit, 3]) for unit in units]) * _TICK_S
    rising = np.diff(np.maximum.accumulate(times_s), prepend=-1) > 0.02
    beats = units * 4 / metre.unit / metre.beat_quarters
    held_out = int(pianist) > _LAST_TRAINING_PIANIST
    return Rendition(
        piece, held_out, metre, notes[notes[:, 0].argsort()], _pedal_s(text), beats[rising], times_s[rising]
    )


@cache
def read_renditions() -> list[Rendition]:
    folder = MATERIAL / "vienna4x22"
    if not (folder / "performances.zip").exists():
        return [_rendition(path.name, path.read_text("utf-8")) for path in sorted(folder.glob("match/*.match"))]
    with zipfile.ZipFile(folder / "performances.zip") as archive:
        names = sorted(name for name in archive.namelist() if name.endswith(".match"))
        return [_rendition(name, archive.read(name).decode()) for name in names]
