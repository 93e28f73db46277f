"""Outlines of Billboard's songs. Their chords and forms are real; tunes, textures and words are made up to fit."""

import pickle
import zlib
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from training.common import Rng, log_uniform, pick
from training.corpora.charts import Section
from training.tasks.chords.hearing import misheard
from training.tasks.chords.songs import FOLDER, Song, songs
from transcribe.analysis.chords.grid import OFFSET, ONSET, PITCH, SUNG, ChordGrid, running_mean
from transcribe.analysis.sections.features import of_groups, of_lines, of_pairs
from transcribe.analysis.sections.likeness import Likeness
from transcribe.analysis.sections.networks import FUNCTIONS, LONGEST_BARS, SHORTEST_BARS
from transcribe.analysis.sections.outline import Outline, standard, tune_rows, word_rows
from transcribe.core.disk import write_bytes

_VERSIONS = 4  # of each song
_N_TEXTURES = 16
# Assumed: each function's loudness, its tune's height in semitones, and how often its repeats have the same words.
_HABITS = {
    "verse": (-0.4, -1, 0.12),
    "pre-chorus": (0.1, 0.5, 0.6),
    "chorus": (0.6, 1.5, 0.93),
    "bridge": (0.3, 1.5, 0.75),
}
_HABITS |= {"intro": (-0.8, 0, 0.5), "solo": (0.5, 0, 0), "outro": (0.4, 1, 0.7)}
_OTHERWISE = (0, 0, 0.5)
_NAMES = {name.lower(): number for number, name in enumerate(FUNCTIONS)}
_NAMES |= dict.fromkeys(("solo", "interlude"), FUNCTIONS.index("Instrumental"))


@dataclass(frozen=True)
class Example:
    outline: Outline
    cuts: np.ndarray  # the bars that start sections, and the number of bars
    groups: np.ndarray  # one for each section
    functions: np.ndarray  # the same: an index of FUNCTIONS, or -1


def _grid(rng: Rng, song: Song) -> ChordGrid:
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
    return ChordGrid(beats, np.union1d([0], starts))


def _harmony(rng: Rng, song: Song) -> np.ndarray:
    shapes = np.take_along_axis(song.tones * (np.arange(12) < 9), (np.arange(12) - song.roots[:, None]) % 12, axis=1)
    shapes = shapes.astype(np.float32) + (np.arange(12) == song.roots[:, None]) * (song.roots[:, None] >= 0)
    for beat in np.flatnonzero(rng.random(len(song)) < log_uniform(rng, 0.01, 0.12)):
        shapes[beat : beat + pick(rng, (1, 2, 2, 4))] = shapes[pick(rng, (beat - 1, rng.integers(len(song))))]
    return shapes


def _spans(song: Song) -> list[tuple[Section, int, int]]:
    edges = [*(section.first_beat for section in song.sections), len(song)]
    return [(section, first, end) for section, (first, end) in zip(song.sections, pairwise(edges), strict=True)]


def _textures(rng: Rng, song: Song) -> np.ndarray:
    """(beats, _N_TEXTURES), with the loudness first. Repeats share a sound, and its ups and downs from beat to beat."""
    textures = np.zeros((len(song), _N_TEXTURES))
    contrast, variety = log_uniform(rng, 0.3, 1.2), rng.uniform(0.25, 0.9)
    habits: dict[str, tuple[np.ndarray, np.ndarray]] = {}
    for section, first, end in _spans(song):
        if section.letter not in habits:
            habits[section.letter] = rng.standard_normal(_N_TEXTURES), rng.standard_normal(textures.shape)
        sound, pattern = habits[section.letter]
        own = contrast * (sound + variety * rng.standard_normal(_N_TEXTURES))
        own[0] = 0.4 * own[0] + 0.7 * (_HABITS.get(section.function, _OTHERWISE)[0] + first / len(song))
        textures[first:end] = own + rng.uniform(1, 2) * pattern[: end - first]
        if rng.random() < 0.3:  # a player joins half way
            textures[(first + end) // 8 * 4 : end] += 0.6 * contrast * rng.standard_normal(_N_TEXTURES)
    textures[:, 1:6] += 0.7 * textures[:, :1]
    noise = rng.uniform(0.5, 1.5) * rng.standard_normal(textures.shape)
    return running_mean(textures + noise, 2) + 0.3 * rng.standard_normal(textures.shape)


def _lead_line(rng: Rng, song: Song, first: int, end: int, n_notes: int) -> np.ndarray:
    lead = song.notes[rng.integers(len(song.notes), size=n_notes)]
    lead[:, :2] += np.rint(2 * rng.uniform(first, end, (n_notes, 1))) / 2 - lead[:, :1]
    return lead


def _tune_and_words(rng: Rng, song: Song, sung: bool) -> tuple[np.ndarray, np.ndarray]:
    """A table of notes, and rows of a word's onset and hash."""
    tunes, words, care = [np.zeros((0, 4))], [np.zeros((0, 2))], rng.random() ** 0.5
    habits: dict[str, tuple[float, bool, int, int]] = {}
    for section, first, end in _spans(song):
        _, height, same_words = _HABITS.get(section.function, _OTHERWISE)
        drawn = (
            np.rint(rng.normal(height, 2)),
            rng.random() < same_words,
            pick(rng, (0, 0, 0, 1, 2)),
            pick(rng, (0, 0, 0, 0, 2, 5)),
        )
        raised, repeats_words, early, held_over = habits.setdefault(section.letter, drawn)
        tune = song.notes[(first <= song.notes[:, ONSET]) & (song.notes[:, ONSET] < end)]
        tune[:, OFFSET] = np.maximum(
            tune[:, OFFSET], np.minimum(np.r_[tune[1:, ONSET], end][: len(tune)], tune[:, OFFSET] + 0.7)
        )
        if held_over and len(tune):  # the last word lands on the next section's first beat
            tune = np.r_[tune, [(end + early, end + early + held_over, tune[-1, PITCH], 1)]]
        tune += (-early, -early, raised, 0)
        seed = zlib.crc32(f"{section.letter}{first * (not repeats_words)}".encode())
        spoken = np.c_[tune[:, ONSET], np.random.default_rng(seed).zipf(1.15, len(tune)) % 9973]
        words.append(spoken[rng.random(len(tune)) < 0.9])
        moved = rng.random((len(tune), 1)) < (0.03 if repeats_words else 0.15)  # to fit other words
        tune[:, :2] += moved * rng.choice((-0.5, 0.5), (len(tune), 1))
        if not section.sung and (not sung or rng.random() < 0.3):
            tune = _lead_line(rng, song, first, end, (end - first) // (pick(rng, (2, 4, 8)) if sung else 1))
        spoilt = rng.random(len(tune)) > (0.1 if rng.random() < 0.04 else care)
        tunes += [tune[~spoilt], misheard(rng, tune[spoilt], rng.uniform(0.3, 0.7))]
    return np.concatenate(tunes), np.concatenate(words)


def _truth(song: Song, grid: ChordGrid) -> tuple[np.ndarray, ...]:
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
    (tune, words), textures = _tune_and_words(rng, song, sung), _textures(rng, song)
    tune[:, SUNG] = 1
    beats = grid.edges_s[:-1].astype(int)
    words = words[: len(words) * (sung and rng.random() < 0.4)]
    outline = Outline(
        ChordGrid(grid.edges_s * song.beat_s, grid.bar_starts),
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
