"""What the drummer plays: takes from the Groove MIDI Dataset, and the plain patterns of most records."""

import numpy as np

from training.common import Rng, pick
from training.corpora.groove import grooves

KICK, STICK, SNARE, CLAP, CLOSED, PEDAL, OPEN, CRASH, RIDE, BELL = 36, 37, 38, 39, 42, 44, 46, 49, 51, 53
TOMS = (48, 45, 43)
SECOND_CRASH = 57

# One letter a sixteenth, where x is a stroke and o a softer one.
_BEATS = (
    ("x.......x.......", "....x.......x..."),
    ("x.......x.x.....", "....x.......x..."),
    ("x.....x.x.......", "....x.......x..."),
    ("x...x...x...x...", "....x.......x..."),
    ("x...x...x...x...", "....x.......x..."),
    ("x..x..x...x.....", "....x..o.o..x..."),
    ("x.........x.....", "........x......."),
    ("........x.......", "........x......."),
    ("x...x...x...x...", "..x...x...x...x."),
    ("x..xx...x..xx...", "..x...x...x...x."),
    ("x.x.x.x.x.x.x.x.", "....x.......x..."),
    ("xxxxxxxxxxxxxxxx", "....x.......x..."),
    ("x.......x.......", "o.o.x.o.o.o.x.oo"),
    ("..x...x...x...x.", "x...x...x...x..."),
    ("x..x..x.x..x..x.", "...x..x....x..x."),
    ("x...x...x...x...", "................"),
)
_TIMEKEEPING = (
    "x.x.x.x.x.x.x.x.", "x.o.x.o.x.o.x.o.", "x.o.x.o.x.o.x.o.", "x...x...x...x...", "xoxoxoxoxoxoxoxo",
    "..x...x...x...x.", "x.xox.xox.xox.xo", "x...x.o.x...x.o.", "................",
)  # fmt: skip


def played(rng: Rng, n_beats: int, tempo_bpm: float, held_out: bool) -> np.ndarray:
    """Rows of beat, key and velocity from a take of about this tempo. A short take is repeated."""
    takes = [(groove.bpm, groove.hits) for groove in grooves() if groove.held_out == held_out]
    weights = [min(take[-1, 0], 200) * np.exp(-abs(np.log(bpm / tempo_bpm)) / 0.15) for bpm, take in takes]
    take = pick(rng, takes, weights)[1]
    n_bars = max(1, round(take[-1, 0] / 4))
    first = 4 * int(rng.integers(max(1, n_bars - n_beats // 4)))
    take = take[take[:, 0] < 4 * n_bars - 0.1]
    rows = np.concatenate([take + np.array([start - first, 0, 0]) for start in range(0, n_beats, 4 * n_bars)])
    if rng.random() < 0.55:  # these drummers keep time with the left foot far more than records do
        rows = rows[rows[:, 1] != PEDAL]
    if rng.random() < 0.3:
        rows = rows[(rows[:, 2] > 45) | (rows[:, 1] != SNARE)]
    return rows[(rows[:, 0] > -0.1) & (rows[:, 0] < n_beats)]


def _fill(rng: Rng, first_step: int) -> list[tuple[int, int, float]]:
    steps = range(first_step, 16, pick(rng, (1, 1, 2)))
    drums = pick(rng, ((SNARE,), (SNARE, *TOMS), TOMS, (SNARE, TOMS[2])))
    return [(step, drums[i * len(drums) // len(steps)], rng.uniform(75, 115)) for i, step in enumerate(steps)]


def programmed(rng: Rng, n_beats: int) -> np.ndarray:
    """Rows of beat, key and velocity: one bar over and over, with some changes, fills and crashes."""
    kick, snare = pick(rng, _BEATS)
    if rng.random() < 0.35:
        kick = "".join(
            "x" if rng.random() < (0.9, 0.08, 0.3, 0.15)[(step > 0) * (step % 4 or 2)] else "." for step in range(16)
        )
    keeper = pick(rng, (CLOSED, OPEN, RIDE, BELL, TOMS[2], CRASH), (12, 2, 2.5, 0.3, 0.7, 0.4))
    lines = [(KICK, kick), (pick(rng, (SNARE, STICK, CLAP), (8, 1.2, 1)), snare)]
    lines.append((keeper, pick(rng, _TIMEKEEPING if keeper == CLOSED else _TIMEKEEPING[:4])))
    opened = pick(rng, ((), (), (), (14,), (6, 14), (2, 6, 10, 14)))
    soft, swing, spread = rng.uniform(45, 85), pick(rng, (0, 0, 0, 0, 0.08, 0.16)), pick(rng, (0, 0.01, 0.02))
    rows, filled = [], rng.random() < 0.3
    for bar in range(0, n_beats, 4):
        strokes = [
            (step, OPEN if key == CLOSED and step in opened else key, 100 if letter == "x" else soft)
            for key, line in lines
            for step, letter in enumerate(line)
            if (letter != ".") != (rng.random() < 0.015)
        ]
        if filled:
            strokes = [s for s in strokes if s[:2] != (0, keeper)] + [(0, pick(rng, (CRASH, SECOND_CRASH)), 105)]
        if filled := rng.random() < 0.2:
            first_step = pick(rng, (8, 12, 12))
            strokes = [s for s in strokes if s[0] < first_step] + _fill(rng, first_step)
        for step, key, velocity in strokes:
            beat = bar + step / 4 + swing * (0, 0.5, 1, 0.5)[step % 4] + rng.normal(0, spread)
            rows.append((beat, key, velocity + rng.normal(0, 400 * spread)))
    return np.array(sorted(rows)).reshape(-1, 3)
