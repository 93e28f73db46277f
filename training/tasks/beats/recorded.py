"""Takes of real sound: mixes that were made to a click, talk, and singing without bars."""

from functools import cache
from typing import Any

import numpy as np

from training.common import Rng, pick
from training.corpora import unbarred
from training.corpora.clicked import read_mixes
from training.tasks.beats.takes import UNKNOWN, BeatTake, beat_table, excerpt
from transcribe.analysis.cues import Cues
from transcribe.analysis.events import Events
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.music.signatures import beats_in

_HELD_OUT_EVERY = 5


def _take(mix: dict[str, Any], with_tracks: bool) -> BeatTake:
    beats_s, metre, cues = mix["beats_s"], mix["metre"], Cues(**mix["cues"])
    notes, hits = mix["tables"][with_tracks]
    events = Events(notes, hits, cues=cues)
    beats_s = beats_s[beats_s > max(0.001, events.onsets_s[0] - 0.1)]
    places = (np.arange(len(beats_s)) - np.abs(beats_s - mix["lines_s"][-1]).argmin()) % beats_in(metre)
    beats = beat_table(beats_s, places if mix["regular"] else UNKNOWN, beats_in(metre), metre.unit == 8, True)
    return BeatTake(events, beats, len(cues) / FRAME_RATE_HZ)


@cache
def mixes(held_out: bool) -> list[BeatTake]:
    chosen = [mix for number, mix in enumerate(read_mixes()) if (number % _HELD_OUT_EVERY == 2) == held_out]
    return [_take(mix, with_tracks) for mix in chosen for with_tracks in (False, True)]


def passage(rng: Rng, take: BeatTake, length_s: float) -> BeatTake:
    """Some of it, a little faster or slower."""
    factor = float(np.exp(rng.normal(0, 0.08)))
    return excerpt(take, rng.uniform(0, max(0, take.length_s * factor - length_s)), length_s, factor)


def without_bars(rng: Rng, length_s: float, held_out: bool, talk: bool) -> BeatTake:
    number = pick(rng, [n for n in range(unbarred.N_TAKES) if (n % _HELD_OUT_EVERY == 2) == held_out])
    events = pick(rng, unbarred.talk(number) if talk else unbarred.chant(number))
    whole = BeatTake(events, np.zeros((0, 5)), unbarred.LENGTH_S, (0.0, 2.0 * unbarred.LENGTH_S * talk))
    return passage(rng, whole, length_s)
