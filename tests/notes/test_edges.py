import numpy as np
import pytest

from transcribe.core.frames import Salience
from transcribe.notes.edges import EdgeFinder, Thresholds, cautious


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


@pytest.mark.parametrize("share", [0, 0.3, 0.7])
def test_caution_shrinks_the_room_below_certainty_for_new_and_ringing_notes_alike(share):
    usual = Thresholds(0.5, 0.5, 0.05)
    live = cautious(usual, share)
    assert 1 - live.onset == pytest.approx((1 - share) * 0.5)
    assert 1 - live.onset * (1 + live.restrike) == pytest.approx((1 - share) * 0.25)
