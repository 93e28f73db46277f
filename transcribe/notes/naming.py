"""Gives each note to a part of the band."""

import numpy as np

from transcribe.core.frames import Floats, Salience
from transcribe.music.parts import PART_PROGRAMS
from transcribe.notes.tracker import Track

_NAMES = tuple(PART_PROGRAMS)
_ONSET_WEIGHT = 3.0
_FAINTEST = 0.05


def claims(salience: Salience) -> Floats:
    """(frames, 88, parts): what each frame says for each part."""
    assert salience.parts is not None and salience.onset is not None
    heard = np.nonzero(salience.sounding + salience.onset > _FAINTEST)
    plane = np.zeros(salience.parts.shape[:3], np.float32)
    plane[heard] = salience.parts[heard] @ np.array([_ONSET_WEIGHT, 1], np.float32)
    return plane


def share_out(heard: list[Track], lines: dict[str, list[Track]]) -> list[Track]:
    for track in heard:
        track.part = _NAMES[int(np.argmin(track.misfit))]
    for part, line in lines.items():
        for track in line:
            track.part = part
    return [track for track in heard if track.part not in lines] + [track for line in lines.values() for track in line]
