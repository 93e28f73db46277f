"""More singers than the material has: speech made into song, and chant made into tunes."""

from dataclasses import replace

import numpy as np
import scipy.ndimage

from training.common import CLIP_S, CONTROL_RATE_HZ, Event, Rng, Take, gain, loudness, pick, wander
from training.compose.harmony import MEDIUM, SLOW, Piece, articulate
from training.corpora.singing import STEP_RATE_HZ, STEP_SAMPLES, Voice, steps_in
from training.render import speech
from training.render.lines import N_STEPS, Manner
from training.render.singing import sing
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import pitch_to_hz

_SYLLABIC = ((0.5, 0.5), (0.5, 0.5), (0.5, 1, 0.5), (0.25, 0.25, 0.5), (0.25, 0.5, 0.25), (0.5, 1.5), (1,), (0.5, 2.5))
_MAJOR = np.array([step + 12 * octave for octave in range(11) for step in (0, 2, 4, 5, 7, 9, 11)])
_PASSAGE_S = 9


def voice_of(take: Take) -> Voice:
    contour, rows = np.zeros(round(CLIP_S * STEP_RATE_HZ), np.float32), []
    for label in take.labels:
        own = steps_in(label.onset_s, label.offset_s)
        steps = np.arange(len(contour[own])) * (CONTROL_RATE_HZ // STEP_RATE_HZ)
        contour[own] = label.pitch + label.detune_semitones.take(steps, mode="clip")
        held = label.detune_semitones[len(label.detune_semitones) // 4 :]
        rows.append((label.onset_s, label.offset_s, label.pitch + np.median(held)))
    return Voice(take.audio, np.array(rows, np.float32).reshape(-1, 3), contour, np.zeros(len(contour), bool))


def _tune(rng: Rng, piece: Piece) -> list[Event]:
    low = int(pick(rng, (45, 51, 56, 62), (2, 4, 4, 1.5)) + rng.integers(-3, 4))
    cells, repeat = pick(rng, (_SYLLABIC, MEDIUM, SLOW), (3, 2, 1.5)), pick(rng, (0.15, 0.3, 0.45, 0.6))
    events = piece.melody(low, low + 13, cells, repeat=repeat, rest=0.04, shortest_s=0.125, spread_s=0.022)
    for pause_s in np.cumsum(rng.uniform(2.5, 6, 6)):
        length_s = rng.uniform(0.2, 1.2)
        events = [event for event in events if not pause_s < event.onset_s < pause_s + length_s]
    return articulate(rng, events, slur=rng.uniform(0.05, 0.4), detach=pick(rng, (0.03, 0.25)))


def _scoops(rng: Rng, spans_s: np.ndarray, clock_s: np.ndarray) -> np.ndarray:
    """As in pop: a syllable starts a step or two low, stays there a moment, and slides up. Its end may fall away."""
    semitones, chance = np.zeros(len(clock_s)), pick(rng, (0, 0.15, 0.3, 0.45))
    for onset_s, offset_s in spans_s:
        own, length_s = (clock_s >= onset_s - 0.03) & (clock_s < offset_s), offset_s - onset_s
        if length_s > 0.17 and rng.random() < chance:
            reached_s = min(rng.uniform(0.1, 0.26), 0.55 * length_s)
            knots_s = onset_s + reached_s * np.array([rng.uniform(0.1, 0.6), 1])
            semitones[own] = np.interp(clock_s[own], knots_s, (-rng.triangular(0.7, 1.7, 3), 0))
        if length_s > 0.3 and rng.random() < chance / 2:
            semitones[own] += np.interp(
                clock_s[own], (offset_s - rng.uniform(0.06, 0.14), offset_s), (0, -3 * rng.random())
            )
    return scipy.ndimage.gaussian_filter1d(semitones, 0.015 / (clock_s[1] - clock_s[0]))


def generated(rng: Rng, held_out: bool) -> Voice:
    """Labelled with the notes that were meant. Some are doubled, or have a softer voice in harmony."""
    piece = Piece(rng, 70, 170, colour=0.03)
    events, speaker = _tune(rng, piece), speech.choose(rng, held_out)
    meant = {event.onset_s: event.pitch for event in events}
    syllables_s = np.array([(event.onset_s, event.offset_s) for event in events if not event.slurred])
    scoops = _scoops(rng, syllables_s, np.arange(N_STEPS) / CONTROL_RATE_HZ)
    take = sing(rng, speaker, [replace(event) for event in events], scoops, humming=rng.random() < 0.04)
    voice = voice_of(take)
    voice.notes[:, 2] = [meant[label.onset_s] for label in take.labels]
    if events and rng.random() < 0.25:
        scale, degrees = [pitch for pitch in range(128) if pitch % 12 in piece.scale], pick(rng, (0, 0, 2, 2, -2, -3))
        second = [
            replace(event, pitch=scale[np.searchsorted(scale, event.pitch) + degrees] if degrees else event.pitch)
            for event in events
        ]
        audio = sing(rng, speech.choose(rng, held_out) if degrees else speaker, second, scoops).audio
        level_db = rng.uniform(-13, -5) if degrees else rng.uniform(-7, -1)
        take.audio += audio * np.float32(gain(level_db) * loudness(take.audio) / loudness(audio))
    return voice


def steady(rng: Rng, held_out: bool) -> Voice:
    """Dead in tune, as after pitch correction. Without these, whatever holds still is taken for an instrument."""
    piece, low = Piece(rng, 65, 140, colour=0.03), int(rng.integers(48, 68))
    events = piece.melody(low, low + 12, pick(rng, (SLOW, SLOW, _SYLLABIC)), repeat=0.25, shortest_s=0.15)
    vibrato, scoop = pick(rng, (0.0, 0.15, 0.3)), rng.uniform(0, 0.4)
    manner = Manner(0.03, rng.uniform(0, 0.04), rng.uniform(0, 0.03), vibrato, scoop, rng.uniform(0.008, 0.03))
    return voice_of(sing(rng, speech.choose(rng, held_out), articulate(rng, events, 0.15, 0.15), 0, manner=manner))


def _slowed(rng: Rng, notes: np.ndarray, n_steps: int) -> np.ndarray:
    """The step of the original that each new step reads. Vowels are held for longer, and consonants are not."""
    lengths, slowness = np.ones(n_steps), rng.uniform(0.1, 0.9)
    for onset_s, offset_s, _ in notes:
        lengths[steps_in(onset_s + 0.03, offset_s - 0.02)] += slowness * pick(rng, (0, 1, 1, 2, 6))
    return np.interp(np.arange(lengths.sum() - 1), np.cumsum(lengths) - lengths[0], np.arange(n_steps))


def made_into_song(rng: Rng, voice: Voice) -> Voice:
    """A passage in another throat: slower, higher, with wider steps, and near to a scale. Its inflections stay."""
    import pyworld

    n_steps = _PASSAGE_S * STEP_RATE_HZ
    first = max(0, round(pick(rng, voice.notes[: max(1, len(voice.notes) - 20), 0].tolist()) * STEP_RATE_HZ) - 20)
    audio = voice.audio[first * STEP_SAMPLES :][: n_steps * STEP_SAMPLES].astype(float)
    n_steps = len(audio) // STEP_SAMPLES
    contour, unknown = voice.contour[first:][:n_steps], voice.unknown[first:][:n_steps]
    notes = voice.notes - np.array([first, first, 0]) / STEP_RATE_HZ
    notes = notes[(notes[:, 1] > 0) & (notes[:, 0] < n_steps / STEP_RATE_HZ)]
    steps, period_ms = np.arange(n_steps), 1000 / STEP_RATE_HZ
    f0_hz, times_s = (x[:n_steps] for x in pyworld.dio(audio, SAMPLE_RATE_HZ, frame_period=period_ms, speed=4))
    f0_hz = np.where(contour > 0, pitch_to_hz(contour.astype(float)), f0_hz)
    power = pyworld.cheaptrick(audio, f0_hz, times_s, SAMPLE_RATE_HZ)
    voiced = scipy.ndimage.binary_closing(f0_hz > 0, np.ones(3))
    was = np.interp(steps, steps[f0_hz > 0], 69 + 12 * np.log2(f0_hz[f0_hz > 0] / 440))

    usual, key = np.median(notes[:, 2]), rng.integers(12)
    rise = rng.uniform(2, 16) if usual < 55 else rng.uniform(-2, 11)
    aimed = usual + rise + (notes[:, 2] - usual) * rng.uniform(1, 1.5)
    meant = key + _MAJOR[np.abs(aimed[:, None] - key - _MAJOR).argmin(axis=1)]
    # A note that only drifted from the one before it stays a step apart, or its onset could not be heard.
    for index in np.flatnonzero(notes[1:, 0] - notes[:-1, 1] < 0.01) + 1:
        if meant[index] == meant[index - 1] and abs(step := notes[index, 2] - notes[index - 1, 2]) > 0.5:
            meant[index] = key + _MAJOR[np.searchsorted(_MAJOR, meant[index] - key) + int(np.sign(step))]
    owner = np.maximum(0, np.searchsorted(notes[:, 0] * STEP_RATE_HZ, steps, "right") - 1)
    moved = (meant - notes[:, 2] + rng.normal(0, rng.uniform(0.05, 0.2), len(notes)))[owner]
    pitch = was + scipy.ndimage.gaussian_filter1d(moved, 2)
    inside = scipy.ndimage.gaussian_filter1d((abs(pitch - meant[owner]) < 1.2).astype(float), 3)
    pitch += inside * (meant[owner] - pitch) * rng.uniform(0, 0.6)

    source = _slowed(rng, notes, n_steps)
    read, clock = np.rint(source).astype(int), np.arange(len(source))
    held = scipy.ndimage.uniform_filter1d(scipy.ndimage.minimum_filter1d(contour[read] > 0, 25).astype(float), 15)
    vibrato = np.sin(2 * np.pi * rng.uniform(5, 6.5) * clock / STEP_RATE_HZ) * pick(rng, (0, 0.3, 0.8)) * rng.random()
    pitch = np.interp(source, steps, pitch) + held * vibrato + 0.04 * wander(rng, len(read), 3)
    times_s = np.interp(notes[:, :2] * STEP_RATE_HZ, source, clock) / STEP_RATE_HZ
    pitch += _scoops(rng, times_s[np.append(True, notes[1:, 0] - notes[:-1, 1] > 0.01)], clock / STEP_RATE_HZ)

    lines_hz = np.linspace(0, SAMPLE_RATE_HZ / 2, power.shape[1])
    throat = np.clip(1 + rise * rng.uniform(0, 0.014) + rng.normal(0, 0.05), 0.85, 1.3)
    power = power[read][:, np.minimum(np.arange(len(lines_hz)) / throat, len(lines_hz) - 1).astype(int)]
    # A loud voice is brighter, and weak in its fundamental.
    power *= ((lines_hz + 200) / (lines_hz + 2500)) ** (rng.uniform(0, 2.2) * voiced[read, None])
    noisy = np.minimum(0.97, gain(rng.uniform(-44, -16) + 10 * np.log2(1 + lines_hz / 1000)))
    frames = (pitch_to_hz(pitch) * voiced[read], power + 1e-16, np.where(voiced[read, None], noisy, 1.0))
    sung = pyworld.synthesize(*(np.ascontiguousarray(x, float) for x in frames), SAMPLE_RATE_HZ, period_ms)
    rows = np.column_stack([times_s, meant]).astype(np.float32)
    return Voice(sung.astype(np.float32), rows, (pitch * (contour[read] > 0)).astype(np.float32), unknown[read])
