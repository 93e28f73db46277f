"""Passages at almost no cost: note files as they are, and bands whose notes and sound are spoilt as hearing would."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from training.common import Rng, log_uniform, pick
from training.corpora.charts import NO_ROOT, UNKNOWN
from training.tasks.chords.band import Parts, play
from training.tasks.chords.recordings import Passage, beat_times_s
from training.tasks.chords.songs import Song
from transcribe.analysis.chords.grid import OFFSET, ONSET, PITCH, SUNG, coverage
from transcribe.analysis.chords.vocabulary import NAMED
from transcribe.analysis.cues import PITCHES, measure
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.music.harmony import QUALITIES

_STEP_FRAMES = 10  # of a sketch
_HARMONICS = np.arange(1, 13)
_GHOSTS = (12, 12, 19, 19, 7, -12, -5, 24, 28, 16, 1, -1, 2, -2)
# The least and the most of a player's notes that are missed, and its usual level in decibels.
_HEARD = {"bass": (0.02, 0.5, 2), "vocals": (0.05, 0.4, 3), "driven guitar": (0.2, 1, -6), "backing": (0.5, 1, -6)}
_OTHERWISE = (0.05, 0.95, -7)


def _timed(notes: np.ndarray, beats_s: np.ndarray) -> np.ndarray:
    return np.c_[np.interp(notes[:, :2], np.arange(len(beats_s)), beats_s), notes[:, 2:]]


def _table(parts: Parts) -> np.ndarray:
    tables = (np.c_[notes, np.full(len(notes), player == "vocals")] for player, notes in parts.items())
    return np.concatenate([np.zeros((0, 4)), *tables])


def misheard(rng: Rng, notes: np.ndarray, missed: float) -> np.ndarray:
    """Notes go missing, singly and a pitch at a time; partials pass for notes; and singer and band are confused."""
    luck = 0.6 * rng.random(len(notes)) + 0.4 * rng.random(128)[notes[:, PITCH].astype(int)]
    ghosts = notes[rng.random(len(notes)) < rng.uniform(0, 0.25) * (1.1 - missed)]
    ghosts[:, PITCH] += rng.choice(_GHOSTS, len(ghosts))
    notes = np.concatenate([notes[luck >= missed], ghosts])
    notes[:, OFFSET] -= (notes[:, OFFSET] - notes[:, ONSET]) * rng.random(len(notes)) * rng.uniform(-0.2, 0.8)
    notes[:, :2] += rng.normal(0, 0.015, (len(notes), 1))
    sung = notes[:, SUNG] > 0
    notes[:, PITCH] += sung * (rng.random(len(notes)) < rng.uniform(0, 0.25)) * rng.choice((-1, -1, -2, 1), len(notes))
    notes[:, SUNG] = sung ^ (
        rng.random(len(notes)) < np.where(sung, rng.uniform(0, 0.3), 0.01 * (notes[:, PITCH] > 50))
    )
    return notes


@cache
def _partials() -> np.ndarray:
    """(harmonics, 128 pitches, PITCHES): where each partial lies."""
    places = np.arange(128)[:, None] + 12 * np.log2(_HARMONICS)[:, None, None]
    return np.maximum(0, 1 - 1.3 * np.abs(places - PITCHES)).astype(np.float32)


def _sketch(rng: Rng, parts: Parts, end_s: float) -> np.ndarray:
    """The chroma of Cues, from power at each semitone."""
    edges_s = np.arange(0, end_s + 1, _STEP_FRAMES / FRAME_RATE_HZ)
    power = np.zeros((len(edges_s) - 1, len(PITCHES)), np.float32)
    for player, notes in parts.items():
        driven, level_db = player == "driven guitar", _HEARD.get(player, _OTHERWISE)[2]
        strengths = _HARMONICS ** -(rng.uniform(0, 1.3) if driven else rng.uniform(0.8, 3.2)) * rng.lognormal(
            0, 0.8, 12
        )
        timbre = np.tensordot((strengths / strengths.sum()).astype(np.float32), _partials(), 1)
        if player in ("vocals", "backing", "lead"):  # they bend, and are seldom quite in tune
            timbre += rng.uniform(0, 0.4) * np.roll(timbre, 1, axis=1) + rng.uniform(0, 0.5) * np.roll(
                timbre, -1, axis=1
            )
        roll = coverage(notes, edges_s, notes[:, PITCH].astype(int), 128) * rng.lognormal(0, 0.7, 128).astype(
            np.float32
        )
        power += roll @ timbre * 10 ** (rng.normal(level_db - 8, 4) / 10)
    power[1:] += rng.uniform(0, 0.35) * power[:-1]
    floor = log_uniform(rng, 1e-4, 2e-2) * np.interp(PITCHES, (30, 45, 70, 110), rng.lognormal((0.5, 1, -1, -2.5), 0.7))
    power = (power + floor) * np.exp(rng.standard_normal(power.shape, np.float32) * rng.uniform(0.2, 0.7))
    return np.repeat(measure(power, power).chroma, _STEP_FRAMES, axis=0)


def _stopped(parts: Parts, first: int, end: int) -> Parts:
    """The singer carries on alone."""
    kept = {
        name: notes[(notes[:, OFFSET] <= first + 0.1) | (notes[:, ONSET] >= end - 0.5)] for name, notes in parts.items()
    }
    return kept | {name: parts[name] for name in ("vocals",) if name in parts}


def band_passage(rng: Rng, song: Song, heard: bool) -> Passage:
    """As if heard in a recording, or as a band's MIDI file."""
    parts, beats_s, first = play(rng, song), beat_times_s(rng, song), int(rng.integers(len(song)))
    if rng.random() < 0.05:  # the band rests for some bars, or never plays, and there is no chord
        first, end = (first, first + pick(rng, (8, 16, 32))) if rng.random() < 0.75 else (0, len(song) + 1)
        resting = (first <= np.arange(len(song))) & (np.arange(len(song)) < end)
        song, parts = replace(song, roots=np.where(resting, NO_ROOT, song.roots)), _stopped(parts, first, end)
    elif rng.random() < 0.2:  # through a short stop, the chord holds
        parts = _stopped(parts, first, first + int(rng.integers(2, 6)))
    parts = {player: _timed(notes, beats_s) for player, notes in parts.items()}
    if not heard:
        return Passage(song, beats_s, _table(parts))
    tables = [
        misheard(rng, _table({name: own}), rng.uniform(*_HEARD.get(name, _OTHERWISE)[:2]))
        for name, own in parts.items()
    ]
    return Passage(song, beats_s, np.concatenate([_table({}), *tables]), _sketch(rng, parts, beats_s[-1]))


def piano_passage(rng: Rng, song: Song) -> Passage:
    """An arrangement of POP909, note for note."""
    beats_s = beat_times_s(rng, song) * pick(rng, (1, 1, 1.4))
    return Passage(song, beats_s, _timed(song.notes, beats_s))


def exercise_passage(rng: Rng, song: Song) -> Passage:
    """Block chords with every note there, of every kind alike: songs would teach that rare ones never come."""
    firsts = np.flatnonzero(np.diff(song.roots, prepend=-9) | (song.places == 0) * (rng.random(len(song)) < 0.5))
    roots, qualities, basses, rows = song.roots.copy(), song.qualities.copy(), song.basses.copy(), [np.zeros((0, 4))]
    oddness, low, every = rng.uniform(0.2, 1), int(rng.integers(46, 62)), pick(rng, (1, 2, 4, 64))
    bass_drop, wanders = pick(rng, (0, 12, 12, 24)), rng.random() < 0.3
    for first, end in pairwise([*firsts, len(song)]):
        if roots[first] < 0:
            continue
        root = rng.integers(12) if wanders else roots[first]
        quality = rng.integers(len(NAMED)) if qualities[first] < 0 or rng.random() < oddness else qualities[first]
        steps = np.array(QUALITIES[NAMED[quality]][1])
        bass = rng.choice(steps[1:3]) if NAMED[quality] in ("maj", "min", "7") and rng.random() < 0.2 else 0
        roots[first:end], qualities[first:end], basses[first:end] = root, quality, bass
        lowest = low + (root + bass - low) % 12
        floor = low + 3 if bass_drop == 24 else lowest
        for pitch in {lowest - bass_drop, *(floor + (root + steps - floor) % 12)}:
            rows.append(
                np.array([(beat, min(beat + every, end) - 0.05, pitch, 0) for beat in range(first, end, every)])
            )
    keys = np.full(len(song), UNKNOWN)
    song, beats_s = replace(song, roots=roots, qualities=qualities, basses=basses, keys=keys), beat_times_s(rng, song)
    notes = _timed(np.concatenate(rows), beats_s)
    return Passage(song, beats_s, notes, _sketch(rng, {"piano": notes}, beats_s[-1]) if rng.random() < 0.4 else None)
