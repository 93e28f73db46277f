"""Bare tones that no recording prepares a network for. Each note must come out once, and whole."""

import numpy as np
import pytest

import transcribe
from tests.sounds import RATE_HZ, pitches, play
from transcribe import Note


def spaced(row, length_s, gap_s):
    return [Note(0.4 + i * (length_s + gap_s), 0.4 + i * (length_s + gap_s) + length_s, p) for i, p in enumerate(row)]


def with_vibrato(notes, cents, rate_hz, partials):
    audio = np.zeros(round((notes[-1].offset_s + 0.4) * RATE_HZ), np.float32)
    for note in notes:
        t = np.arange(round(note.duration_s * RATE_HZ)) / RATE_HZ
        hz = 440 * 2 ** ((note.pitch - 69 + cents / 100 * np.sin(2 * np.pi * rate_hz * t)) / 12)
        wave = sum(a * np.sin(2 * np.pi * n * np.cumsum(hz) / RATE_HZ) for n, a in enumerate(partials, 1))
        first = round(note.onset_s * RATE_HZ)
        audio[first : first + len(t)] = 0.2 * wave * np.minimum(1, np.minimum(t, t[-1] - t) / 0.015)
    return audio


def assert_heard(notes, audio):
    found = transcribe.transcribe(audio, sample_rate=RATE_HZ)
    assert pitches(found.notes) == pitches(notes)
    assert transcribe.evaluate(notes, found).offset.f == 1
    assert found.tuning_hz == pytest.approx(440, abs=1.5)


@pytest.mark.parametrize("partials", [(1, 0.3, 0.1), (1, 0.7, 0.6, 0.5, 0.3, 0.2)])
@pytest.mark.parametrize(("cents", "rate_hz"), [(50, 6.5), (70, 5), (85, 6), (100, 5.5)])
def test_wide_vibrato(cents, rate_hz, partials):
    notes = spaced((55, 62, 69, 76), 1.4, 0.3)
    assert_heard(notes, with_vibrato(notes, cents, rate_hz, partials))


@pytest.mark.parametrize("partials", [(1,), (1, 0.5), (1, 1), (1, 0.6, 0.3)])
@pytest.mark.parametrize("row", [(25, 29, 23, 32, 27), (34, 30, 38, 42, 35)])
def test_a_bass_of_few_partials(row, partials):
    notes = spaced(row, 0.8, 0.25)
    assert_heard(notes, play(notes, partials=partials, decay_per_s=0, tail_s=0.4))


@pytest.mark.parametrize(("length_s", "gap_s"), [(0.4, 0.25), (0.6, 0)])
def test_sines_down_to_the_lowest_key(length_s, gap_s):
    notes = spaced((22, 27, 23, 28, 24, 29), length_s, gap_s)
    assert_heard(notes, play(notes, partials=(1,), decay_per_s=0, tail_s=0.4))


@pytest.mark.parametrize(("row", "length_s"), [(range(55, 71), 0.06), (range(84, 68, -1), 0.06), (range(62, 78), 0.08)])
def test_a_quick_chromatic_run(row, length_s):
    notes = spaced(row, length_s, 0)
    assert_heard(notes, play(notes, decay_per_s=0, tail_s=0.4))
