"""Weighs the salience for places where notes may start and stop: Jannatpour (2013), section 8.2 and Algorithm 5.

No threshold enters here, so the evidence can be kept and judged again. What no threshold could reach is set to zero.
"""

from dataclasses import dataclass, replace

import numpy as np

from transcribe.config.sections import LEAST_FRAME_THRESHOLD, LEAST_ONSET_THRESHOLD
from transcribe.core.frames import Floats, Frames, Salience
from transcribe.core.lags import Mask, centroid_frames, later, mean, over, peaks
from transcribe.core.stream import Context
from transcribe.music.pitch import HIGHEST_PITCH, LOWEST_PITCH, pitch_to_hz
from transcribe.music.velocity import louder_by
from transcribe.notes.loudness import weighting_db

ATTACK_FRAMES = 2  # a note cannot stop sooner: its salience is still rising
HOLDING_SHARE = 0.3  # of the frame threshold: an amplitude above this holds a note that has started

_ONE_TONE = 1.3  # the most that two semitones can sound together and still be taken for one
_ONE_STROKE = 1.55  # the same for two that start at the very same time
_WHOLE_STRENGTH, _WHOLE_SOUNDING = 0.65, 0.85


@dataclass(frozen=True, kw_only=True)
class Evidence(Frames):
    """Arrays are (frames, 88) but for the last three."""

    attacks: Mask  # where a note starts, if the strength is enough
    strength: Floats
    shift_frames: Floats  # places a start between frames
    velocity: Floats
    sounding: Floats
    detune_semitones: Floats
    reference_db: Floats
    misfit: Floats | None
    claims: Floats | None = None  # (frames, 88, parts, 2): the strength of each one's attack, and its sounding


@dataclass(frozen=True, kw_only=True)
class OnsetEvidence(Evidence):
    """From an estimator that says where it hears attacks."""

    ringing: Floats  # how surely the pitch was sounding already
    swell: Floats  # where the pitch begins to sound, how surely it goes on


@dataclass(frozen=True, kw_only=True)
class GradientEvidence(Evidence):
    """From amplitudes alone."""

    held: Floats  # the amplitude just after an attack
    falls: Mask


def _only(where: Mask, values: Floats) -> Floats:
    return np.where(where, values, np.float32(0))


def _from_gradient(salience: Salience) -> GradientEvidence:
    """A note starts where its amplitude climbs fastest, if it climbs by a good share and then stays."""
    level = mean(salience.sounding, -1, 1)
    slope = later(level, 1) - later(level, -1)
    rise, fall = np.maximum(slope, 0), np.maximum(-slope, 0)
    crest, held = over(level, 0, 5), mean(level, 1, 8)
    gained = 1 - over(level, -5, 0, np.minimum) / (crest + np.float32(1e-9))
    lost = 1 - over(level, 0, 5, np.minimum) / (over(level, -5, 0) + np.float32(1e-9))
    attacks = peaks(rise, 4) & (gained >= LEAST_ONSET_THRESHOLD) & (held >= LEAST_FRAME_THRESHOLD)
    audible = (crest >= HOLDING_SHARE * LEAST_FRAME_THRESHOLD) | over(attacks, -ATTACK_FRAMES, 0)
    return GradientEvidence(
        first_frame=salience.first_frame,
        attacks=attacks,
        strength=_only(attacks, gained),
        shift_frames=_only(attacks, centroid_frames(rise)),
        velocity=_only(attacks, over(salience.velocity, 0, 5)),
        held=_only(attacks, held),
        falls=peaks(fall, 4) & (lost > 0.8),
        sounding=_only(audible, crest),
        detune_semitones=_only(audible, salience.detune_semitones),
        reference_db=salience.reference_db,
        misfit=salience.misfit,
    )


def _beside(values: Floats) -> tuple[Floats, Floats]:
    """Each pitch's neighbours: the semitone below and the semitone above."""
    padded = np.pad(values, ((0, 0), (1, 1)))
    return padded[:, :-2], padded[:, 2:]


def _claims(parts: Floats, attacks: Mask, audible: Mask) -> Floats:
    claims, (rows, columns) = np.zeros_like(parts), np.nonzero(attacks)
    claims[audible, :, 1] = parts[audible, :, 1]
    near = np.add.outer(np.arange(-2, 3), rows).clip(0, len(parts) - 1)
    claims[rows, columns, :, 0] = parts[near, columns, :, 0].sum(axis=0) / 2
    return claims


class _Places:
    """A few cells of a plane of (frames, pitches). Work on these alone is far less than on the plane."""

    def __init__(self, where: Mask) -> None:
        self._shape, self._cells = where.shape, np.flatnonzero(where)
        self._rows, self._columns = np.divmod(self._cells, where.shape[1])

    def of(self, values: np.ndarray) -> np.ndarray:
        return values.take(self._cells)

    def around(self, values: Floats, first: int, last: int, semitones: int = 0) -> Floats:
        """(frames from first to last, places), so many semitones up. Beyond the plane lie zeros."""
        rows, columns = np.arange(first, last + 1)[:, None] + self._rows, self._columns + semitones
        inside = (rows >= 0) & (rows < self._shape[0]) & (columns >= 0) & (columns < self._shape[1])
        return values.take(rows * self._shape[1] + columns, mode="clip") * inside

    def plane(self, values: np.ndarray, where: Mask | bool = True) -> np.ndarray:
        plane = np.zeros(self._shape, values.dtype)
        plane.reshape(-1)[self._cells] = values * where
        return plane


def _contest(places: _Places, strengths: Floats, sounding: Floats) -> tuple[Floats, Mask]:
    """The strength of each attack together with its neighbours', and whether it is the one that they stand for.

    A pitch between two semitones splits its evidence between them, where two real notes would each have all of it.
    """

    def measures(semitones: int) -> tuple[Floats, ...]:
        near, after = places.around(strengths, -2, 2, semitones), places.around(sounding, 1, 10, semitones)
        return near[2], near.max(axis=0), after[:6].mean(axis=0), after.mean(axis=0)

    strength, crest, coming, lasting = measures(0)
    # Each note of a quick run is whole.
    whole = (strength > _WHOLE_STRENGTH) & (places.around(sounding, 0, 3).max(axis=0) > _WHOLE_SOUNDING)
    pooled, leads = strength.copy(), np.ones(len(strength), bool)
    for other_strength, other_crest, other_coming, other_lasting in map(measures, (-1, 1)):
        one_tone = coming + other_coming < _ONE_TONE
        pooled += one_tone * np.minimum(other_strength, strength)
        rival = one_tone & ~whole & (other_crest > 0.5 * strength)
        rival |= (lasting + other_lasting < _ONE_STROKE) & (other_strength > 0.5 * strength)
        leads &= ~(rival & (other_crest + 2 * other_lasting > crest + 2 * lasting))
    return pooled, leads


def _from_onsets(salience: Salience, onset: Floats) -> OnsetEvidence:
    # A pitch between two semitones splits its sounding too, which must not end it.
    sounding = salience.sounding
    for other in _beside(salience.sounding):
        sounding = sounding + np.minimum(other, salience.sounding) * (other + salience.sounding < _ONE_TONE)
    # A soft attack spreads its evidence over time, so it is the sum that counts.
    strengths, smooth = over(onset, -2, 2, np.add) / 2, mean(onset, -1, 1)
    # Its two neighbours can at most treble a strength.
    crests = peaks(onset + smooth, 2) & (3 * strengths >= LEAST_ONSET_THRESHOLD)
    begins = (later(sounding, -1) < 0.5) & (sounding >= 0.5)
    places = _Places(crests | begins)
    pooled, leads = _contest(places, strengths, salience.sounding)
    is_attack = places.of(crests) & (pooled >= LEAST_ONSET_THRESHOLD) & leads
    counts = is_attack | places.of(begins)
    attacks, near = places.plane(is_attack), places.around(onset, -2, 2)
    velocity = (places.around(salience.velocity, -1, 1) * near[1:4]).mean(axis=0) / (
        places.of(smooth) + np.float32(1e-9)
    )
    # The frame after the last that sounds is needed to place the stop.
    audible = over(sounding >= LEAST_FRAME_THRESHOLD, -1, 0) | over(attacks | begins, -ATTACK_FRAMES, 0)
    return OnsetEvidence(
        first_frame=salience.first_frame,
        attacks=attacks,
        strength=places.plane(pooled, counts),
        shift_frames=places.plane(centroid_frames(near)[2], counts),
        velocity=places.plane(velocity, counts),
        ringing=places.plane(places.around(sounding, -5, -2).min(axis=0), is_attack),
        swell=places.plane(places.around(sounding, 0, 9).mean(axis=0), places.of(begins)),
        sounding=_only(audible, sounding),
        detune_semitones=_only(audible, salience.detune_semitones),
        reference_db=salience.reference_db,
        misfit=salience.misfit,
        claims=None if salience.parts is None else _claims(salience.parts, attacks | begins, audible),
    )


def weighted(salience: Salience, weighting: str) -> Salience:
    """With a loudness weighting in its velocities, and in its sounding if that is an amplitude."""
    if weighting == "none":
        return salience
    frequencies_hz = pitch_to_hz(np.arange(LOWEST_PITCH, HIGHEST_PITCH + 1))
    weights_db = weighting_db(weighting, frequencies_hz).astype(np.float32)
    salience = replace(salience, velocity=louder_by(salience.velocity, weights_db))
    if salience.onset is not None:
        return salience
    return replace(salience, sounding=salience.sounding * 10 ** (weights_db / 20))


@dataclass(frozen=True)
class Weigher:
    weighting: str = "none"
    context = Context(16, 16)

    def __call__(self, salience: Salience) -> Evidence:
        salience = weighted(salience, self.weighting)
        return _from_gradient(salience) if salience.onset is None else _from_onsets(salience, salience.onset)
