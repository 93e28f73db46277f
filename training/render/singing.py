"""Singers made from speech: real syllables, stretched and re-pitched by the WORLD vocoder."""

import numpy as np
import scipy.ndimage

from training.common import CLIP_SAMPLES, CONTROL_RATE_HZ, Event, Rng, Take, gain, pick, to_samples, wander
from training.render.lines import N_STEPS, Manner, label_line, loudness_line, pitch_line, singer, steps_of, within_clip
from training.render.speech import Speech
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import pitch_to_hz


def _lay_syllables(rng: Rng, speech: Speech, events: list[Event], humming: bool) -> tuple[np.ndarray, ...]:
    """For each step: the frame of speech, whether it is a vowel, and the level of its vowel. Events give way."""
    frames, vowel, norm = np.full(N_STEPS, -1.0), np.zeros(N_STEPS, bool), np.zeros(N_STEPS)
    rows = speech.hums if humming else speech.syllables
    dwell = 0  # steps on each m, n or l
    if rng.random() < 0.3 and rows[:, 3].any():  # do, re, mi
        rows, dwell = rows[(rows[:, 3] > 0) | (rng.random(len(rows)) < 0.2)], int(rng.integers(8, 17))
    refrain = rows[rng.integers(len(rows))] if rng.random() < 0.12 else None  # la, la, la
    starts = [index for index, event in enumerate(events) if index == 0 or not event.slurred]
    for index, following in zip(starts, [*starts[1:], len(events)], strict=True):
        lead, start, end, sonorant = rows[rng.integers(len(rows))] if refrain is None else refrain
        first, last = steps_of(events[index])[0], steps_of(events[following - 1])[1]
        room = first if index == 0 else int(0.45 * (first - steps_of(events[index - 1])[0]))
        n_lead = min(int(max(start - lead, dwell * sonorant) * rng.uniform(0.45, 1.2)), room)
        # Listeners put the start of a note a little inside a sung m, n or l.
        n_inside = min(n_lead // 3, 5, (last - first) // 4) if sonorant else 0
        begin, opens = first - n_lead + n_inside, first + n_inside
        edge = min(6, (last - opens) // 3, (end - start) // 3)
        steps = np.arange(begin, min(N_STEPS, last + 14))
        knots = [begin - 0.01, opens, opens + edge, last - edge, last]
        frames[steps] = np.interp(steps, knots, [lead, start, start + edge, end - edge - 2, end - 2])
        vowel[steps] = steps >= opens
        middle = speech.log_envelope[start + edge : end - edge].astype(np.float32)
        norm[steps] = np.log(np.exp(middle).sum(axis=1).mean())
        if last - opens > 45 and not humming and rng.random() < 0.35:
            # A diphthong or a closing nasal changes the colour, but is the same note.
            endings = pick(rng, (speech.hums, speech.syllables))
            _, start, end, _ = endings[rng.integers(len(endings))]
            coda = steps[steps >= last - min(int(rng.integers(14, 45)), (last - opens) // 2)]
            frames[coda] = np.interp(coda, [coda[0], last], [start + 3, end - 3])
        if index and n_lead and not sonorant:
            events[index - 1].offset_s = min(events[index - 1].offset_s, (begin + 2) / CONTROL_RATE_HZ)
    return frames, vowel, norm


def _breathe(rng: Rng, power: np.ndarray, silent: np.ndarray, lines_hz: np.ndarray) -> None:
    pauses, _ = scipy.ndimage.label(silent)
    for (pause,) in scipy.ndimage.find_objects(pauses):
        n_steps = min(pause.stop - pause.start - 6, int(rng.integers(40, 90)))
        if n_steps > 25 and rng.random() < 0.6:
            colour = gain(wander(rng, len(lines_hz), 25) * 12) / (1 + (500 / (lines_hz + 1)) ** 2)
            breath = np.outer(np.hanning(n_steps) ** 2, colour / colour.sum()) * gain(2 * rng.uniform(-38, -18))
            power[pause.stop - n_steps - 3 : pause.stop - 3] += breath


def _roughen(rng: Rng, audio: np.ndarray, f0_hz: np.ndarray) -> np.ndarray:
    """Vocal folds flutter, and now and then creak: every other pulse is weaker, which hints at the octave below."""
    creak = np.clip(wander(rng, N_STEPS, 20) - 1.1, 0, 0.8) * pick(rng, (0, 0.3, 1))
    flutter = wander(rng, N_STEPS, 2.5) * rng.uniform(0, 0.12)
    turns = np.cumsum(to_samples(f0_hz), dtype=float) / SAMPLE_RATE_HZ
    return audio * (1 + to_samples(flutter) + to_samples(creak) * np.sin(np.pi * turns))


def sing(
    rng: Rng,
    speech: Speech,
    events: list[Event],
    tuning_semitones: float | np.ndarray,
    humming: bool = False,
    manner: Manner | None = None,
) -> Take:
    """The tuning may be a curve, at the control rate."""
    import pyworld

    if not (events := within_clip(events)):
        return Take()
    line = pitch_line(rng, events, manner or singer(rng), tuning_semitones)
    level = loudness_line(rng, events, (6, 22) if humming else (1, 10))
    frames, vowel, norm = _lay_syllables(rng, speech, events, humming)
    silent = frames < 0
    source = np.rint(np.maximum(frames, 0)).astype(int)

    # A shorter throat moves all the formants up.
    n_lines = speech.log_envelope.shape[1]
    lines_hz = np.linspace(0, SAMPLE_RATE_HZ / 2, n_lines)
    above_speech = 12 * np.log2(pitch_to_hz(np.median(line)) / np.median(speech.f0_hz[speech.f0_hz > 0]))
    throat = np.clip(1 + (above_speech - 3) * 0.014 + rng.normal(0, 0.07), 0.8, 1.5)
    warp = np.minimum(np.arange(n_lines) / throat, n_lines - 1).astype(int)
    log_power = speech.log_envelope[source][:, warp].astype(np.float32) - norm[:, None].astype(np.float32)
    log_power = scipy.ndimage.uniform_filter1d(log_power, 3, axis=0)
    log_power[vowel] = scipy.ndimage.uniform_filter1d(log_power[vowel], 7, axis=0)
    log_power += rng.normal(0.5, 0.6) * np.log((lines_hz + 200) / 600) + wander(rng, n_lines, 40) * 0.7
    power = np.exp(log_power)
    # Singers lean on the fundamental far more than speakers do, and hold their vowels level.
    f0_hz = pitch_to_hz(line + ~vowel * wander(rng, N_STEPS, 8) * 0.6 - ~vowel * rng.uniform(0, 1.2))
    voiced = ((speech.f0_hz[source] > 0) | vowel) & ~silent
    power *= 1 + voiced[:, None] * gain(2 * rng.uniform(-6, 10)) / (1 + (lines_hz / (1.3 * f0_hz[:, None])) ** 8)
    total = power.sum(axis=1) + 1e-9
    steady = np.where(vowel, total ** -rng.uniform(0.6, 1.0), np.minimum(1 / np.median(total[vowel]), 0.6 / total))
    level = np.where(vowel, level, np.maximum(level, scipy.ndimage.maximum_filter1d(level, 41) * rng.uniform(0.4, 1)))
    power *= (scipy.ndimage.uniform_filter1d(np.sqrt(steady) * level * ~silent, 3) ** 2)[:, None]
    _breathe(rng, power, silent, lines_hz)

    aperiodicity = speech.aperiodicity[source][:, warp].astype(np.float32)
    husky = np.minimum(0.95, gain(pick(rng, (-45, -30, -18)) + 12 * np.log2(1 + lines_hz / 1000)))
    aperiodicity[vowel] = np.maximum(np.minimum(aperiodicity[vowel], 0.9) * rng.uniform(0.2, 1.0), husky)
    frames_in = (np.ascontiguousarray(part, float) for part in (f0_hz * voiced, power + 1e-14, aperiodicity))
    audio = pyworld.synthesize(*frames_in, SAMPLE_RATE_HZ, 1000 / CONTROL_RATE_HZ)[:CLIP_SAMPLES]
    return Take(_roughen(rng, audio, f0_hz).astype(np.float32), label_line(events, line))
