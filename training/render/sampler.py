"""Plays events on an instrument, with the touch of one random player, and labels what can be heard."""

from dataclasses import dataclass

import numpy as np
import scipy.signal

from training.common import (
    CLIP_S,
    CONTROL_RATE_HZ,
    CONTROL_SAMPLES,
    Event,
    Label,
    Rng,
    Take,
    gain,
    log_uniform,
    pick,
    to_samples,
    wander,
)
from training.render.banks import SOURCE_RATE_HZ, Bank
from training.render.strings import ModelledStrings
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import pitch_to_hz

Instrument = Bank | ModelledStrings

_LONGEST_S = 7.0


@dataclass(frozen=True)
class Touch:
    """What stays the same through one performance."""

    detune_semitones: np.ndarray  # of each MIDI pitch
    key_gain_db: np.ndarray
    borrow_semitones: int  # playing the samples of other keys gives a larger or smaller instrument
    dynamics: float
    release_s: float
    extra_decay_per_s: float
    vibrato_semitones: float
    vibrato_hz: float
    intonation_semitones: float
    bend_chance: float
    inaudible_db: float
    unison_cents: float  # between the strings of one key, on a piano that wants tuning


def random_touch(rng: Rng, instrument: Instrument, tuning_semitones: float) -> Touch:
    family = instrument.family
    fretted = family in ("guitar", "driven", "bass")
    expressive = family in ("bowed", "wind", "choir", "singer")
    return Touch(
        detune_semitones=tuning_semitones + rng.normal(0, 0.06 if fretted else 0.03, 128),
        key_gain_db=rng.normal(0, 1.0, 128),
        borrow_semitones=round(rng.triangular(-6, 0, 6)) if isinstance(instrument, Bank) else 0,
        dynamics=rng.uniform(1.3, 2.3) if family == "piano" else rng.uniform(0.9, 1.6),  # General MIDI has 2
        release_s=log_uniform(rng, 0.035, 0.2) if family in ("piano", "struck") else log_uniform(rng, 0.012, 0.06),
        extra_decay_per_s=0.0 if instrument.sustained else pick(rng, (0.0, 0.0, 1.0)) * rng.random(),
        vibrato_semitones=pick(rng, (0.0, 0.12, 0.3))
        * rng.uniform(0.5, 1.2)
        * (2 if family == "singer" else expressive or fretted),
        vibrato_hz=rng.uniform(4.5, 6.8),
        intonation_semitones=rng.uniform(0.02, 0.12) * expressive,
        bend_chance=0.6 if family == "singer" else pick(rng, (0.0, 0.1, 0.3)) * (expressive or fretted),
        inaudible_db=-56.0 if family == "piano" else -42.0,
        unison_cents=rng.uniform(1, 6) if family == "piano" and rng.random() < 0.25 else 0.0,
    )


def _pitch_curve(rng: Rng, touch: Touch, event: Event, times_s: np.ndarray, from_pitch: int | None) -> np.ndarray:
    curve = np.full(len(times_s), touch.detune_semitones[event.pitch] + rng.normal(0, 1) * touch.intonation_semitones)
    if touch.intonation_semitones:
        curve += wander(rng, len(times_s), 50) * touch.intonation_semitones * 0.5
    if touch.vibrato_semitones and rng.random() < 0.7:
        depth = touch.vibrato_semitones * np.clip((times_s - rng.uniform(0, 0.25)) / 0.25, 0, 1)
        curve += depth * np.sin(2 * np.pi * (touch.vibrato_hz * rng.uniform(0.92, 1.08) * times_s + rng.random()))
    if from_pitch is not None and abs(from_pitch - event.pitch) <= 5 and rng.random() < 0.5:
        curve += (from_pitch - event.pitch) * 0.6 * np.exp(-times_s / rng.uniform(0.008, 0.03))
    elif rng.random() < touch.bend_chance:
        curve -= rng.uniform(0.2, 0.9) * np.exp(-times_s / min(rng.uniform(0.02, 0.08), times_s[-1] / 6))
    return curve


def _read(audio: np.ndarray, start: float, steps: np.ndarray) -> np.ndarray:
    """Linear interpolation at a speed that may change, for as long as the sample lasts."""
    if np.ptp(steps) == 0:
        positions = start + steps[0] * np.arange(len(steps) * CONTROL_SAMPLES)
    else:
        positions = start + np.cumsum(np.repeat(steps, CONTROL_SAMPLES))
    positions = positions[: np.searchsorted(positions, len(audio) - 2) // CONTROL_SAMPLES * CONTROL_SAMPLES]
    index = positions.astype(np.intp)
    source = audio[: index[-1] + 2].astype(np.float32, copy=False)
    left = source.take(index)
    return left + (source[1:].take(index) - left) * (positions - index).astype(np.float32)


def _play_note(
    rng: Rng, instrument: Instrument, touch: Touch, event: Event, from_pitch: int | None, take: Take
) -> None:
    piano, sustained = instrument.family == "piano", instrument.sustained
    held_s = min(event.offset_s, CLIP_S + 0.2) - event.onset_s
    release_s = touch.release_s * rng.uniform(0.7, 1.4) * (2 ** ((60 - event.pitch) / 40) if piano else 1)
    if piano and event.pitch > 89:
        release_s = 0.4  # the top strings have no dampers
    length_s = min(held_s + 6 * release_s + 0.1, _LONGEST_S)
    sample = instrument.sample(event.pitch + touch.borrow_semitones, event.velocity + rng.normal(0, 3), length_s + 0.3)
    times_s = np.arange(int(length_s * CONTROL_RATE_HZ)) / CONTROL_RATE_HZ
    curve = _pitch_curve(rng, touch, event, times_s, from_pitch if event.slurred else None)
    # A piano keeps most of its stretched tuning.
    source_pitch = sample.pitch - (0.7 * (sample.pitch - round(sample.pitch)) if piano else 0)
    steps = SOURCE_RATE_HZ / SAMPLE_RATE_HZ * 2 ** ((event.pitch + curve - source_pitch) / 12)

    skip_s, rise_s, lead_s = 0.0, 0.0, sample.speaks_s * SOURCE_RATE_HZ / SAMPLE_RATE_HZ / steps[0]
    if event.slurred or (sustained and rng.random() < 0.2):
        skip_s = min(
            rng.uniform(0.15, 0.6) if sustained else rng.uniform(0.03, 0.12), len(sample.audio) / SOURCE_RATE_HZ / 4
        )
        rise_s = log_uniform(rng, 0.015, 0.09) if sustained else 0.008
        lead_s = rise_s * 0.3
    sound = _read(sample.audio, skip_s * SOURCE_RATE_HZ, steps)
    if touch.unison_cents:
        twin = _read(sample.audio, skip_s * SOURCE_RATE_HZ, steps * 2 ** (rng.normal(0, touch.unison_cents) / 1200))
        sound = 0.7 * sound[: len(twin)] + 0.4 * twin[: len(sound)]
    times_s = times_s[: len(sound) // CONTROL_SAMPLES]

    shape = np.exp(-touch.extra_decay_per_s * times_s - np.maximum(0, times_s - lead_s - held_s) / release_s)
    shape *= np.clip((times_s[-1] - times_s) / 0.06, 0, 1)
    if rise_s:
        shape *= np.sin(np.pi / 2 * np.minimum(1, times_s / rise_s)) ** 2
    if sustained and instrument.family != "organ":
        shape *= gain(wander(rng, len(times_s), 90) * 1.8)
    if event.velocity < sample.velocity - 12:
        # A softer note than any that was recorded is also duller.
        corner_hz = pitch_to_hz(event.pitch) + 4000 * (event.velocity / sample.velocity) ** 3
        pole = np.float32(np.exp(-2 * np.pi * corner_hz / SAMPLE_RATE_HZ))
        sound = scipy.signal.lfilter(np.array([1 - pole]), np.array([1, -pole], np.float32), sound)
    sound *= to_samples(shape * (event.velocity / 80) ** touch.dynamics * gain(touch.key_gain_db[event.pitch]))
    take.add(sound, event.onset_s - lead_s)

    peaks = np.abs(sound).reshape(-1, CONTROL_SAMPLES).max(axis=1)
    heard_s = (
        np.flatnonzero(peaks >= peaks.max() * gain(-28.0 if sustained else touch.inaudible_db))[-1] / CONTROL_RATE_HZ
    )
    fades_s = 0.0 if piano else min(1.4 * release_s, 0.07)  # a piano is labelled by its dampers, the rest by ear
    offset_s = event.onset_s + max(0.04, min(held_s + fades_s, heard_s - lead_s))
    detune = curve + sample.pitch - source_pitch
    take.labels.append(Label(event.onset_s, offset_s, event.pitch, event.velocity, not (sustained or rise_s), detune))


def play(rng: Rng, instrument: Instrument, events: list[Event], tuning_semitones: float) -> Take:
    take, touch = Take(), random_touch(rng, instrument, tuning_semitones)
    for before, event in zip([None, *events], events, strict=False):
        if event.onset_s < CLIP_S and event.offset_s > max(0, event.onset_s):
            _play_note(rng, instrument, touch, event, before.pitch if before else None, take)
    return take


def strike(rng: Rng, bank: Bank, hits: list[tuple[float, int, float]]) -> Take:
    """Unpitched sounds, given as time, key and level in decibels. They get no labels."""
    take, speed = Take(), rng.uniform(1.6, 2.4)
    sounds = {key: _read(bank.sample(key, 100, 0).audio, 0, np.full(400, speed)) for key in {hit[1] for hit in hits}}
    for time_s, key, level_db in hits:
        fade = np.minimum(1, np.linspace(4, 0, len(sounds[key]), dtype=np.float32))
        take.add(sounds[key] * fade * np.float32(gain(level_db)), time_s)
    return take
