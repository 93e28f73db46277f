"""Finds where notes may start and stop in the salience: Jannatpour (2013), section 8.2 and Algorithm 5."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats, Frames, Salience
from transcribe.core.stream import Context
from transcribe.frontends.level import VELOCITY_PER_DB
from transcribe.music.pitch import HIGHEST_PITCH, LOWEST_PITCH, pitch_to_hz
from transcribe.notes.loudness import weighting_db

Mask = NDArray[np.bool_]

_ONE_TONE = 1.3  # the most that two semitones can sound together and still be taken for one
_RESTRIKE_EXTRA = 0.5
_OPENING_FRAMES = 2


@dataclass(frozen=True)
class Thresholds:
    onset: float
    frame: float
    min_duration_s: float
    swell: float = np.inf  # how surely a note must sound to be started without an attack
    opening: float = 0.0  # the least evidence for an attack at time zero, where any steady sound seems to have one
    octave: float = 0.0  # the least evidence for an attack, as a share of that for one an octave below


@dataclass(frozen=True, kw_only=True)
class Edges(Frames):
    """Arrays are (frames, 88) but for the reference. Shifts place an edge between frames."""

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


def _later(values: Floats, n_frames: int) -> Floats:
    """Row t holds what was in row t + n_frames, or zero."""
    moved = np.zeros_like(values)
    if 0 <= n_frames < len(values):
        moved[: len(values) - n_frames] = values[n_frames:]
    elif -len(values) < n_frames < 0:
        moved[-n_frames:] = values[:n_frames]
    return moved


def _over(values: Floats, first: int, last: int, combine: Callable = np.maximum) -> Floats:
    """Combine rows t + first to t + last."""
    padded = np.pad(values, ((max(0, -first), max(0, last)), (0, 0)))[max(0, first) :]
    result = padded[: len(values)].copy()
    for lag in range(1, last - first + 1):
        combine(result, padded[lag : lag + len(values)], out=result)
    return result


def _mean(values: Floats, first: int, last: int) -> Floats:
    return _over(values, first, last, np.add) / np.float32(last - first + 1)


def _peaks(values: Floats, reach_frames: int) -> Mask:
    return (values > _over(values, -reach_frames, -1)) & (values >= _over(values, 1, reach_frames))


def _centroid_frames(values: Floats) -> Floats:
    moment = _later(values, 1) - _later(values, -1) + 2 * (_later(values, 2) - _later(values, -2))
    return moment / (_over(values, -2, 2, np.add) + np.float32(1e-9))


def _gradient_edges(salience: Salience, thresholds: Thresholds) -> dict[str, np.ndarray]:
    """A note starts where its amplitude climbs fastest, if it climbs by a good share and then stays."""
    level = _mean(salience.sounding, -1, 1)
    slope = _later(level, 1) - _later(level, -1)
    rise, fall = np.maximum(slope, 0), np.maximum(-slope, 0)
    crest, held = _over(level, 0, 5), _mean(level, 1, 8)
    gained = 1 - _over(level, -5, 0, np.minimum) / (crest + np.float32(1e-9))
    lost = 1 - _over(level, 0, 5, np.minimum) / (_over(level, -5, 0) + np.float32(1e-9))
    starts = _peaks(rise, 4) & (gained >= thresholds.onset) & (held >= thresholds.frame)
    return {
        "starts": starts,
        "swells": np.zeros_like(starts),
        "stops": (crest < 0.3 * thresholds.frame) | (_peaks(fall, 4) & (lost > 0.8)),
        "start_shift_frames": _centroid_frames(rise),
        "stop_shift_frames": np.zeros_like(level),
        "confidence": gained * held / (held + thresholds.frame),
        "velocity": _over(salience.velocity, 0, 5),
    }


def _beside(values: Floats) -> tuple[Floats, Floats]:
    """Each pitch's neighbours: the semitone below and the semitone above."""
    padded = np.pad(values, ((0, 0), (1, 1)))
    return padded[:, :-2], padded[:, 2:]


def _evidence_edges(salience: Salience, thresholds: Thresholds) -> dict[str, np.ndarray]:
    """The estimator has said where it hears attacks."""
    onset, sounding = salience.onset, salience.sounding
    assert onset is not None
    # A soft attack spreads its evidence over time, so it is the sum that counts.
    strength = _over(onset, -2, 2, np.add) / 2
    # A pitch between two semitones splits its evidence between them, where two real notes would each have all of it.
    coming = _mean(sounding, 1, 6)
    claim = _over(strength, -2, 2) + 2 * _mean(sounding, 1, 10)
    pooled, leads = strength.copy(), np.ones(onset.shape, bool)
    for other_strength, other_coming, other_claim in zip(
        _beside(strength), _beside(coming), _beside(claim), strict=True
    ):
        one_tone = coming + other_coming < _ONE_TONE
        pooled += one_tone * np.minimum(other_strength, strength)
        leads &= ~(one_tone & (other_claim > claim) & (_over(other_strength, -2, 2) > 0.5 * strength))

    # Any attack nearby shakes a note that is already ringing, so striking it again needs more evidence.
    needed = thresholds.onset * (1 + _RESTRIKE_EXTRA * _over(sounding, -5, -2, np.minimum))
    opening = needed[: max(0, _OPENING_FRAMES - salience.first_frame)]
    np.maximum(opening, thresholds.opening, out=opening)
    if thresholds.octave:
        below = np.minimum(_over(strength, -1, 1), 1)[:, :-12]
        np.maximum(needed[:, 12:], thresholds.octave * below, out=needed[:, 12:])
    starts = _peaks(onset + _mean(onset, -1, 1), 2) & (pooled >= needed) & leads
    attack_near = _over(starts.astype(np.float32), -4, 8) > 0
    swells = (_later(sounding, -1) < 0.5) & (sounding >= 0.5) & (_mean(sounding, 0, 9) > thresholds.swell)
    crossing = (thresholds.frame - sounding) / np.maximum(_later(sounding, -1) - sounding, np.float32(1e-6))
    return {
        "starts": starts,
        "swells": swells & ~attack_near,
        "stops": sounding < thresholds.frame,
        "start_shift_frames": _centroid_frames(onset),
        "stop_shift_frames": -np.clip(crossing, 0, 1),
        "confidence": np.minimum(pooled, 1),
        "velocity": _mean(salience.velocity * onset, -1, 1) / (_mean(onset, -1, 1) + np.float32(1e-9)),
    }


@dataclass(frozen=True)
class EdgeFinder:
    thresholds: Thresholds
    weighting: str = "none"
    context = Context(16, 16)

    def __call__(self, salience: Salience) -> Edges:
        frequencies_hz = pitch_to_hz(np.arange(LOWEST_PITCH, HIGHEST_PITCH + 1))
        weights_db = weighting_db(self.weighting, frequencies_hz).astype(np.float32)
        salience = replace(salience, velocity=salience.velocity + VELOCITY_PER_DB * weights_db)
        if salience.onset is None:
            found = _gradient_edges(
                replace(salience, sounding=salience.sounding * 10 ** (weights_db / 20)), self.thresholds
            )
        else:
            found = _evidence_edges(salience, self.thresholds)
        return Edges(
            first_frame=salience.first_frame,
            detune_semitones=salience.detune_semitones,
            reference_db=salience.reference_db,
            misfit=salience.misfit,
            **found,
        )
