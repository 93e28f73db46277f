"""Plays a score as people do, and spoils its notes as a transcription does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from training.common import Rng, log_uniform, pick, wander
from training.compose.score import BASS, CHORDS, KICK, TUNE, Score
from training.corpora.vienna import Rendition
from transcribe.analysis.features import running_mean
from transcribe.music.signatures import beats_in

_TICKS = 12  # a beat


@dataclass
class Performance:
    """Timed in seconds from the start of the clip. Beats reach beyond both of its ends."""

    notes: np.ndarray  # onset, offset, pitch, velocity, part
    hits: np.ndarray
    pedal_s: np.ndarray  # down, up
    beats_s: np.ndarray


def _invented_slowing(rng: Rng, score: Score, beats: np.ndarray) -> np.ndarray:
    """The logarithm of the length of each tick, for a free pianist."""
    n_beats, bar = len(beats) // _TICKS, int(score.bar_beats[0])
    slowing = 0.13 * wander(rng, len(beats), _TICKS * rng.uniform(6, 24))
    slowing += 0.09 * wander(rng, len(beats), _TICKS * rng.uniform(0.7, 2))
    slowing += 0.1 * np.repeat(rng.standard_normal(len(beats) // 3), 3)
    slowing += (
        rng.uniform(0, 0.15) * np.repeat(rng.standard_normal(bar), _TICKS)[np.arange(len(beats)) % (bar * _TICKS)]
    )
    slowing += rng.uniform(0, 0.2) * ((beats + 0.25) % bar < 0.5)
    if score.rubato > 0.2:
        phrase = bar * pick(rng, (2, 4, 4))
        for end in np.arange(phrase, n_beats, phrase) + pick(rng, (0, 0, 0, -1)):
            nearness = np.clip(1 - (end - beats) / rng.uniform(1, 4), 0, None) * (beats < end)
            slowing += rng.exponential(0.35) * nearness**2 + (rng.random() < 0.06) * 1.2 * (nearness > 0.7)
    return slowing


def _real_slowing(rng: Rng, score: Score, beats: np.ndarray, rendition: Rendition) -> np.ndarray:
    """The same from a real pianist, bar for bar, from the start of one of the phrases."""
    bars = rendition.chord_beats / beats_in(rendition.metre)
    n_bars = int(bars[-1]) // 4 * 4
    wanted = (beats / score.bar_beats[0] + 4 * rng.integers(n_bars)) % n_bars
    before_s, after_s = (np.interp(wanted + side, bars, rendition.chords_s) for side in (0, 1 / 8))
    slowing = np.log(after_s - before_s)
    return 1.6 * (slowing - np.median(slowing))


def _unevenness(rng: Rng, score: Score, beats: np.ndarray) -> np.ndarray:
    """The same for each gap between onsets: players hurry long notes or runs, and wait before a full chord."""
    starts, n_struck = np.unique(score.notes[:, 0].round(3), return_counts=True)
    if len(starts) < 3:
        return np.zeros(len(beats))
    lengths, weights = np.log(np.diff(starts)), np.log(n_struck)
    slowing = rng.normal(-0.08, 0.12) * (lengths - running_mean(lengths, 4)) + rng.normal(0, 0.09, len(lengths))
    slowing += rng.uniform(0, 0.15) * np.diff(weights).clip(0) * np.exp(-np.diff(starts))
    return slowing[np.clip(np.searchsorted(starts, beats + 1e-3) - 1, 0, len(slowing) - 1)]


def _tick_times_s(rng: Rng, score: Score, renditions: Sequence[Rendition]) -> np.ndarray:
    beats, rubato = np.arange((len(score.places) + 8) * _TICKS) / _TICKS, score.rubato * rng.uniform(0.6, 1.3)
    if score.piano and renditions and rng.random() < 0.4:
        slowing = rubato * _real_slowing(rng, score, beats, pick(rng, renditions))
    else:
        slowing = rubato * _invented_slowing(rng, score, beats)
    lengths = np.exp(slowing + score.piano * np.sqrt(rubato) * _unevenness(rng, score, beats))
    for start, end, factor in score.stretches:
        lengths[(start <= beats) & (beats < end)] *= factor
    return np.r_[0, np.cumsum(lengths)] * 60 / score.bpm / _TICKS


def _pedal(rng: Rng, notes: np.ndarray, beats_s: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Changed just after the harmony or the bass does, with lapses."""
    beat = np.clip(np.searchsorted(beats_s, notes[:, 0] + 0.05) - 1, 0, len(places) - 1)
    chroma = np.zeros((len(places), 12))
    np.add.at(chroma, (beat, notes[:, 2].astype(int) % 12), 1 + (notes[:, 4] == BASS))
    fresh = (chroma * (np.roll(chroma, 1, axis=0) == 0)).sum(axis=1) / (chroma.sum(axis=1) + 0.5)
    chance = fresh * rng.uniform(0.7, 2) + rng.uniform(0, 0.7) * (places == 0) * chroma.any(axis=1)
    stray_s = notes[rng.random(len(notes)) < rng.uniform(0, 0.1), 0]
    changes_s = np.unique(np.r_[beats_s[: len(places)][rng.random(len(places)) < chance], stray_s])
    changes_s = changes_s[np.diff(changes_s, prepend=-9) > 0.25]
    down_s = changes_s[:-1] + rng.uniform(0.08, 0.2, len(changes_s[1:]))
    up_s = changes_s[1:] + rng.normal(rng.uniform(-0.03, 0.07), 0.035, len(down_s))
    up_s = np.where(rng.random(len(up_s)) < rng.uniform(0, 0.6), down_s + rng.random(len(up_s)) * (up_s - down_s), up_s)
    return np.column_stack([down_s, up_s])[(rng.random(len(up_s)) < rng.uniform(0.4, 1.3)) & (up_s > down_s)]


def _ornaments(rng: Rng, notes: np.ndarray) -> np.ndarray:
    """Trills and grace notes on some of the higher notes."""
    rows = [notes]
    chosen = (
        (notes[:, 2] > 64) & (notes[:, 1] - notes[:, 0] > 0.25) & (rng.random(len(notes)) < pick(rng, (0, 0.02, 0.06)))
    )
    for index in np.flatnonzero(chosen):
        onset_s, offset_s, pitch, velocity, part = notes[index]
        steps = (
            np.arange(1, min(offset_s - onset_s, 1.5) / 0.075)
            if rng.random() < 0.4
            else -np.arange(1, pick(rng, (2, 4)))
        )
        times_s = onset_s + 0.075 * steps
        rows.append(
            np.column_stack(np.broadcast_arrays(times_s, times_s + 0.07, pitch + steps % 2 * 2, velocity - 8, part))
        )
        notes[index, 1] = onset_s + 0.07 if steps[0] > 0 else offset_s
    return np.concatenate(rows)


def perform(rng: Rng, score: Score, renditions: Sequence[Rendition] = ()) -> Performance:
    """A pianist may borrow the timing of one of the renditions."""
    ticks_s = _tick_times_s(rng, score, renditions)
    ticks_s -= ticks_s[0] - rng.uniform(0, 1.5) if score.opening or rng.random() < 0.1 else rng.uniform(0, 5)

    def seconds(beats: np.ndarray) -> np.ndarray:
        return np.interp(beats * _TICKS, np.arange(len(ticks_s)), ticks_s)

    start, length, pitch, velocity, part = score.notes.T
    n_notes, exact = len(start), score.rubato == 0 and rng.random() < 0.3
    looseness_s = 0 if exact else rng.uniform(0.003, 0.012)
    chord = np.unique(start.round(3), return_inverse=True)[1]
    onset_s = seconds(start) + looseness_s * (rng.standard_normal(n_notes) + rng.standard_normal(n_notes)[chord])
    if score.piano:
        rolled = rng.random(n_notes)[chord] < pick(rng, (0, 0.02, 0.08))
        onset_s += (pitch - 60) * (0.004 * rolled - score.rubato * rng.uniform(0, 0.0015))
    elif not exact:
        if not len(score.hits):  # with no drummer, players sway about the beat
            sway = wander(rng, 4 * int(start.max(initial=0)) + 4, rng.uniform(2, 12))[(4 * start).astype(int)]
            onset_s += rng.uniform(0.005, 0.025) * (sway + 0.6 * rng.standard_normal(n_notes)[chord])
        onset_s += (part == TUNE) * rng.normal(rng.uniform(-0.01, 0.025), rng.uniform(0.005, 0.04), n_notes)
        onset_s += (part == CHORDS) * (pitch - 58) * np.where(start % 1 == 0, 1, -1) * pick(rng, (0, 0.0007, 0.0015))
    held_s = seconds(start + length) - seconds(start)
    if score.piano:
        detached = wander(rng, int(start.max()) + 1, 6)[start.astype(int)] + rng.normal(0, 0.4, n_notes) > rng.normal(
            0.7, 0.7
        )
        held_s = np.where(detached & (held_s < 0.7), np.minimum(held_s * 0.6, rng.uniform(0.06, 0.16)), held_s)
    held_s *= np.exp(rng.normal(-0.06, 0 if exact else rng.uniform(0.08, 0.3), n_notes))
    stress = 0.6 * (start % 1 < 0.01) + 0.5 * (start % score.bar_beats[0] < 0.01) + 0.7 * np.minimum(held_s, 1)
    swell = wander(rng, int(start.max(initial=0)) + 1, rng.uniform(2, 12))[start.astype(int)]
    velocity = (
        velocity + rng.uniform(-1, 9) * stress + rng.uniform(2, 12) * swell + rng.normal(0, rng.uniform(3, 8), n_notes)
    )
    velocity = np.full(n_notes, 80) if rng.random() < 0.06 else np.clip(velocity, 10, 127)
    notes = np.column_stack([onset_s, onset_s + np.clip(held_s, 0.04, 6), pitch, velocity, part])
    # One key cannot be struck twice at once, as it would be where the piano doubles the singer.
    notes = notes[np.unique(chord * 128 + pitch, return_index=True)[1]]
    hits = score.hits.copy()
    hits[:, 0] = seconds(hits[:, 0]) + rng.normal(0, looseness_s / 2, len(hits))
    hits[:, 2] = np.clip(hits[:, 2] + rng.normal(0, rng.uniform(0, 10), len(hits)), 10, 127)
    beats_s, pedal_s = ticks_s[::_TICKS][: len(score.places)], np.zeros((0, 2))
    if score.piano:
        notes = _ornaments(rng, notes)
        pedal_s = _pedal(rng, notes, beats_s, score.places) if rng.random() < 0.75 else pedal_s
    return Performance(notes, hits, pedal_s, beats_s)


def sustained(notes: np.ndarray, pedal_s: np.ndarray) -> np.ndarray:
    """The notes as the pedal holds them, each until its key is struck again."""
    notes = notes[np.lexsort((notes[:, 0], notes[:, 2]))]
    if len(pedal_s):
        down_s, up_s = pedal_s[np.maximum(np.searchsorted(pedal_s[:, 0], notes[:, 1]) - 1, 0)].T
        notes[:, 1] = np.where(down_s <= notes[:, 1], np.clip(up_s, notes[:, 1], notes[:, 1] + 2), notes[:, 1])
    again = notes[1:, 2] == notes[:-1, 2]
    notes[:-1, 1] = np.where(again, np.clip(notes[1:, 0], notes[:-1, 0] + 0.03, notes[:-1, 1]), notes[:-1, 1])
    return notes


def misheard(rng: Rng, notes: np.ndarray, hits: np.ndarray, trouble: float) -> np.ndarray:
    """Missed, late, broken, doubled and invented notes. `trouble` runs from 0, a clean piano, to 1, a dense mix."""
    recall = 0.97 - trouble * rng.uniform(0.1, 0.9, 4)
    notes = notes[rng.random(len(notes)) < recall[notes[:, 4].astype(int)] + 0.004 * (notes[:, 3] - 70)]
    if len(notes) < 2:
        return notes
    n_notes = len(notes)
    notes[:, 0] += rng.normal(0, 0.004 + 0.012 * trouble, n_notes)
    notes[:, 0] += rng.exponential(0.06, n_notes) * (rng.random(n_notes) < 0.3 * trouble)
    held_s = np.maximum(notes[:, 1] - notes[:, 0], 0.05) * np.exp(
        rng.normal(-0.3 * trouble, 0.25 + 0.4 * trouble, n_notes)
    )
    notes[:, 1] = notes[:, 0] + np.clip(held_s, 0.05, 6)
    notes[:, 3] += rng.normal(0, 4 + 6 * trouble, n_notes)
    broken = np.flatnonzero((held_s > 0.3) & (rng.random(n_notes) < 0.03 + 0.5 * trouble))
    again = notes[broken]
    attacks_s = np.sort(np.r_[notes[:, 0], hits[:, 0], np.inf])
    again[:, 0] += rng.uniform(0.2, 0.7, len(broken)) * (again[:, 1] - again[:, 0])
    again[:, 0] = np.minimum(attacks_s[np.searchsorted(attacks_s, again[:, 0])], again[:, 1] - 0.05)
    notes[broken, 1] = again[:, 0]
    ghosts = notes[rng.random(n_notes) < 0.04 + 0.2 * trouble * rng.random()]
    ghosts[:, 2] += rng.choice((12, 12, 19, -12, 7, 1, -1, 2, -2), len(ghosts))
    ghosts[:, :2] += rng.normal(0, 0.15, (len(ghosts), 1)) * (rng.random((len(ghosts), 1)) < trouble)
    ghosts[:, 3] -= 12
    kicks_s = hits[(hits[:, 1] == KICK) & (rng.random(len(hits)) < pick(rng, (0, 0.1, 0.5))), 0]
    thumps = np.broadcast_arrays(kicks_s, kicks_s + log_uniform(rng, 0.07, 0.25), rng.integers(28, 42), 70, BASS)
    return np.concatenate([notes, again, ghosts, np.column_stack(thumps)])
