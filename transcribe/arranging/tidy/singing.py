"""Sung notes as they were meant."""

from dataclasses import replace

import numpy as np

from transcribe.arranging.together import is_one_line
from transcribe.music.note import Note

_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])


def is_sung(notes: list[Note]) -> bool:
    """One line whose notes agree on no tuning as an instrument's do."""
    turns = np.exp(2j * np.pi * np.array([note.detune_cents for note in notes]) / 100)
    return len(notes) >= 5 and is_one_line(notes) and abs(turns.mean()) < 0.8


def as_meant(notes: list[Note]) -> list[Note]:
    exact = np.array([note.pitch + note.detune_cents / 100 for note in notes])
    scales = np.arange(0, 12, 0.1)[:, None] + _MAJOR
    off = (exact[:, None, None] - scales + 6) % 12 - 6
    best = int((abs(off).min(axis=2).clip(max=0.6) ** 2).sum(axis=0).argmin())
    off = off[np.arange(len(notes)), best, abs(off[:, best]).argmin(axis=1)]
    meant = np.rint(exact - off * (abs(off) < 0.8) - (scales[best, 0] - round(scales[best, 0]))).astype(int).tolist()
    return [n if n.by_hand else replace(n, pitch=p, detune_cents=0.0) for n, p in zip(notes, meant, strict=True)]
