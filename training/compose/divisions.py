"""Breaks a song's long notes into runs and turns, which gives it the textures of instrumental music."""

from itertools import pairwise

import numpy as np

from training.common import Rng, pick

_MAJOR = (0, 2, 4, 5, 7, 9, 11)
# In steps of the scale from the written note.
_TURNS = ((0, 1, 0, -1), (0, -1, 0, 1), (0, 2, 1, 0), (0, -1, -2, -3), (0, 1, 2, 3), (0, 2, 4, 2), (0, -2, -4, -2))


def divided(rng: Rng, notes: np.ndarray, hand: int, step_quarters: float) -> np.ndarray:
    """The same notes, but that the highest line of one hand moves in even steps, in passages that come and go."""
    own = np.flatnonzero(notes["hand"] == hand)
    line = own[np.diff(notes["start"][own], append=np.inf) > 0]
    tonic = 7 * int(notes["sharps"][0])
    scale = np.array([pitch for pitch in range(128) if (pitch - tonic) % 12 in _MAJOR])
    notes, added, busy, turn, share = notes.copy(), [], True, pick(rng, _TURNS), rng.uniform(0.5, 1)
    for index, following in pairwise(line):
        note = notes[index]
        if rng.random() < 0.12:
            busy, turn = bool(rng.random() < share), pick(rng, _TURNS)
        n_steps = int(min(notes["start"][following] - note["start"], note["length"]) / step_quarters + 1e-3)
        if not busy or n_steps < 2 or abs((note["in_bar"] / step_quarters + 0.5) % 1 - 0.5) > 0.01:
            continue
        here, goal = np.searchsorted(scale, (note["pitch"], notes["pitch"][following]))
        steps = np.arange(1, n_steps)
        places = here + np.array(turn)[steps % 4]
        if rng.random() < 0.5:  # a scale that lands on the next note
            places = goal + pick(rng, (1, -1)) * (6 - np.abs((n_steps - steps) % 12 - 6))
        note["length"] = step_quarters
        run = np.repeat(notes[index : index + 1], len(steps))
        run["start"] += steps * step_quarters
        run["pitch"] = scale.take(places, mode="clip")
        added.append(run)
    return np.sort(np.concatenate([notes, *added]), order=["start", "pitch"])
