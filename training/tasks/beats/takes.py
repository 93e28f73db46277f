"""A take is what the beat network reads of some music, with its true beats. Takes can be stretched, cut and joined."""

from dataclasses import dataclass, replace

import numpy as np

from transcribe.analysis.cues import Cues
from transcribe.analysis.events import Events
from transcribe.core.frames import FRAME_RATE_HZ

UNKNOWN = -1
TIME, PLACE, BAR_BEATS, COMPOUND, STEADY = range(5)  # the columns of BeatTake.beats
_CUES = ("attack", "level", "chroma")


@dataclass(frozen=True)
class BeatTake:
    events: Events
    beats: np.ndarray  # a place counts from 0, or is UNKNOWN
    length_s: float
    talk_s: tuple[float, float] = (0.0, 0.0)  # where there is talk or applause in place of music

    @property
    def beats_s(self) -> np.ndarray:
        return self.beats[:, TIME]


def beat_table(beats_s: object, places: object, bar_beats: object, compound: object, steady: object) -> np.ndarray:
    return np.column_stack(np.broadcast_arrays(*map(np.asarray, (beats_s, places, bar_beats, compound, steady)))) * 1.0


def within(table: np.ndarray, length_s: float) -> np.ndarray:
    """The rows that start in a take, in order."""
    table = table[(table[:, 0] >= 0) & (table[:, 0] < length_s)]
    return table[np.argsort(table[:, 0])]


def _retimed(table: np.ndarray, n_times: int, factor: float, shift_s: float) -> np.ndarray:
    return np.hstack([table[:, :n_times] * factor + shift_s, table[:, n_times:]])


def excerpt(take: BeatTake, start_s: float, length_s: float, factor: float = 1.0) -> BeatTake:
    """So many seconds from `start_s` on, once the take has been made `factor` times as long."""
    events, cues = take.events, None
    if events.cues:
        frames = np.arange(round(length_s * FRAME_RATE_HZ)) + start_s * FRAME_RATE_HZ
        frames = np.rint(frames / factor).astype(int).clip(0, len(events.cues) - 1)
        cues = Cues(*(getattr(events.cues, name)[frames] for name in _CUES))
    notes, hits, lifts = (
        within(_retimed(table, n_times, factor, -start_s), length_s)
        for table, n_times in ((events.notes, 2), (events.hits, 1), (events.lifts_s[:, None], 1))
    )
    beats = _retimed(take.beats, 1, factor, -start_s)
    first_s, last_s = np.clip(np.array(take.talk_s) * factor - start_s, 0, length_s)
    return BeatTake(Events(notes, hits, lifts[:, 0], cues), beats, length_s, (first_s, last_s))


def joined(first: BeatTake, second: BeatTake) -> BeatTake:
    """One after the other. They keep their cues only if both have some, and at most one may have talk."""
    one, two, shift_s = first.events, second.events, first.length_s
    cues = None
    if one.cues and two.cues:
        cues = Cues(*(np.vstack([getattr(one.cues, name), getattr(two.cues, name)]) for name in _CUES))
    events = Events(
        np.vstack([one.notes, _retimed(two.notes, 2, 1, shift_s)]),
        np.vstack([one.hits, _retimed(two.hits, 1, 1, shift_s)]),
        np.r_[one.lifts_s, two.lifts_s + shift_s],
        cues,
    )
    later = _retimed(second.beats[second.beats_s > -0.05], 1, 1, shift_s)
    both = BeatTake(events, np.vstack([first.beats[first.beats_s < shift_s - 0.1], later]), shift_s + second.length_s)
    return replace(
        both, talk_s=first.talk_s if first.talk_s[1] else (second.talk_s[0] + shift_s, second.talk_s[1] + shift_s)
    )


def whole_bars(take: BeatTake) -> BeatTake:
    """From its first bar line to its last."""
    lines_s = within(take.beats[take.beats[:, PLACE] == 0], take.length_s)[:, TIME] - 0.04
    if len(lines_s) < 2:
        return take
    return excerpt(take, lines_s[0], round((lines_s[-1] - lines_s[0]) * FRAME_RATE_HZ) / FRAME_RATE_HZ)
