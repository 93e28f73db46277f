"""Simulated performances of the songs' piano parts, as the network's features and targets."""

import numpy as np

from training.common import Rng, log_uniform, wander
from training.corpora.lieder import SINGER
from transcribe.notation import hands


def _for_piano_alone(song: np.ndarray, rng: Rng) -> np.ndarray:
    """The accompaniment, or a solo in which the right hand also or only plays the tune."""
    piano, tune, kind = song[song["hand"] != SINGER], song[song["hand"] == SINGER], rng.random()
    if kind < 0.55 or not len(tune):
        return piano
    tune["hand"] = 0
    tune["pitch"] += 12 * (np.median(tune["pitch"]) < 62 or (kind > 0.8 and rng.random() < 0.4))
    sung = tune[np.maximum(np.searchsorted(tune["start"], piano["start"], "right") - 1, 0)]
    during = (piano["start"] >= sung["start"]) & (piano["start"] < sung["start"] + sung["length"])
    below = sung["pitch"] - piano["pitch"]
    kept = ~during | np.where(piano["hand"] == 1, below > 0, (kind < 0.8) & (below > 0) & (below <= 12))
    return np.sort(np.r_[piano[kept], tune], order=["start", "pitch"])


def _targets(notes: np.ndarray) -> np.ndarray:
    targets = np.zeros((len(notes), 3), np.float32)
    targets[:, 0] = notes["hand"]
    for hand in (0, 1):
        own = notes[notes["hand"] == hand]
        following = np.r_[own["start"], np.inf][np.searchsorted(own["start"], own["start"], "right")]
        beyond = own["start"] + own["length"] - following
        targets[notes["hand"] == hand, 1:] = np.c_[beyond > 0.01, beyond < -0.01]
    return targets


def _perform(notes: np.ndarray, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    """Features and targets, with uneven timing, staccato, the pedal and missed notes."""
    n, targets = len(notes), _targets(notes)
    quarter_s = log_uniform(rng, 0.11, 0.45) / np.median(np.diff(np.unique(notes["start"])))
    lengths_s = notes["length"] * quarter_s
    touch = np.exp(-0.25 + 0.3 * wander(rng, n, 40) + rng.uniform(0.05, 0.3) * rng.standard_normal(n))
    lengths_s = np.minimum(lengths_s * touch, lengths_s + rng.uniform(0, 0.15, n))
    bars = 4 * notes["beats"] / notes["unit"].astype(float)
    press = bars / np.where(notes["beats"] % 3, rng.choice([1, 2, 2, 4]), rng.choice([1, 1, 3]))
    to_lift_s = (press - (notes["in_bar"] + 1e-4) % press) * quarter_s
    pedalled = wander(rng, n, 60) > rng.choice([-3, -0.5, 0.5, 9, 9])
    if rng.random() < 0.5:  # keys are let go early under the pedal
        lengths_s = np.where(pedalled, np.minimum(lengths_s, rng.uniform(0.2, 1.5, n)), lengths_s)
    else:  # as heard: notes ring on, and die away
        ringing_s = np.minimum(to_lift_s, np.exp(rng.normal(0.2, 0.7, n)))
        lengths_s = np.where(pedalled, np.maximum(lengths_s, ringing_s), lengths_s)
    onsets_s = notes["start"] * quarter_s + rng.uniform(0.003, 0.02) * rng.standard_normal(n)
    pitches = notes["pitch"] + float(rng.integers(-3, 7))
    heard = np.flatnonzero(rng.random(n) > rng.choice([0, 0, 0.05, 0.15]))
    order, chords_s = hands.reading_order(onsets_s[heard], pitches[heard])
    order = heard[order]
    return hands.features(chords_s, (onsets_s + lengths_s)[order], pitches[order]), targets[order]


def examples(songs: list[np.ndarray], rng: Rng) -> tuple[np.ndarray, np.ndarray]:
    solos = (_for_piano_alone(song, rng) for song in songs)
    pairs = [_perform(notes, rng) for notes in solos if len(notes) > 100]
    return np.concatenate([inputs for inputs, _ in pairs]), np.concatenate([targets for _, targets in pairs])
