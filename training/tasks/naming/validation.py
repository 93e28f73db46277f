"""How well the notes of a band were found and named."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from training.task import Scores
from training.tasks.naming.clips import REAL_GUITAR, Truth
from transcribe.notes.tracker import Trace

_WINDOW_S, _REPEAT_S = 0.05, 1.0


def _n_found(truth: Truth, tracks: list[Trace], part: str) -> int:
    wanted = np.array([row[:2] for row in truth if row[2] == part]).reshape(-1, 2)
    found = np.array([(track.onset_s, track.pitch) for track in tracks]).reshape(-1, 2)
    near = (abs(wanted[:, :1] - found[:, 0]) <= _WINDOW_S) & (wanted[:, 1:] == found[:, 1])
    return int(min(near.any(axis=0).sum(), near.any(axis=1).sum()))


def _n_changes(found: list[Trace]) -> int:
    """How often a repeated pitch goes to another part."""
    pairs = pairwise(sorted(found, key=lambda track: (track.pitch, track.onset_s)))
    return sum(a.pitch == b.pitch and a.part != b.part and b.onset_s - a.onset_s < _REPEAT_S for a, b in pairs)


def scores(results: Iterable[tuple[str, Truth, list[Trace]]]) -> Scores:
    """Onset F in percent, and the shares of notes that are on the right track."""
    right, total = Counter[str](), Counter({"onset F": 0})
    for scene, truth, found in results:
        if scene not in ("song", REAL_GUITAR):
            right["solos on one track"] += max(Counter(track.part for track in found).values(), default=0)
            total["solos on one track"] += len(found)
        right["holding still"] += len(found) - _n_changes(found)
        total["holding still"] += len(found)
        for part in ("bass", "guitar", "piano", "other"):
            own = [track for track in found if track.part == part]
            n_matched, n_wanted = _n_found(truth, own, part), sum(row[2] == part for row in truth)
            for name in ("onset F", part) if scene == "song" else (scene if scene == REAL_GUITAR else "solos",):
                right[name] += 2 * n_matched
                total[name] += len(own) + n_wanted
            if part == "piano" and scene == "song":
                right["piano found as piano"] += n_matched
                total["piano found as piano"] += _n_found(truth, found, part)
    return {name: 100 * right[name] / max(1, total[name]) for name in total}
