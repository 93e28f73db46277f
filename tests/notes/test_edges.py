import numpy as np
import pytest

from transcribe.core.frames import Salience
from transcribe.notes.edges import EdgeFinder, Thresholds


def starts(attacks, **thresholds):
    """Attacks are frame, column and evidence. The salience begins before time zero, as a file's does."""
    onset = np.zeros((60, 88), np.float32)
    for frame, column, evidence in attacks:
        onset[frame + 7 : frame + 10, column] = evidence * np.array([0.5, 1, 0.5])
    zeros = np.zeros_like(onset)
    salience = Salience(
        first_frame=-8, sounding=zeros, onset=onset, velocity=zeros, detune_semitones=zeros, reference_db=zeros[:, 0]
    )
    edges = EdgeFinder(Thresholds(0.5, 0.5, 0.05, **thresholds))(salience)
    return [(row - 8, column) for row, column in np.argwhere(edges.starts).tolist()]


def test_only_a_sure_attack_counts_at_time_zero():
    assert starts([(0, 30, 0.8), (0, 40, 1.0), (10, 50, 0.8)], opening=0.95) == [(0, 40), (10, 50)]


@pytest.mark.parametrize(("upper", "expected"), [(0.8, [(10, 30), (30, 42)]), (1.0, [(10, 30), (10, 42), (30, 42)])])
def test_an_octave_must_be_nearly_as_sure_as_the_note_below(upper, expected):
    assert starts([(10, 30, 1.0), (10, 42, upper), (30, 42, 0.6)], octave=0.9) == expected
