"""Judges the evidence by thresholds, to say where notes start and stop."""

from dataclasses import dataclass, replace

import numpy as np

from transcribe.config.sections import LEAST_FRAME_THRESHOLD, LEAST_ONSET_THRESHOLD
from transcribe.core.frames import Floats, Frames, Salience
from transcribe.core.lags import Mask, later, over
from transcribe.core.stream import Context
from transcribe.notes.evidence import HOLDING_SHARE, Evidence, GradientEvidence, OnsetEvidence, Weigher

_OPENING_FRAMES = 2
_NEAR_ATTACK = Context(4, 8)  # a swell this near to an attack is the same note


@dataclass(frozen=True)
class Thresholds:
    onset: float
    frame: float
    min_duration_s: float
    swell: float = np.inf  # how surely a note must sound to be started without an attack
    opening: float = 0.0  # the least evidence for an attack at time zero, where any steady sound seems to have one
    restrike: float = 0.5  # the share more evidence that a ringing pitch needs


def cautious(thresholds: Thresholds, share: float) -> Thresholds:
    """For live input, where a start cannot be taken back: an attack needs this share of the way to certainty."""
    onset = thresholds.onset + share * (1 - thresholds.onset)
    return replace(thresholds, onset=onset, restrike=thresholds.restrike * (1 - share) * thresholds.onset / onset)


def generous(thresholds: Thresholds) -> Thresholds:
    """For a band, whose faint notes are judged later, each with the rest of its part."""
    onset, frame = (
        max(0.4 * thresholds.onset, LEAST_ONSET_THRESHOLD),
        max(0.6 * thresholds.frame, LEAST_FRAME_THRESHOLD),
    )
    return replace(thresholds, onset=onset, frame=frame, restrike=0.0)


@dataclass(frozen=True, kw_only=True)
class Edges(Frames):
    """Arrays are (frames, 88) but for the last three. Shifts place an edge between frames."""

    starts: Mask
    swells: Mask  # a note sounds from here though no attack was heard: a start only if none is held
    stops: Mask
    start_shift_frames: Floats
    stop_shift_frames: Floats
    confidence: Floats
    velocity: Floats
    detune_semitones: Floats
    reference_db: Floats
    misfit: Floats | None
    claims: Floats | None = None


def _gradient_edges(evidence: GradientEvidence, thresholds: Thresholds) -> dict[str, np.ndarray]:
    gained, held = evidence.strength, evidence.held
    return {
        "starts": evidence.attacks & (gained >= thresholds.onset) & (held >= thresholds.frame),
        "swells": np.zeros_like(evidence.attacks),
        "stops": (evidence.sounding < HOLDING_SHARE * thresholds.frame) | evidence.falls,
        "stop_shift_frames": np.zeros_like(held),
        "confidence": gained * held / (held + thresholds.frame),
    }


def _onset_edges(evidence: OnsetEvidence, thresholds: Thresholds) -> dict[str, np.ndarray]:
    # Any attack nearby shakes a note that is already ringing, so striking it again needs more evidence.
    needed = thresholds.onset * (1 + thresholds.restrike * evidence.ringing)
    opening = needed[: max(0, _OPENING_FRAMES - evidence.first_frame)]
    np.maximum(opening, thresholds.opening, out=opening)
    starts, sounding = evidence.attacks & (evidence.strength >= needed), evidence.sounding
    attack_near = over(starts, -_NEAR_ATTACK.before_frames, _NEAR_ATTACK.after_frames)
    crossing = (thresholds.frame - sounding) / np.maximum(later(sounding, -1) - sounding, np.float32(1e-6))
    return {
        "starts": starts,
        "swells": (evidence.swell > thresholds.swell) & ~attack_near,
        "stops": sounding < thresholds.frame,
        "stop_shift_frames": -np.clip(crossing, 0, 1),
        "confidence": np.minimum(evidence.strength, 1),
    }


@dataclass(frozen=True)
class Judge:
    thresholds: Thresholds
    context = _NEAR_ATTACK

    def __call__(self, evidence: Evidence) -> Edges:
        if isinstance(evidence, OnsetEvidence):
            found = _onset_edges(evidence, self.thresholds)
        else:
            assert isinstance(evidence, GradientEvidence)
            found = _gradient_edges(evidence, self.thresholds)
        return Edges(
            first_frame=evidence.first_frame,
            start_shift_frames=evidence.shift_frames,
            velocity=evidence.velocity,
            detune_semitones=evidence.detune_semitones,
            reference_db=evidence.reference_db,
            misfit=evidence.misfit,
            claims=evidence.claims,
            **found,
        )


@dataclass(frozen=True)
class EdgeFinder:
    """Weighs and judges in one step, where nothing is kept in between."""

    thresholds: Thresholds
    weighting: str = "none"
    context = Context(
        Weigher.context.before_frames + Judge.context.before_frames,
        Weigher.context.after_frames + Judge.context.after_frames,
    )

    def __call__(self, salience: Salience) -> Edges:
        return Judge(self.thresholds)(Weigher(self.weighting)(salience))
