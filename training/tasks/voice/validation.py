"""Held-out singers over held-out mixes and instruments, through the product's own listener and decoder."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

import numpy as np

from training.corpora.singing import STEP_RATE_HZ, Voice, steps_in
from training.task import Scores, Weights
from training.tasks.voice import library
from training.tasks.voice.mixer import Mix, mix
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.estimators.voice.listener import Singing, VoiceListener
from transcribe.notes.tracker import Trace
from transcribe.notes.vocals import VocalRules, sung_notes

CLIP_SAMPLES = 160_000
_CLIPS = 60
_WINDOW_S, _WINDOW_SEMITONES = 0.05, 0.7  # a note between two semitones may go to either


def held_out_mix(number: int) -> Mix:
    """Always the same. One in five is instrumental."""
    return mix(np.random.default_rng(number), library.load(held_out=True), CLIP_SAMPLES, number % 5 > 0)


@cache
def _few_mixes() -> list[Mix]:
    return [held_out_mix(number) for number in range(_CLIPS)]


def hear(audio: Floats, weights: Weights | None) -> Singing:
    listener = VoiceListener(SAMPLE_RATE_HZ, weights)
    listener.feed(audio)
    return listener.finish()


def counts(voice: Voice, found: list[Trace]) -> np.ndarray:
    """Twice the notes matched, and the notes on both sides. Those found where the note is unknown do not count."""
    wanted = voice.notes[voice.notes[:, 0] > 0]
    rows = np.array([(track.onset_s, track.pitch) for track in found if track.onset_s > 0.04]).reshape(-1, 2)
    near = (abs(rows[:, :1] - wanted[:, 0]) <= _WINDOW_S) & (abs(rows[:, 1:] - wanted[:, 2]) <= _WINDOW_SEMITONES)
    excused = voice.unknown.take((rows[:, 0] * STEP_RATE_HZ).astype(int) + 3, mode="clip") & ~near.any(axis=1)
    return np.array([2 * min(near.any(axis=0).sum(), near.any(axis=1).sum()), len(wanted) + (~excused).sum()])


def frame_counts(voice: Voice, found: list[Trace]) -> np.ndarray:
    """The same for the steps in which a note sounds."""
    wanted, given = np.zeros((2, len(voice.unknown)))
    for onset_s, offset_s, pitch in voice.notes:
        wanted[steps_in(onset_s, offset_s)] = pitch
    for track in found:
        given[steps_in(track.onset_s, track.offset_s or 0.0)] = track.pitch
    n_right = ((abs(given - wanted) <= _WINDOW_SEMITONES) & (wanted > 0)).sum()
    return np.array([2 * n_right, np.count_nonzero(wanted) + np.count_nonzero(given[~voice.unknown])])


def scores(results: Iterable[tuple[Mix, list[Trace]]]) -> Scores:
    """Onset F in percent, of all and of each kind of voice, frame F, and the notes a minute where nobody sings."""
    totals, minutes = defaultdict[str, np.ndarray](lambda: np.zeros(2)), 0.0
    for mixed, tracks in results:
        found = counts(mixed.voice, tracks)
        totals["onset F"] += found
        totals["frame F"] += frame_counts(mixed.voice, tracks)
        totals[mixed.kind] += found
        minutes += (mixed.kind == "instrumental") * CLIP_SAMPLES / SAMPLE_RATE_HZ / 60
    stray = totals.pop("instrumental")[1] / minutes
    return {kind: 100 * matched / total for kind, (matched, total) in totals.items()} | {"stray notes a minute": stray}


def validate(weights: Weights) -> Scores:
    return scores((mixed, sung_notes(hear(mixed.audio, weights), VocalRules())) for mixed in _few_mixes())
