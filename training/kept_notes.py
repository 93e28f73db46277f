"""Keeps lists of notes in the cache, as plain numbers, so that they outlast changes to `Note`."""

import json
from collections.abc import Callable
from pathlib import Path

from transcribe.core.disk import write_bytes
from transcribe.music.note import Note

_FIELDS = ("onset_s", "offset_s", "pitch", "velocity", "confidence", "detune_cents")

Clips = list[list[list[Note]]]  # each clip has several lists


def kept(path: Path, make: Callable[[], Clips]) -> Clips:
    if not path.exists():
        rows = [[[[getattr(note, name) for name in _FIELDS] for note in notes] for notes in clip] for clip in make()]
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, json.dumps(rows).encode())
    return [[[Note(*row) for row in rows] for rows in clip] for clip in json.loads(path.read_bytes())]
