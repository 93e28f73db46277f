"""Turns tracked beats into a tempo curve: a straight line for a click, or else as few changes as the playing asks."""

import math

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats

SAME_BEAT_S = 0.06

_ONSET_REACH_S = 0.045
_CLICK_REACH_S, _CLICK_SHARE, _CLICK_DRIFT_S = 0.05, 0.8, 0.022
_SLACK_S = 0.012  # how far smoothing may take a beat from the notes on it
_CHANGE_COST_S2 = 0.02**2  # a change of tempo must save this much squared error
_LONGEST_RUN = 32  # beats


def on_onsets(beats_s: Floats, onsets_s: Floats) -> tuple[Floats, Floats]:
    """Each beat at the mean of the onsets near it, and whether there are any."""
    first, end = np.searchsorted(onsets_s, (beats_s - _ONSET_REACH_S, beats_s + _ONSET_REACH_S))
    sums_s, struck = np.r_[0, np.cumsum(onsets_s)], end > first
    return np.where(struck, (sums_s[end] - sums_s[first]) / np.maximum(end - first, 1), beats_s), struck


def _coherent_grid(beats_s: Floats, usual_s: float) -> tuple[float, float]:
    """The start and period of the even grid that most beats are near. A slip of the tracker does not disturb it."""
    frames = np.rint((beats_s - beats_s[0]) * FRAME_RATE_HZ).astype(int)
    size = 16 << int(frames[-1]).bit_length() if frames[-1] < 1 << 15 else 4 << int(frames[-1]).bit_length()
    spectrum = np.fft.rfft(np.bincount(frames), size)
    low, high = (round(size / (usual_s * FRAME_RATE_HZ) * factor) for factor in (0.94, 1.06))
    peak = low + int(np.abs(spectrum[low : high + 1]).argmax())
    period_s = size / peak / FRAME_RATE_HZ
    return float(beats_s[0] - np.angle(spectrum[peak]) / (2 * np.pi) * period_s), period_s


def click(beats_s: Floats, struck: Floats) -> tuple[float, float] | None:
    """The time of one beat and the period, if a single tempo explains the beats that notes fall on."""
    heard_s = beats_s[struck.astype(bool)]
    if len(heard_s) < 4:
        return None
    start_s, period_s = _coherent_grid(heard_s, float(np.median(np.diff(beats_s))))
    for reach_s in (2 * _CLICK_REACH_S, _CLICK_REACH_S, _CLICK_REACH_S):
        counts = np.rint((heard_s - start_s) / period_s)
        near = np.abs(heard_s - start_s - counts * period_s) < reach_s
        if near.mean() < _CLICK_SHARE or np.ptp(counts[near]) == 0:
            return None
        period_s, start_s = np.polyfit(counts[near], heard_s[near], 1)
    # Players scatter about a click, but do not drift from it together.
    late_s = heard_s - start_s - counts * period_s
    drifts_s = [np.median(run) for run in np.array_split(late_s, max(1, len(late_s) // 8))]
    if np.percentile(np.abs(drifts_s), 85) > _CLICK_DRIFT_S:
        return None
    middle, round_s = counts[near].mean(), 60 / round(60 / period_s)
    if abs(round_s - period_s) * np.ptp(counts) / 2 < _SLACK_S:
        return float(start_s + middle * (period_s - round_s)), round_s
    return float(start_s), float(period_s)


def keeps_to(beat_s: float, period_s: float, beats_s: Floats, struck: Floats) -> bool:
    """Whether most of the beats that notes fall on are those of a click."""
    late_s = (beats_s[struck.astype(bool)] - beat_s + period_s / 2) % period_s - period_s / 2
    return bool(2 * np.count_nonzero(np.abs(late_s) < _CLICK_REACH_S) >= len(late_s))


def _steadied(beats_s: Floats, struck: Floats) -> Floats:
    """Each beat drawn towards the middle of its neighbours: freely if no note is on it."""
    slack_s = np.where(struck, _SLACK_S, 0.25 * np.gradient(beats_s))
    steadied_s = beats_s.copy()
    for _ in range(12):
        steadied_s[1:-1] += 0.3 * np.diff(steadied_s, 2)
        steadied_s += 0.1 * struck * (beats_s - steadied_s)
        steadied_s = np.clip(steadied_s, beats_s - slack_s, beats_s + slack_s)
    return steadied_s


def smooth(beats_s: Floats, struck: Floats) -> Floats:
    """The beats in runs of one tempo each, chosen by dynamic programming for the least error and the fewest runs."""
    steadied_s, n_beats = _steadied(beats_s, struck), len(beats_s)
    trust, ends = np.where(struck, 1, 0.25), np.arange(n_beats)
    errors = np.empty((n_beats, _LONGEST_RUN))  # of the run that ends at a beat, by its length
    for length in range(1, _LONGEST_RUN + 1):
        inner = np.maximum(ends[:, None] - np.arange(length + 1), 0)
        line_s = steadied_s[:, None] + np.outer(steadied_s[inner[:, -1]] - steadied_s, np.linspace(0, 1, length + 1))
        errors[:, length - 1] = (trust[inner] * (line_s - steadied_s[inner]) ** 2).sum(axis=1)
    cost, run = np.zeros(n_beats), np.zeros(n_beats, int)
    for end in range(1, n_beats):
        options = cost[max(0, end - _LONGEST_RUN) : end][::-1] + errors[end, :end]
        run[end] = options.argmin() + 1
        cost[end] = options[run[end] - 1] + _CHANGE_COST_S2
    knots = [n_beats - 1]
    while knots[-1]:
        knots.append(knots[-1] - int(run[knots[-1]]))
    return np.interp(ends, knots[::-1], steadied_s[knots[::-1]])


def times_at(beats_s: Floats, positions: Floats) -> Floats:
    """The times of positions counted in beats from the first. Beyond both ends the tempo holds."""
    before = np.clip(np.floor(positions), 0, len(beats_s) - 2).astype(int)
    return beats_s[before] + (positions - before) * (beats_s[before + 1] - beats_s[before])


def position_at(beats_s: Floats, time_s: float) -> float:
    """The inverse of times_at."""
    before = int(np.clip(np.searchsorted(beats_s, time_s) - 1, 0, len(beats_s) - 2))
    return before + float((time_s - beats_s[before]) / (beats_s[before + 1] - beats_s[before]))


def covering(beats_s: Floats, span_s: tuple[float, float]) -> Floats:
    """The same beats, continued or cut so that they just span these times."""
    first = math.floor(position_at(beats_s, span_s[0] + SAME_BEAT_S))
    return times_at(beats_s, np.arange(first, max(math.ceil(position_at(beats_s, span_s[1])), first + 2) + 1.0))


def even(beat_s: float, period_s: float, span_s: tuple[float, float]) -> Floats:
    """Beats at one tempo that span these times, in step with a beat at `beat_s`."""
    return covering(np.array([beat_s, beat_s + period_s]), span_s)
