"""Gives each played note to a part of the band, and sees that one instrument does not grow a band."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from transcribe.core.frames import Floats
from transcribe.estimators.learned.layout import PART_NAMES
from transcribe.estimators.voice.listener import Singing
from transcribe.notes.company import Candidates, keys_of
from transcribe.notes.edges import Thresholds
from transcribe.notes.fitted import FittedRules
from transcribe.notes.line import Line, Style, follow
from transcribe.notes.nearby import Steps, nearby, steps_of
from transcribe.notes.tracker import Trace

RULES_PATH = Path(__file__).with_name("naming.npz")

_VOCALS, _BASS = map(PART_NAMES.index, ("vocals", "bass"))
_CHORDS = ~np.isin(PART_NAMES, ("vocals", "bass"))

_REACH_S = 12.0
_ROUNDS = 6
_DOUBT = 0.01  # no part is ruled out by one note alone
_LEAST_SHARE = 0.02
_LEAST_PEAK_SHARE = 0.15  # of the chord parts, somewhere in the recording
_SWELL_LEVEL, _SWELL_FRAMES = 0.85, 10
_GUITARS_LOWEST = 40
_SHORTEST_BASS_FRAMES = 3


@dataclass(frozen=True)
class NamingRules(FittedRules):
    """training/tasks/naming fits them, starting from these."""

    # Gains on these parts' claims to be in the band, against the guitar's.
    piano: float = 1.29
    other: float = 1.0
    # How much a note's company counts towards its part, against its own claims.
    run: float = 2.0
    chord: float = 0.4
    register: float = 0.4
    settling: float = 0.5  # and what the rest of its run then chose
    # How much of a note's strength is the singer's where she starts its pitch, or the octave below.
    sung: float = 0.5
    sung_octave: float = 0.2
    # Shares of the user's thresholds.
    onset: float = 1.0
    restrike: float = 1.1
    bass_onset: float = 0.7
    bass_restrike: float = 0.7
    bass_frame: float = 0.7
    # The share of a run of one pitch that the bass needs to play in it, and how that grows an octave above E2.
    bass_run: float = 0.1
    bass_run_high: float = 0.5
    bass_keeps: float = 0.8  # how far its share of a run keeps the other parts out of it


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
    # A few stray notes would cost the user a whole track, and a sheet a whole staff.
    among_chords = line_up / (line_up * _CHORDS).sum(axis=1, keepdims=True)
    return line_up * (line_up >= _LEAST_SHARE) * (~_CHORDS | (among_chords.max(axis=0) >= _LEAST_PEAK_SHARE))


class _Band:
    """Who plays where, as the candidates' claims tell it."""

    def __init__(self, tracks: list[Trace], singing: Singing, tuning_hz: float, rules: NamingRules) -> None:
        self._tracks, self._rules = sorted(tracks, key=lambda track: (track.pitch, track.onset_s)), rules
        self._notes, self._steps = (notes := Candidates.of(self._tracks)), steps_of(self._tracks)
        (self._sung, with_singer), (_, above_singer) = (notes.sung(singing, tuning_hz, step) for step in (0, 12))
        self._not_sung = np.maximum(1 - rules.sung * with_singer - rules.sung_octave * above_singer, 0)
        claims = notes.attack + 0.5 * notes.sounding + 1e-6
        # Whether it is the singer is for the voice network to say. What it denies her goes to the likeliest player.
        sung = np.maximum(claims[:, _VOCALS] / claims.sum(axis=1), self._sung) * np.sqrt(self._sung)
        claims[:, _VOCALS] = 0
        own = claims * ((1 - sung) / claims.sum(axis=1))[:, None]
        own[:, _VOCALS] = sung
        self._votes = own * notes.strength[:, None]
        gains = np.array([{"piano": rules.piano, "other": rules.other}.get(name, 1) for name in PART_NAMES], np.float32)
        self._line_up = _line_up(own * gains + _DOUBT, notes.strength**2, self._steps)
        self._shares = own + _DOUBT + rules.run * notes.in_run(self._votes) + rules.chord * notes.in_chord(self._votes)
        self._shares += rules.register * notes.in_register(self._votes)

    def _bass_share(self, tracks: list[Trace]) -> Floats:
        """Of each note's run of one pitch, or 0 if it is too small. Judged singly, notes would flit between parts."""
        octaves = np.array([max(0, track.pitch - _GUITARS_LOWEST) / 12 for track in tracks])
        needed = self._rules.bass_run + self._rules.bass_run_high * octaves
        sides = np.column_stack([self._votes[:, _BASS], self._votes[:, _CHORDS].sum(axis=1)])
        plays = self._line_up[:, _BASS].take(steps_of(tracks), mode="clip") > 0
        share = self._notes.in_run(sides, keys_of(tracks))[:, 0]
        return share * (plays & (share >= np.minimum(needed, 0.8)))

    def bass(self, line: Line, thresholds: Thresholds, keep_bends: bool) -> Iterator[Trace]:
        style = Style(self._rules.bass_onset, self._rules.bass_restrike, self._rules.bass_frame, _SHORTEST_BASS_FRAMES)
        tracks = follow(line, style, thresholds, keep_bends)
        for track, kept in zip(tracks, self._bass_share(tracks), strict=True):
            if kept:
                track.part = "bass"
                yield track

    def _chances(self) -> Floats:
        """Of each chord part that is in the band. Each note chooses, and is then swayed by the choices of its run."""
        chances = self._shares * self._line_up[self._steps] * _CHORDS
        chances /= chances.sum(axis=1, keepdims=True) + 1e-9
        chosen = (chances == chances.max(axis=1, keepdims=True)) * self._notes.strength[:, None]
        return (chances + self._rules.settling * self._notes.in_run(chosen)) * (chances > 0)

    def chords(self, thresholds: Thresholds) -> Iterator[Trace]:
        """What is left when the singer and the bass have had theirs."""
        notes, rules = self._notes, self._rules
        free, claims = np.ones_like(notes.attack), notes.attack + 0.1 * notes.sounding + 1e-6
        of_bass = self._bass_share(self._tracks)
        free[:, _VOCALS], free[:, _BASS] = 1 - np.sqrt(self._sung), of_bass == 0
        strength = notes.strength * self._not_sung * np.maximum(1 - rules.bass_keeps * of_bass, 0)
        strength *= (claims * free).sum(axis=1) / claims.sum(axis=1)
        held, chances = (notes.sounding * free).sum(axis=1), self._chances()
        # The best threshold is half the F-measure within reach, and the strengths themselves estimate that.
        sums = nearby(np.column_stack([strength**2, strength]), self._steps, _REACH_S)
        needed = thresholds.onset * (sums[:, 0] / sums[:, 1])[self._steps]
        strength *= np.sqrt(0.2 + held)  # an attack after which little sounds is often a drum's or another part's
        swells = (held > _SWELL_LEVEL) & (notes.n_frames >= _SWELL_FRAMES)
        columns = (
            chances.any(axis=1) & ((strength >= rules.onset * needed) | swells),
            chances.any(axis=1) & (strength >= rules.restrike * needed),
            held > 0.5 * thresholds.frame,
            chances.argmax(axis=1),
        )
        last: Trace | None = None
        for track, starts, restrikes, goes_on, part in zip(self._tracks, *(c.tolist() for c in columns), strict=True):
            ringing = last if last and last.pitch == track.pitch and last.offset_s == track.onset_s else None
            if restrikes if ringing else starts:
                track.part, last = PART_NAMES[part], track
                yield track
            elif ringing and goes_on:
                ringing.offset_s, ringing.detune_parts = track.offset_s, ringing.detune_parts + track.detune_parts


def accompaniment(
    heard: list[Trace],
    bass: Line,
    singing: Singing,
    tuning_hz: float,
    rules: NamingRules,
    thresholds: Thresholds,
    keep_bends: bool = False,
) -> list[Trace]:
    """The notes of all parts but the vocals. Those of the bass come from its own line."""
    if not heard:
        return []
    band = _Band(heard, singing, tuning_hz, rules)
    return [*band.chords(thresholds), *band.bass(bass, thresholds, keep_bends)]
