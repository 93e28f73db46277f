import numpy as np
import pytest

from benchmarks.sheet import score
from tests.sheets import line, piece_of
from transcribe.formats.sheet import encode_sheet


def test_the_measures_on_a_sheet_small_enough_to_score_on_paper():
    document = encode_sheet(piece_of(line("C5:1 D5:2 E5:2 F5:1 r:2", "right") + line("C3:4 G2", "left")), "musicxml")
    # At half the values, with F5 late, G2 on the other staff, and an A5 that the sheet lacks.
    rows = [(0, 48, 2, 1), (0, 72, 1, 1), (0.5, 74, 1, 0), (1.5, 76, 1, 0), (2, 43, 1, 0), (3, 77, 1, 0), (4, 81, 1, 1)]
    assert score(np.array(rows), document) == pytest.approx(
        100 * np.array([12 / 13, 5 / 6, 3 / 4, 4 / 5, 1 / 6, 1 / 6])
    )
