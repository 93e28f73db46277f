"""Counts the steps from onset to onset in written lines, and tries the counts on loose performances of others."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from training.common import wander
from transcribe.music.note import Note
from transcribe.music.piece import Metre, Piece
from transcribe.music.tempo import TempoMap
from transcribe.notation import steps
from transcribe.notation.bars import DOTTED_QUARTER, QUARTER, lay_bars
from transcribe.notation.onsets import Grid, Timing, place_tones
from transcribe.notation.score import Tone

_TRIED_NOTES = 120


class Line(NamedTuple):
    """For each onset, in order. Places are in quarter notes."""

    start: np.ndarray
    in_bar: np.ndarray
    beats: np.ndarray
    unit: np.ndarray
    quarter_s: float


def _count(line: Line, counts: np.ndarray) -> None:
    """A beat tracker may settle on another level than the composer's, or hear triplets as 6/8: all are counted."""
    compound = (line.beats % 3 == 0) & (line.unit >= 8)
    written = np.where(compound, 12 / line.unit, 1.0)
    halved = np.where(compound, written / 3, 0.5)
    readings = (
        (written, compound, 1.0),
        (2 * written, compound, 0.15),
        (halved, np.zeros_like(compound), 0.15),
        (written, ~compound, np.where(compound, 0.25, 0.02)),
    )
    for pulse_quarters, dotted, weight in readings:
        pulse_ticks = np.where(dotted, DOTTED_QUARTER, QUARTER)
        exact = (line.in_bar / pulse_quarters + 1e-6) % 1 * pulse_ticks
        places = np.rint(exact).astype(int) % pulse_ticks
        good = (abs(exact - places) < 0.05) & ((places % 3 == 0) | (places % 4 == 0))
        ticks = np.rint(np.cumsum(np.diff(line.start, prepend=0) / pulse_quarters * pulse_ticks)).astype(int)
        pulses = np.cumsum(np.maximum(np.rint(np.diff(ticks - places, prepend=0) / pulse_ticks), 0)).astype(int)
        cells = steps.count_steps(ticks, pulses, places, dotted)
        # A long song with one figure counts for less than its length.
        np.add.at(
            counts, cells, (good[1:] & good[:-1]) * (weight * np.ones(len(line.start)))[1:] * 8 / len(line.start) ** 0.5
        )


def counted(lines: Iterable[Line]) -> dict[str, np.ndarray]:
    counts = np.zeros(steps.SHAPE)
    for line in lines:
        _count(line, counts)
    return {"counts": np.rint(counts / 4).astype(np.int32)}


def share_placed(lines: Iterable[Line], counts: np.ndarray, timing: Timing) -> float:
    """The percentage of notes that get their written place, when played as loosely as `timing` expects."""
    rng, habits, right = np.random.default_rng(0), steps.Habits(counts), []
    for line in lines:
        metre, written = Metre(int(line.beats[0]), int(line.unit[0])), line.start[:_TRIED_NOTES]
        written = written - written[0] + line.in_bar[0] + metre.bar_quarters
        errors_s = timing.jitter_s * rng.standard_t(6, len(written))
        onsets_s = line.quarter_s * (written + timing.drift_pulses * wander(rng, len(written), 4)) + errors_s
        tones = [Tone(60, onset_s, onset_s + 0.1) for onset_s in np.sort(onsets_s).tolist()]
        tempo = TempoMap.steady(60 / line.quarter_s)
        bars = lay_bars(Piece(notes=[Note(0, tones[-1].offset_s, 60)], tempo=tempo, metres=(metre,)))
        place_tones(tones, bars, Grid(bars, tempo), replace(timing, graces=False), habits)
        right += [abs(tone.start - QUARTER * at) < 1 for tone, at in zip(tones, written, strict=True)]
    return 100 * float(np.mean(right))
