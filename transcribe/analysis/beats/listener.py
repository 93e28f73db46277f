"""What the network says of one spell at a chosen level, and the beats that follow from it. Times are the piece's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.beats import network, timing
from transcribe.analysis.beats.costs import BeatCosts
from transcribe.analysis.beats.pulse import track_beats
from transcribe.analysis.beats.spans import BeatEvidence, beat_scores
from transcribe.analysis.beats.spells import Spell
from transcribe.analysis.beats.timing import SAME_BEAT_S
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.layers import Weights, sigmoid
from transcribe.music.beats import BeatRun

_NEAR_FRAMES = np.arange(-2, 3)
_SURE_ODDS = 12.0


class BeatListener:
    def __init__(self, spell: Spell, levels: Floats, weights: Weights) -> None:
        said = network.beat_evidence(spell.lower, levels, weights)
        self.spell = spell
        self.evidence = BeatEvidence(said, np.repeat(levels, network.STEP_FRAMES), spell.playing, spell.struck)

    def _frames(self, own_s: Floats) -> NDArray[np.intp]:
        return np.clip(np.rint(own_s * FRAME_RATE_HZ).astype(int), 0, self.spell.n_frames - 1)

    def among(self, beats_s: Floats) -> tuple[NDArray[np.bool_], Floats]:
        """Which of the beats lie in the spell, and their times from its start."""
        own_s = beats_s - self.spell.start_s
        inside = (own_s > -SAME_BEAT_S) & (beats_s < self.spell.span_s[1])
        return inside, own_s[inside]

    def at_beats(self, own_s: Floats) -> tuple[Floats, Floats]:
        """(beats, heads): the answers at the frame near each beat where a beat is likeliest; and whether they count."""
        said, near = self.evidence.said, self._frames(own_s[:, None] + _NEAR_FRAMES / FRAME_RATE_HZ)
        best = near[np.arange(len(near)), said[near, network.BEAT].argmax(axis=1)]
        return said[best].astype(np.float32), self.spell.playing[self._frames(own_s)]

    def _refined(self, own_s: Floats) -> tuple[Floats, Floats]:
        """Each beat's time to less than a frame, and whether anything is struck on it."""
        events, near = self.spell.events, self._frames(own_s)[:, None] + _NEAR_FRAMES
        inside = np.clip(near, 0, self.spell.n_frames - 1)
        chances = sigmoid(self.evidence.said[inside, network.BEAT]) * self.spell.playing[inside] * (near == inside)
        marked = (chances.max(axis=1) > 0.25) & (np.abs(near[:, 2] / FRAME_RATE_HZ - own_s) < SAME_BEAT_S)
        peaks_s = (near * chances**2).sum(axis=1) / ((chances**2).sum(axis=1) + 1e-12) / FRAME_RATE_HZ
        own_s = np.where(marked, peaks_s, own_s)
        played_s, struck = timing.on_onsets(own_s, events.onsets_s)
        return np.where(marked & bool(events.cues), own_s, played_s), struck | marked & bool(events.cues)

    def _led_by(self, runs: Sequence[BeatRun]) -> BeatEvidence:
        """Where the user's beats are, they take the place of the network's answers."""
        said, struck = self.evidence.said.copy(), self.evidence.struck.copy()
        frames_s = self.spell.start_s + np.arange(len(said)) / FRAME_RATE_HZ
        for run in (run for run in runs if len(run.times_s) > 1):
            inside = np.flatnonzero(
                (run.times_s[0] - SAME_BEAT_S < frames_s) & (frames_s < run.times_s[-1] + SAME_BEAT_S)
            )
            position = np.interp(frames_s[inside], run.times_s, np.arange(len(run.times_s)))
            nearest = np.rint(position).astype(int)
            on_beat = np.abs(frames_s[inside] - np.array(run.times_s)[nearest]) < 1 / FRAME_RATE_HZ
            said[inside, network.BEAT], struck[inside] = np.where(on_beat, _SURE_ODDS, -_SURE_ODDS), 0
            said[inside, network.BEAT_PHASE] = np.column_stack(
                [np.cos(2 * np.pi * position), np.sin(2 * np.pi * position)]
            )
            if run.places:
                first = on_beat & (np.array(run.places)[nearest] == 1)
                said[inside, network.DOWNBEAT], said[inside, network.BAR_PHASE] = (
                    np.where(first, _SURE_ODDS, -_SURE_ODDS),
                    0,
                )
        return replace(self.evidence, said=said, struck=struck)

    def tracked(self, lengths: tuple[int, ...], runs: Sequence[BeatRun], costs: BeatCosts) -> tuple[Floats, Floats]:
        """The beats that span the spell, and whether anything is struck on each."""
        start_s, own_s = self.spell.start_s, track_beats(self._led_by(runs) if runs else self.evidence, lengths, costs)
        own_s, struck = self._refined(timing.covering(own_s + start_s, self.spell.span_s) - start_s)
        return own_s + start_s, struck

    def phase_s(self, period_s: float, costs: BeatCosts) -> float:
        """The time of one of the even beats that fit best. The opening counts most, in case the playing drifts."""
        first_s, last_s = np.array(self.spell.span_s) - self.spell.start_s
        grid_s = timing.even(0, period_s, (first_s, last_s)) + np.arange(0, period_s, 0.01)[:, None]
        frames = self._frames(grid_s)
        weights = self.spell.playing[frames] / (1 + np.abs(grid_s - first_s) / 30)
        grid_s = grid_s[((beat_scores(self.evidence.said, costs)[frames] + 2) * weights).sum(axis=1).argmax()]
        own_s, struck = self._refined(grid_s)
        late_s = (own_s - grid_s)[struck.astype(bool)]
        return self.spell.start_s + float(grid_s[0] + (np.median(late_s) if len(late_s) else 0))
