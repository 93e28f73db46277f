from dataclasses import replace

import numpy as np
import pytest

from transcribe import Note
from transcribe.music.velocity import steady_velocities


def steadied(rows):
    notes = [Note(onset_s, onset_s + 0.2, pitch, int(velocity)) for onset_s, pitch, velocity in rows]
    steady_velocities(notes)
    return np.array([note.velocity for note in notes])


def test_errors_shrink_and_a_crescendo_stays():
    played = np.linspace(40, 100, 200)
    heard = np.rint(played + np.random.default_rng(0).normal(0, 7, 200))
    found = steadied((index / 8, 60 + index % 5, velocity) for index, velocity in enumerate(heard))
    assert np.std(found - played) < 0.8 * np.std(heard - played)
    assert np.polyfit(played, found, 1)[0] == pytest.approx(1, abs=0.05)


def test_a_melody_stays_above_its_accompaniment():
    rows = [(index / 4, pitch, velocity) for index in range(12) for pitch, velocity in ((48, 40), (76, 100))]
    assert steadied(rows).tolist() == [40, 100] * 12


def test_an_accent_keeps_most_of_its_weight():
    found = steadied((index / 4, 60, 110 if index == 8 else 60) for index in range(17))
    assert 35 <= found[8] - found[7] < 50


@pytest.mark.parametrize("seed", range(8))
def test_only_velocities_change_and_they_stay_in_range(seed):
    rng = np.random.default_rng(seed)
    onsets_s = np.sort(rng.uniform(0, 5, seed**2))
    before = [Note(t, t + 1, int(rng.integers(21, 109)), int(rng.choice([1, 127])), 0.7, 3.0) for t in onsets_s]
    after = list(before)
    steady_velocities(after)
    assert all(1 <= note.velocity <= 127 for note in after)
    assert [replace(note, velocity=80) for note in after] == [replace(note, velocity=80) for note in before]
