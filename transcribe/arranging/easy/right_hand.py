"""The tune in a plain rhythm, and where a beginner's right hand lies."""

import math
from dataclasses import replace
from statistics import median

import numpy as np

from transcribe.arranging.grid import StepGrid
from transcribe.core.viterbi import viterbi
from transcribe.music.note import Note

_TIMING_S = 0.06  # a note that moves this far costs 1
_OFF_BEAT_COST, _OFF_EIGHTH_COST = 0.2, 1.5
_DROP_COST_PER_S = 60.0
_CHOICES = np.arange(-2, 3)
_LOWEST_MIDDLE, _HIGHEST_MIDDLE = 62, 76  # of the median pitch
_LOWEST, _HIGHEST = 53, 88


def _onset_steps(tune: list[Note], grid: StepGrid) -> dict[int, Note]:
    """The simplest places near to where the notes were played. A note with no place of its own is left out."""
    onsets_s = np.array([note.onset_s for note in tune])
    steps = (grid.nearest(onsets_s)[:, None] + _CHOICES).clip(0, len(grid) - 1)
    moved_s = abs(grid.times_s[steps] - onsets_s[:, None])
    awkward = np.where(grid.in_beat[steps] == 0, 0, np.where(grid.is_fine[steps], _OFF_EIGHTH_COST, _OFF_BEAT_COST))
    # What a file has exactly on the grid is meant to be there.
    scores = -((moved_s / _TIMING_S) ** 2) - awkward * (np.median(moved_s.min(axis=1)) > 0.002)
    lengths_s = np.diff(onsets_s, prepend=0)

    def costs(index: int) -> np.ndarray:
        apart = steps[index][:, None] - steps[index - 1]
        return np.where(apart < 0, np.inf, (apart == 0) * _DROP_COST_PER_S * lengths_s[index])

    return dict(zip(steps[np.arange(len(tune)), viterbi(scores, costs).states].tolist(), tune, strict=True))


def _without_fine_syncopes(placed: dict[int, Note], grid: StepGrid) -> dict[int, Note]:
    """A sixteenth that is held into the next beat starts on that beat."""
    moved = {}
    for step, note in placed.items():
        early = grid.is_fine[step] and step + 1 < len(grid) and not grid.in_beat[step + 1] and step + 1 not in placed
        moved[step + bool(early)] = note
    return moved


def _end_step(start: int, heard_end: int, following: int, grid: StepGrid) -> int:
    """Short rests are closed up. A note is tied only where it comes early and is then held for a beat or more."""
    beat = int(grid.beat_steps[start])
    end = following if following - heard_end < beat else min(following, max(heard_end, start + 1))
    while end < following and grid.in_beat[min(end, len(grid) - 1)]:
        end += 1
    plain = grid.plain_end(start, end)
    if plain - start < beat <= end - plain or end - plain >= 2 * beat:
        return grid.plain_end(plain, end)
    return plain


def right_hand(tune: list[Note], grid: StepGrid) -> dict[float, Note]:
    """By the onset that each note had in the tune."""
    if not tune:
        return {}
    middle = median(note.pitch for note in tune)
    octaves = max(0, math.ceil((_LOWEST_MIDDLE - middle) / 12)) - max(0, math.ceil((middle - _HIGHEST_MIDDLE) / 12))
    placed, notes = _without_fine_syncopes(_onset_steps(tune, grid), grid), {}
    heard_ends = grid.nearest([note.offset_s for note in placed.values()]).tolist()
    for (start, note), heard_end, following in zip(
        placed.items(), heard_ends, [*list(placed)[1:], len(grid)], strict=True
    ):
        pitch = note.pitch + 12 * octaves
        pitch += 12 * (max(0, math.ceil((_LOWEST - pitch) / 12)) - max(0, math.ceil((pitch - _HIGHEST) / 12)))
        onset_s, offset_s = grid.times_s[[start, _end_step(start, heard_end, following, grid)]].tolist()
        plain = replace(note, detune_cents=0.0, bend_cents=(), string=None, fret=None, program=None)
        notes[note.onset_s] = replace(plain, onset_s=onset_s, offset_s=offset_s, pitch=pitch, instrument="right hand")
    return notes
