"""One unbroken tone that glides from note to note: winds, bowed strings, synthesisers, vowels and whistling."""

from dataclasses import dataclass

import numpy as np
import scipy.ndimage
import scipy.signal

from training.common import (
    CLIP_S,
    CLIP_SAMPLES,
    CONTROL_RATE_HZ,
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
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import pitch_to_hz

N_STEPS = round(CLIP_S * CONTROL_RATE_HZ)
_VOWEL_FORMANTS_HZ = ((750, 1200, 2600), (500, 1800, 2500), (300, 2200, 3000), (480, 850, 2500), (320, 800, 2300))


@dataclass(frozen=True)
class Manner:
    """How loosely a performer treats pitch. Spreads are in semitones."""

    intonation: float
    drift: float
    jitter: float
    vibrato: float
    scoop: float
    glide_s: float


def singer(rng: Rng) -> Manner:
    untrained = rng.random() < 0.7
    return Manner(
        intonation=rng.uniform(0.08, 0.3) if untrained else rng.uniform(0.04, 0.15),
        drift=rng.uniform(0.08, 0.3) if untrained else rng.uniform(0.04, 0.1),
        jitter=rng.uniform(0.03, 0.1),
        vibrato=pick(rng, (0.0, 0.2, 0.45)) * rng.random() if untrained else rng.uniform(0.25, 1.2),
        scoop=rng.uniform(0.3, 1.7),
        glide_s=rng.uniform(0.016, 0.05),
    )


def player(rng: Rng, bowed: bool) -> Manner:
    return Manner(
        intonation=rng.uniform(0.03, 0.13),
        drift=rng.uniform(0.01, 0.06),
        jitter=rng.uniform(0.004, 0.03),
        vibrato=rng.uniform(0.0, 0.35) * (bowed or rng.random() < 0.4),
        scoop=rng.uniform(0.0, 0.3),
        glide_s=log_uniform(rng, 0.003, 0.02 if bowed else 0.008),
    )


def steps_of(event: Event) -> tuple[int, int]:
    return round(event.onset_s * CONTROL_RATE_HZ), min(N_STEPS, round(event.offset_s * CONTROL_RATE_HZ))


def within_clip(events: list[Event]) -> list[Event]:
    return [event for event in events if 0 <= event.onset_s < min(CLIP_S, event.offset_s) - 0.04]


def pitch_line(rng: Rng, events: list[Event], manner: Manner, tuning_semitones: float | np.ndarray) -> np.ndarray:
    """Fractional pitch at the control rate, with scoops, glides, overshoot, vibrato and drift."""
    line = np.full(N_STEPS, float(events[0].pitch))
    ornament = np.zeros(N_STEPS)
    vibrato = np.sin(2 * np.pi * np.cumsum(rng.uniform(4.6, 6.6) + 0.4 * wander(rng, N_STEPS, 80)) / CONTROL_RATE_HZ)
    before = None
    for event in events:
        first, end = steps_of(event)
        rested = before is None or event.onset_s - before.offset_s > 0.03
        joins = first if not rested else 0 if before is None else (steps_of(before)[1] + first) // 2
        line[joins:] = event.pitch + np.clip(rng.normal(0, manner.intonation), -0.45, 0.45)
        times_s = np.arange(end - first) / CONTROL_RATE_HZ
        settle_s = min(rng.uniform(0.025, 0.14), times_s[-1] / 3.3)
        if rested or not event.slurred:
            scoop = manner.scoop * rng.normal(-0.7, 0.8) * (pick(rng, (1, 1, 2.5)) if rested else 0.8)
            ornament[first:end] += scoop * np.exp(-times_s / settle_s)
            ornament[max(joins if rested else first - 8, 0) : first] += scoop
        if before and not rested:
            leap = np.clip(event.pitch - before.pitch, -4, 4) * manner.scoop * rng.uniform(-0.1, 0.2)
            ornament[first:end] += leap * times_s / settle_s * np.exp(1 - times_s / settle_s)
        if rng.random() < 0.4:
            ornament[first:end] -= (
                manner.scoop * rng.uniform(-0.3, 1.3) * np.exp((times_s - times_s[-1]) / settle_s * 1.5)
            )
        depth = manner.vibrato * rng.uniform(0.5, 1.2) * np.clip((times_s - rng.uniform(-0.1, 0.3)) / 0.25, 0, 1)
        ornament[first:end] += depth * vibrato[first:end]
        before = event
    quick, slow = (scipy.ndimage.gaussian_filter1d(line, manner.glide_s * CONTROL_RATE_HZ * k) for k in (0.6, 1.4))
    line = quick + (slow - quick) * np.clip(0.5 + 0.5 * wander(rng, N_STEPS, 60), 0, 1)
    line += scipy.ndimage.gaussian_filter1d(ornament, 2) + tuning_semitones
    return line + manner.drift * wander(rng, N_STEPS, 45) + manner.jitter * wander(rng, N_STEPS, 4)


def label_line(events: list[Event], line: np.ndarray) -> list[Label]:
    """Name each note by the pitch that was really held, as a listener would."""
    labels: list[Label] = []
    for event in events:
        first, end = steps_of(event)
        pitch = round(float(np.median(line[first:end])))
        if event.slurred and labels and labels[-1].pitch == pitch:
            labels[-1].offset_s = event.offset_s
            labels[-1].detune_semitones = line[round(labels[-1].onset_s * CONTROL_RATE_HZ) : end] - pitch
        else:
            labels.append(Label(event.onset_s, event.offset_s, pitch, event.velocity, False, line[first:end] - pitch))
    return labels


def loudness_line(rng: Rng, events: list[Event], dip_db: tuple[float, float], swell_chance: float = 0.0) -> np.ndarray:
    """Amplitude at the control rate. A new bow, tongue or syllable makes a dip of dip_db."""
    level = np.zeros(N_STEPS)
    attack_s, release_s = log_uniform(rng, 0.015, 0.09), log_uniform(rng, 0.012, 0.05)
    clock_s = np.arange(N_STEPS) / CONTROL_RATE_HZ
    dips_db = np.zeros(N_STEPS)
    for before, event in zip([None, *events], events, strict=False):
        swells = (before is None or event.onset_s - before.offset_s > 0.15) and rng.random() < swell_chance
        rise_s = min(
            attack_s * rng.uniform(0.6, 1.6) + swells * rng.uniform(0.05, 0.35), (event.offset_s - event.onset_s) / 2
        )
        near = slice(max(0, steps_of(event)[0] - 30), steps_of(event)[1] + 70)
        since_s = clock_s[near] - event.onset_s
        shape = np.sin(np.pi / 2 * np.clip(since_s / rise_s + 0.3, 0, 1)) ** 2
        shape *= np.exp(-np.maximum(0, clock_s[near] - event.offset_s) / release_s)
        progress = np.clip(since_s / (event.offset_s - event.onset_s), 0, 1)
        shape *= gain(rng.normal(-1.5, 3) * progress + rng.uniform(0, 3) * np.sin(np.pi * progress))
        level[near] = np.maximum(level[near], shape * (event.velocity / 80) ** 1.3)
        depth_db = rng.uniform(0, 4) if event.slurred else rng.uniform(*dip_db)
        width_s = rng.uniform(0.012, 0.035)
        dips_db[near] -= depth_db * np.exp(-0.5 * (since_s / width_s + 0.6) ** 2)
    return level * gain(dips_db + wander(rng, N_STEPS, 25) * rng.uniform(0.2, 2.0))


def _timbre_db(rng: Rng, kind: str, events: list[Event], partial_hz: np.ndarray, level: np.ndarray) -> np.ndarray:
    number = np.arange(1, len(partial_hz) + 1)[:, None]
    note_of_step = np.maximum(0, np.searchsorted([steps_of(e)[0] for e in events], np.arange(N_STEPS), "right") - 1)

    def by_note(values: np.ndarray, glide_steps: float) -> np.ndarray:
        return scipy.ndimage.uniform_filter1d(values[:, note_of_step], round(glide_steps))

    if kind == "whistle":
        return np.where(number == 1, 0, rng.uniform(-50, -22) - 6.0 * number) + np.zeros(N_STEPS)
    if kind == "vowel":
        formants_hz = np.array([pick(rng, _VOWEL_FORMANTS_HZ) for _ in events]).T * rng.uniform(0.95, 1.35)
        timbre = -rng.uniform(4, 9) * np.log2(number) + np.zeros(N_STEPS)
        for formant_hz in (*by_note(formants_hz, 14), rng.uniform(3200, 4200)):
            ratio = partial_hz / formant_hz
            timbre -= 10 * np.log10((1 - ratio**2) ** 2 + (ratio * (80 / formant_hz + 0.06)) ** 2)
        return timbre
    ripple = wander(rng, 1100, 5 if kind == "bowed" else 35) * rng.uniform(2, 6) + wander(rng, 1100, 90) * 4
    corner_hz = log_uniform(rng, 500, 4000) * (0.45 + 0.55 * np.minimum(level, 1.5))
    timbre = -rng.uniform(0, 6) * np.log2(number) - rng.uniform(6, 16) * np.log10(1 + (partial_hz / corner_hz) ** 2.5)
    timbre += ripple[np.minimum(1099, 110 * np.log2(partial_hz / 20)).astype(int)]
    timbre -= 10 * np.log10(1 + (log_uniform(rng, 60, 420) / partial_hz) ** 4)
    timbre += by_note(rng.normal(0, 2.5, (len(number), len(events))), 5)
    if kind != "bowed" and rng.random() < 0.35:  # a closed pipe, or a square wave
        timbre -= (number % 2 == 0) * rng.uniform(12, 30) / (1 + (partial_hz / 1500) ** 2)
    return timbre


def play_line(rng: Rng, events: list[Event], kind: str, tuning_semitones: float) -> Take:
    """Additive synthesis. kind is wind, bowed, vowel or whistle."""
    if not (events := within_clip(events)):
        return Take()
    manner = singer(rng) if kind in ("vowel", "whistle") else player(rng, kind == "bowed")
    line = pitch_line(rng, events, manner, tuning_semitones)
    level = loudness_line(rng, events, (5, 22), swell_chance=0.6 if kind == "bowed" else 0.2)
    f0_hz = pitch_to_hz(line)
    partial_hz = np.arange(1, min(30, int(7800 / np.median(f0_hz))) + 1)[:, None] * f0_hz
    amplitudes = gain(_timbre_db(rng, kind, events, partial_hz, level)) * (partial_hz < 7900)
    amplitudes *= level / np.sqrt(np.sum(amplitudes**2, axis=0) + 1e-12)
    # Partials are unsteady, most of all while a note speaks.
    unrest = scipy.ndimage.gaussian_filter1d(np.abs(np.gradient(np.log(level + 0.02))), 4)
    unrest_db = rng.uniform(0.1, 1.0) + np.minimum(unrest * rng.uniform(5, 40), 5)
    amplitudes *= gain(unrest_db * scipy.ndimage.uniform_filter1d(rng.standard_normal(amplitudes.shape), 4) * 2)
    turns = (np.cumsum(to_samples(f0_hz), dtype=float) / SAMPLE_RATE_HZ % 1).astype(np.float32)
    audio = np.zeros(CLIP_SAMPLES, np.float32)
    for number, amplitude in enumerate(amplitudes, start=1):
        audio += to_samples(amplitude) * np.sin(turns * np.float32(2 * np.pi * number) + np.float32(rng.uniform(0, 7)))
    breath = scipy.signal.lfilter([0.3], [1, -rng.uniform(0.3, 0.92)], rng.standard_normal(CLIP_SAMPLES))
    audio += breath * to_samples(np.sqrt(level) * gain(rng.uniform(-52, -26)) * (1 + unrest_db))
    return Take(audio, label_line(events, line))
