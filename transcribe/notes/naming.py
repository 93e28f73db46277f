"""Gives each note to a part of the band, and sees that one instrument does not grow a band."""

from collections.abc import Iterator

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.estimators.learned.layout import PART_NAMES
from transcribe.notes.edges import Thresholds
from transcribe.notes.line import LINE_STYLES, Line, follow
from transcribe.notes.nearby import Steps, nearby, steps_of
from transcribe.notes.tracker import Trace

_IN_LINES = np.isin(PART_NAMES, list(LINE_STYLES))

_REACH_S = 12.0
_ROUNDS = 6
_DOUBT = 0.01  # no part is ruled out by one note alone
_LEAST_SHARE = 0.02
_LEAST_PEAK_SHARE = 0.15  # of the accompaniment, somewhere in the recording
_GAINS = {"vocals": 3.0}  # the network is less sure of a voice in a real mix than it has reason to be
_RESTRIKE = 0.1
_SWELL_LEVEL, _SWELL_FRAMES = 0.85, 10


def _line_up(shares: Floats, weights: Floats, steps: Steps) -> Floats:
    """Each part's share of the notes around each step, by expectation and maximisation.

    A part that is never more than a second guess dwindles away.
    """
    chances = shares
    for _ in range(_ROUNDS):
        line_up = nearby(chances * weights[:, None], steps, _REACH_S)
        line_up /= line_up.sum(axis=1, keepdims=True)
        chances = shares * line_up[steps]
        chances /= chances.sum(axis=1, keepdims=True)
    return line_up


class _Candidates:
    """Notes that were judged generously, in order of pitch and then time. Arrays have a row for each."""

    def __init__(self, tracks: list[Trace]) -> None:
        self.tracks = sorted(tracks, key=lambda track: (track.pitch, track.onset_s))
        self.steps, self.strength = steps_of(self.tracks), np.array([track.confidence for track in self.tracks])
        self.n_frames = np.array([max(1, ((t.offset_s or 0.0) - t.onset_s) * FRAME_RATE_HZ) for t in self.tracks])
        self.attack, sounding = np.array([track.claims for track in self.tracks]).transpose(2, 0, 1)
        self.sounding = sounding / self.n_frames[:, None]
        claims = (self.attack + 0.5 * self.sounding) * [_GAINS.get(name, 1) for name in PART_NAMES] + 1e-6
        self.shares = claims / claims.sum(axis=1, keepdims=True) + _DOUBT
        line_up = _line_up(self.shares, self.strength**2, self.steps)
        # A few stray notes would cost the user a whole track, and a sheet a whole staff.
        among_chords = line_up / (line_up * ~_IN_LINES).sum(axis=1, keepdims=True)
        stands_out = _IN_LINES | (among_chords.max(axis=0) >= _LEAST_PEAK_SHARE)
        self.line_up = line_up * (line_up >= _LEAST_SHARE) * stands_out

    def accompaniment(self, thresholds: Thresholds) -> Iterator[Trace]:
        """What is left when the lines have had theirs."""
        line_up = self.line_up[self.steps]
        free, claims = ~_IN_LINES | (line_up == 0), self.attack + 0.1 * self.sounding + 1e-6
        strength = self.strength * (claims * free).sum(axis=1) / claims.sum(axis=1)
        held, chances = (self.sounding * free).sum(axis=1), self.shares * line_up * ~_IN_LINES
        # The best threshold is half the F-measure within reach, and the strengths themselves estimate that.
        sums = nearby(np.column_stack([strength**2, strength]), self.steps, _REACH_S)
        needed = thresholds.onset * (sums[:, 0] / sums[:, 1])[self.steps]
        strength *= np.sqrt(0.2 + held)  # an attack after which little sounds is often a drum's or another part's
        columns = (
            chances.any(axis=1) & ((strength >= needed) | ((held > _SWELL_LEVEL) & (self.n_frames >= _SWELL_FRAMES))),
            chances.any(axis=1) & (strength >= needed * (1 + _RESTRIKE)),
            held > 0.5 * thresholds.frame,
            chances.argmax(axis=1),
        )
        last: Trace | None = None
        for track, starts, restrikes, goes_on, part in zip(self.tracks, *(c.tolist() for c in columns), strict=True):
            ringing = last if last and last.pitch == track.pitch and last.offset_s == track.onset_s else None
            if restrikes if ringing else starts:
                track.part, last = PART_NAMES[part], track
                yield track
            elif ringing and goes_on:
                ringing.offset_s, ringing.detune_parts = track.offset_s, ringing.detune_parts + track.detune_parts


def share_out(heard: list[Trace], lines: dict[str, Line], thresholds: Thresholds, keep_bends: bool) -> list[Trace]:
    """The notes of all the parts. Those of the vocals and the bass come from their own lines."""
    if not heard:
        return []
    candidates = _Candidates(heard)
    kept = list(candidates.accompaniment(thresholds))
    for part, line in lines.items():
        tracks = follow(line, LINE_STYLES[part], thresholds, keep_bends)
        shares = candidates.line_up[:, PART_NAMES.index(part)].take(steps_of(tracks), mode="clip")
        for track in (track for track, share in zip(tracks, shares, strict=True) if share):
            track.part = part
            kept.append(track)
    return kept
