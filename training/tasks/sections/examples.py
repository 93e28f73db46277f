"""Outlines of Billboard's songs. Their chords and forms are real; tunes, textures and words are made up to fit."""

import pickle
import zlib
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from training.common import Rng, log_uniform, pick
from training.tasks.chords.hearing import misheard
from training.tasks.chords.songs import FOLDER, Song, songs
from transcribe.analysis.chords.grid import ONSET, PITCH, SUNG, Grid, running_mean
from transcribe.analysis.sections.features import of_groups, of_lines, of_pairs
from transcribe.analysis.sections.likeness import Likeness
from transcribe.analysis.sections.networks import FUNCTIONS, LONGEST_BARS, SHORTEST_BARS
from transcribe.analysis.sections.outline import Outline, standard, tune_rows, word_rows
from transcribe.core.disk import write_bytes

_VERSIONS = 3  # of each song
_N_TEXTURES = 16
# Assumed: each function's loudness, its tune's height in semitones, and how often its repeats have the same words.
_HABITS = {
    "verse": (-0.4, -1, 0.12),
    "pre-chorus": (0.1, 0.5, 0.6),
    "chorus": (0.6, 1.5, 0.93),
    "bridge": (0.3, 1.5, 0.75),
}
_HABITS |= {"intro": (-0.8, 0, 0.5), "solo": (0.5, 0, 0), "outro": (0.4, 1, 0.7)}
_NAMES = {name.lower(): number for number, name in enumerate(FUNCTIONS)}
_NAMES |= dict.fromkeys(("solo", "interlude"), FUNCTIONS.index("Instrumental"))


@dataclass(frozen=True)
class Example:
    outline: Outline
    cuts: np.ndarray  # the bars that start sections, and the number of bars
    groups: np.ndarray  # one for each section
    functions: np.ndarray  # the same: an index of FUNCTIONS, or -1


def _grid(rng: Rng, song: Song) -> Grid:
    """Timed in the song's own beats. It may be a clip, at the wrong level, or slip as a tracker does."""
    step, n_beats = pick(rng, (1, 0.5, 2), (0.84, 0.08, 0.08)), len(song)
    first, end = 0, n_beats
    if rng.random() < 0.1:
        first = int(rng.integers(n_beats - 30))
        end = min(n_beats, first + int(rng.integers(40, 140)))
    beats = np.arange(first, end + 0.01, step)
    if step == 1 and rng.random() < 0.75:
        starts = np.flatnonzero(song.places[first : end - 1] == 0)
    else:
        starts = np.arange(pick(rng, (0, 0, 0, 2)), len(beats) - 1, 4)
    return Grid(beats, np.union1d([0], starts))


def _harmony(rng: Rng, song: Song) -> np.ndarray:
    shapes = np.take_along_axis(song.tones * (np.arange(12) < 9), (np.arange(12) - song.roots[:, None]) % 12, axis=1)
    shapes = shapes.astype(np.float32) + (np.arange(12) == song.roots[:, None]) * (song.roots[:, None] >= 0)
    for beat in np.flatnonzero(rng.random(len(song)) < log_uniform(rng, 0.01, 0.12)):
        shapes[beat : beat + pick(rng, (1, 2, 2, 4))] = shapes[pick(rng, (beat - 1, rng.integers(len(song))))]
    return shapes


def _arranged(rng: Rng, song: Song, sung: bool) -> tuple[np.ndarray, ...]:
    """The tune; rows of a word's onset and hash; and the texture of each beat, with the loudness first."""
    textures, tunes, words = np.zeros((len(song), _N_TEXTURES)), [np.zeros((0, 4))], [np.zeros((0, 2))]
    contrast, variety, missed = log_uniform(rng, 0.3, 1.5), rng.uniform(0.3, 1), rng.uniform(0.05, 0.5)
    habits: dict[str, tuple[np.ndarray, float, bool]] = {}
    for section, end in zip(
        song.sections, [*(later.first_beat for later in song.sections[1:]), len(song)], strict=True
    ):
        first, (loudness, height, same_words) = section.first_beat, _HABITS.get(section.function, (0, 0, 0.5))
        drawn = (rng.standard_normal(_N_TEXTURES), np.rint(rng.normal(height, 2)), rng.random() < same_words)
        texture, raised, repeats_words = habits.setdefault(section.letter, drawn)
        own = contrast * (texture + variety * rng.standard_normal(_N_TEXTURES))
        own[0] = 0.4 * own[0] + loudness + first / len(song)
        textures[first:end] = own
        if rng.random() < 0.3:  # a player joins half way
            textures[(first + end) // 8 * 4 : end] += 0.6 * contrast * rng.standard_normal(_N_TEXTURES)
        tune = song.notes[(first <= song.notes[:, ONSET]) & (song.notes[:, ONSET] < end)]
        # A section's tune may start early, and a verse fits its rhythm to new words.
        tune[:, :2] -= pick(np.random.default_rng([ord(section.letter), len(song)]), (0, 0, 0, 1, 2))
        seed = zlib.crc32(f"{section.letter}{first * (not repeats_words)}".encode())
        spoken = np.c_[tune[:, ONSET], np.random.default_rng(seed).zipf(1.15, len(tune)) % 9973]
        words.append(spoken[rng.random(len(tune)) < 0.8])
        tune[:, :2] += rng.choice(
            (-0.5, 0, 0.5), (len(tune), 1), p=(0.03, 0.94, 0.03) if repeats_words else (0.15, 0.7, 0.15)
        )
        tune[:, PITCH] += raised
        if not section.sung and (not sung or rng.random() < 0.3):  # a lead instrument
            lead = song.notes[
                rng.integers(len(song.notes), size=(end - first) // pick(rng, (1, 2, 4)) if sung else end - first)
            ]
            lead[:, :2] += np.rint(2 * rng.uniform(first, end, (len(lead), 1))) / 2 - lead[:, :1]
            tune = lead
        tunes.append(misheard(rng, tune, missed + rng.uniform(0, 0.15)))
    textures[:, 1:6] += 0.7 * textures[:, :1]
    noise = running_mean(rng.standard_normal(textures.shape), 2) + running_mean(rng.standard_normal(textures.shape), 6)
    return np.concatenate(tunes), np.concatenate(words), running_mean(textures, 2) + noise * rng.uniform(0.5, 1.5)


def _truth(song: Song, grid: Grid) -> tuple[np.ndarray, ...]:
    """Each section starts on the nearest bar line. Short ones join the one before, and long ones are halved."""
    lines, n_bars = grid.edges_s[grid.bar_edges], len(grid.bar_starts)
    cuts = [0]
    for bar in [*(int(np.abs(lines - section.first_beat + 0.1).argmin()) for section in song.sections), n_bars]:
        if bar == n_bars or (bar - cuts[-1] >= SHORTEST_BARS and n_bars - bar >= SHORTEST_BARS):
            while bar - cuts[-1] > LONGEST_BARS:
                cuts.append(cuts[-1] + LONGEST_BARS // 2)
            cuts += [bar] * (bar > cuts[-1])
    firsts = [section.first_beat for section in song.sections]
    own = [song.sections[max(0, np.searchsorted(firsts, (lines[a] + lines[b]) / 2) - 1)] for a, b in pairwise(cuts)]
    kinds = [(section.letter, section.sung) for section in own]
    groups = [list(dict.fromkeys(kinds)).index(kind) for kind in kinds]
    return np.array(cuts), np.array(groups), np.array([_NAMES.get(section.function, -1) for section in own])


def example(rng: Rng, song: Song) -> Example:
    grid, sung = _grid(rng, song), rng.random() < 0.8
    tune, words, textures = _arranged(rng, song, sung)
    tune[:, SUNG] = 1
    beats = grid.edges_s[:-1].astype(int)
    words = words[: len(words) * (sung and rng.random() < 0.4)]
    outline = Outline(
        Grid(grid.edges_s * song.beat_s, grid.bar_starts),
        _harmony(rng, song)[beats],
        *tune_rows(grid, tune, sung),
        standard(textures[beats]),
        standard(textures[beats, 0]),
        word_rows(grid, words[:, 0] + rng.normal(0, 0.3, len(words)), words[:, 1]),
    )
    return Example(outline, *_truth(song, grid))


def _usable(held_out: bool) -> list[Song]:
    return [
        song for song in songs("billboard", held_out) if len(song.notes) and len(song.sections) > 1 and len(song) < 800
    ]


@cache
def held_out_examples() -> list[Example]:
    rng = np.random.default_rng(1)
    return [example(rng, song) for song in _usable(True) * 2]


def _read(rng: Rng, own: Example) -> dict[str, np.ndarray]:
    """What the networks read of it, and what they should answer."""
    likeness, edges, groups = Likeness(own.outline), own.outline.grid.bar_edges[own.cuts], own.groups
    lines, links = of_lines(own.outline, likeness)
    # Pairs and names are judged on cuts and groups that were found, and so are not always right.
    bars = own.cuts + np.r_[0, rng.choice((-1, 0, 1), len(groups) - 1, p=(0.06, 0.88, 0.06)), 0]
    halves = ((bars[1:] + bars[:-1]) // 2)[(np.diff(bars) >= 8) & (rng.random(len(groups)) < 0.07)]
    bars = np.union1d(bars, halves)
    source = np.searchsorted(own.cuts, (bars[1:] + bars[:-1]) / 2) - 1
    edges, groups, functions = own.outline.grid.bar_edges[bars], groups[source], own.functions[source]
    pairs, (rows, columns) = of_pairs(own.outline, likeness, edges), np.triu_indices(len(groups), 1)
    found = np.unique(
        np.where(rng.random(len(groups)) < 0.08, 100 + np.arange(len(groups)), groups), return_inverse=True
    )[1]
    names = np.array([np.bincount(functions[found == group] + 1).argmax() - 1 for group in range(found.max() + 1)])
    return {
        "lines": lines.astype(np.float16),
        "links": links.astype(np.float16),
        "cuts": own.cuts,
        "pairs": pairs[rows, columns],
        "same": (groups[rows] == groups[columns]).astype(np.float32),
        "groups": of_groups(own.outline, pairs, edges, found),
        "names": names if own.outline.singing.any() else np.full(len(names), -1),
    }


@cache
def training_set() -> list[dict[str, np.ndarray]]:
    if not (path := FOLDER / "sections.pickle").exists():
        rng = np.random.default_rng(0)
        write_bytes(path, pickle.dumps([_read(rng, example(rng, song)) for song in _usable(False) * _VERSIONS]))
    return list(pickle.loads(path.read_bytes()))
