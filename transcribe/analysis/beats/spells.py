"""Finds the spells of music among silence, talk and applause, and runs the lower half of the network on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transcribe.analysis.beats import network
from transcribe.analysis.events import Events
from transcribe.analysis.features import running_mean, spikes, struck_together
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.layers import Weights
from transcribe.core.viterbi import viterbi

_FEWEST_ONSETS = 6
_SHORTEST_S = 1.0  # from the first onset to the last
_REST_FRAMES = 75  # further than this from any attack, the network's answers are guesses
_SURE_ODDS = 3.0  # no step counts for more
_TALK_COST = 75.0  # to start or end talk: so it takes three seconds that are surely talk, or half that at an end


def has_beat(onsets_s: Floats) -> bool:
    """Whether there are enough onsets to look for a beat in."""
    distinct_s = np.unique(onsets_s.round(2))
    return len(distinct_s) >= _FEWEST_ONSETS and bool(np.ptp(distinct_s) >= _SHORTEST_S)


@dataclass(frozen=True)
class Spell:
    """Music without a long break. Its events are timed from its start."""

    start_s: float
    events: Events
    lower: Floats  # the network's answers

    @property
    def n_frames(self) -> int:
        return len(self.lower) * network.STEP_FRAMES

    @property
    def span_s(self) -> tuple[float, float]:
        """From its first attack to its end, in the piece's time."""
        end_s = min(self.events.end_s, self.n_frames / FRAME_RATE_HZ)
        return self.start_s + float(self.events.attacks_s[0]), self.start_s + end_s

    @cached_property
    def playing(self) -> Floats:
        """For each frame: 0 outside the music and in its long rests, and else 1."""
        active = spikes(self.events.attacks_s, 1.0, self.n_frames) > 0
        playing, frames = (running_mean(1.0 * active, _REST_FRAMES) > 0).astype(np.float32), np.flatnonzero(active)
        playing[: max(0, frames[0] - 4)] = playing[frames[-1] + 5 :] = 0
        return playing

    @cached_property
    def struck(self) -> Floats:
        """For each frame: how many chords start there."""
        return spikes(self.events.onsets_s, 1 / struck_together(self.events.onsets_s), self.n_frames)


def _without_talk(spell: Spell) -> list[Spell]:
    if not spell.events.cues:
        return [spell]
    odds = spell.lower[:, network.MUSIC].clip(-_SURE_ODDS, _SURE_ODDS) * spell.playing[:: network.STEP_FRAMES]
    if (odds >= 0).all():
        return [spell]
    is_music = viterbi(np.column_stack([0 * odds, odds + 1e-3]), _TALK_COST * (1 - np.eye(2))).states
    spells = []
    for first, end in np.flatnonzero(np.diff(is_music, prepend=0, append=0)).reshape(-1, 2).tolist():
        frames = first * network.STEP_FRAMES, end * network.STEP_FRAMES
        spells.append(
            Spell(spell.start_s + frames[0] / FRAME_RATE_HZ, spell.events.passage(*frames), spell.lower[first:end])
        )
    return [part for part in spells if has_beat(part.events.onsets_s)]


def spells_of(events: Events, weights: Weights) -> list[Spell]:
    """In order. If all of it seems to be talk, that is what the user wants bars for. None may have enough notes."""
    parts = ((first, events.passage(first, end)) for first, end in events.sounding_frames())
    spells = [
        Spell(first / FRAME_RATE_HZ, part, network.lower_answers(part, weights))
        for first, part in parts
        if has_beat(part.onsets_s)
    ]
    return [music for spell in spells for music in _without_talk(spell)] or spells
