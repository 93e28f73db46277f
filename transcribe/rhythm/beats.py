"""Tracks the beat through the onsets of notes: a tempo path first, then beats by dynamic programming."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from transcribe.music.note import Note
from transcribe.music.tempo import TempoMap

Reals = NDArray[np.floating]

_RATE_HZ = 100
_PERIODS = _RATE_HZ * 60 / np.geomspace(200, 50, 200)  # in steps of the envelope
_LIKELY_BPM = 110.0
_WINDOW_S = 10
_TEMPO_STIFFNESS = 60.0
_BEAT_STIFFNESS = 150.0
_SMOOTHNESS = 4.0
_FEWEST_NOTES = 6
_SHORTEST_PICKUP_S = 0.07  # a quicker beat would pass the highest tempo that DAWs take


def _accents(notes: list[Note]) -> Reals:
    """Strength of the onsets at each step. Long, loud and low notes mark the beat."""
    weights = [min(n.duration_s, 0.8) ** 0.6 * (n.velocity / 80) * (1.5 if n.pitch < 55 else 1) for n in notes]
    steps = [round(note.onset_s * _RATE_HZ) for note in notes]
    spikes = np.bincount(steps, weights, minlength=max(steps) + _RATE_HZ // 5)
    return np.convolve(spikes, np.exp(-0.5 * (np.arange(-6, 7) / 1.8) ** 2), "same") ** 0.8


def _periodicity(window: Reals) -> Reals:
    """How well each period explains a window: its multiples must recur, and so should its halves."""
    tapered = (window - window.mean()) * np.hanning(len(window)) ** 0.5
    correlation = np.fft.irfft(np.abs(np.fft.rfft(tapered, 2 * len(window))) ** 2)[: len(window)]
    correlation /= correlation[0] + 1e-9

    def at(multiple: float) -> Reals:
        return np.interp(_PERIODS * multiple, np.arange(len(window)), correlation)

    bars = np.maximum(at(2) + at(4), at(3) + (at(2) + at(6)) / 2)
    return at(1) + 0.6 * bars + 0.4 * np.maximum(at(1 / 2), (at(1 / 3) + at(2 / 3)) / 2)


def _period_path(accents: Reals) -> Reals:
    """The beat's period at each step: the likeliest slowly changing one."""
    half = _WINDOW_S * _RATE_HZ // 2
    windows = sliding_window_view(np.pad(accents, half, constant_values=accents.mean()), 2 * half)[::_RATE_HZ]
    octaves = np.log2(_PERIODS * _LIKELY_BPM / 60 / _RATE_HZ)
    change = np.abs(np.subtract.outer(octaves, octaves))
    cost = _TEMPO_STIFFNESS * change**2 + 4 * change
    best, came_from = np.zeros(len(_PERIODS)), []
    for window in windows:
        options = best - cost
        came_from.append(options.argmax(axis=1).astype(np.uint8))
        best = options.max(axis=1) + _periodicity(window) * np.exp(-0.5 * (octaves / 1.1) ** 2)
    path = [int(best.argmax())]
    for step in came_from[:0:-1]:
        path.append(int(step[path[-1]]))
    return np.interp(np.arange(len(accents)), np.arange(len(path)) * _RATE_HZ, _PERIODS[path[::-1]])


def _beat_steps(accents: Reals, periods: Reals) -> NDArray[np.intp]:
    """The chain of beats with the most accent, less a cost for gaps that depart from the period."""
    score, before = accents / accents.std(), np.full(len(accents), -1)
    for step, period in enumerate(periods.tolist()):
        gaps = np.arange(int(0.7 * period), min(int(1.4 * period), step) + 1)
        if len(gaps):
            options = score[step - gaps] - _BEAT_STIFFNESS * np.log(gaps / period) ** 2
            if options.max() > 0:
                score[step] += options.max()
                before[step] = step - gaps[options.argmax()]
    beats = [int(score.argmax())]
    while before[beats[-1]] >= 0:
        beats.append(int(before[beats[-1]]))
    return np.array(beats[::-1])


def _refined(beats_s: Reals, onsets_s: Reals) -> Reals:
    """Fit a smooth curve through the onsets on the beats, so that the tempo does not jitter with the playing."""
    import scipy.sparse
    import scipy.sparse.linalg

    first, end = np.searchsorted(onsets_s, (beats_s - 0.04, beats_s + 0.04))
    sums_s = np.r_[0, np.cumsum(onsets_s)]
    heard_s = np.where(end > first, (sums_s[end] - sums_s[first]) / np.maximum(end - first, 1), beats_s)
    trust = np.where(end > first, 1, 0.05)
    bend = scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(len(beats_s) - 2, len(beats_s)))
    system = scipy.sparse.diags_array(trust) + _SMOOTHNESS * bend.T @ bend
    return scipy.sparse.linalg.spsolve(system.tocsc(), trust * heard_s)


def track_tempo(notes: list[Note], quarters_per_beat: float = 1.0) -> TempoMap | None:
    """A map that puts every beat on the grid, or None if there are too few notes to tell."""
    if len(notes) < _FEWEST_NOTES:
        return None
    accents = _accents(notes)
    beats_s: Reals = _beat_steps(accents, _period_path(accents)) / _RATE_HZ
    if len(beats_s) < 4:
        return None
    beats_s = _refined(beats_s, np.array([note.onset_s for note in notes]))
    # Time zero must be a beat too, so whatever comes before the first is filled with whole beats.
    n_lead = max(1, round(beats_s[0] / (beats_s[1] - beats_s[0]))) if beats_s[0] >= _SHORTEST_PICKUP_S else 0
    lead_s = np.linspace(0, beats_s[0], n_lead + 1)
    return TempoMap.through_beats(np.r_[lead_s, beats_s[1:]], quarters_per_beat)
