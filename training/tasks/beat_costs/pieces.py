"""Whole pieces that the beat network has not heard, and how well a grid fits them."""

import pickle
from functools import cache

import numpy as np

from training.common import Rng, pick
from training.compose import song
from training.compose.styles import HELD_OUT_STYLES
from training.corpora.vienna import read_renditions
from training.sources import CACHE
from training.tasks.beats import played, recorded, takes
from training.tasks.beats.clips import take_of
from training.tasks.beats.takes import BeatTake
from transcribe.analysis.beats.grid import BeatGrid
from transcribe.core.disk import write_bytes

# How many of each kind, and their seconds.
_KINDS = {
    "lied": (34, 70),
    "keyboard": (8, 60),
    "band": (14, 40),
    "pop": (5, 80),
    "guitar": (12, 24),
    "change": (10, 90),
}
_STRUMS, _STRUM_S = 20, 30
_WINDOW_S = 0.07


def _strummed(rng: Rng) -> BeatTake:
    score = song.band(rng, [], _STRUM_S, pick(rng, list(HELD_OUT_STYLES.values())), "guitar")
    return played.performed(rng, score, _STRUM_S, True, heard=1)


@cache
def pieces(half: int) -> dict[str, list[BeatTake]]:
    """By kind. Half 0 is for fitting, and half 1 for checking. They share the held-out Lieder, played otherwise."""
    path = CACHE / "beats" / f"pieces-{half}.pickle"
    if not path.exists():
        rng = np.random.default_rng([half, 1])
        kinds = {
            kind: [take_of(rng, kind, seconds, True) for _ in range(count)] for kind, (count, seconds) in _KINDS.items()
        }
        kinds["strums"] = [_strummed(rng) for _ in range(_STRUMS)]
        kinds["vienna"] = [played.vienna(own) for own in read_renditions() if own.held_out][half::2]
        kinds["mix"] = recorded.mixes(held_out=True)[3 * half :: 4]
        write_bytes(path, pickle.dumps(kinds))
    return dict(pickle.loads(path.read_bytes()))


def true_beats(take: BeatTake) -> np.ndarray:
    """The rows of those among its notes."""
    onsets_s = take.events.onsets_s
    return take.beats[(take.beats_s > onsets_s[0] - _WINDOW_S) & (take.beats_s < onsets_s[-1] + _WINDOW_S)]


def _f_measure(wanted_s: np.ndarray, found_s: np.ndarray) -> float:
    n_near = np.searchsorted(found_s, wanted_s + _WINDOW_S) - np.searchsorted(found_s, wanted_s - _WINDOW_S)
    return 200 * np.count_nonzero(n_near) / max(1, len(wanted_s) + len(found_s))


def _changes(places: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(np.flatnonzero(places == 0), 2)))


def fit_of(take: BeatTake, grid: BeatGrid) -> tuple[float, float, float]:
    """In percent: the F-measures of beats and of bar lines, and bars that change their length for no reason."""
    beats = true_beats(take)
    beats_s, places = beats[:, takes.TIME], beats[:, takes.PLACE]
    grid = grid[np.flatnonzero((grid.beats_s > beats_s[0] - _WINDOW_S) & (grid.beats_s < beats_s[-1] + _WINDOW_S))]
    lines_s = grid.beats_s[grid.places == 0]
    odd = 100 * max(0, _changes(grid.places) - _changes(places)) / max(1, len(lines_s))
    return _f_measure(beats_s, grid.beats_s), _f_measure(beats_s[places == 0], lines_s), odd
