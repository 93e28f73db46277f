import numpy as np
import pytest

from transcribe.core.frames import PitchAxis, Spectrum
from transcribe.frontends.level import Leveller


@pytest.mark.parametrize("seed", range(6))
def test_a_stream_has_the_levels_of_the_whole(seed):
    rng, axis = np.random.default_rng(seed), PitchAxis(1.06)
    n_frames = int(rng.choice([30, 700, 1500]))
    amplitude = (10 ** rng.uniform(-5, 0, (n_frames, 1)) * rng.random(len(axis.pitches))).astype(np.float32)
    whole = Spectrum(first_frame=-12, axis=axis, amplitude=amplitude)
    edges = np.unique([0, *rng.integers(n_frames, size=rng.choice([0, 3, 40])), n_frames]) - 12
    first, *rest = Leveller().along(map(whole.cut, edges[:-1], edges[1:]))
    assert [block.first_frame for block in rest] == [block.end_frame for block in (first, *rest)][:-1]
    np.testing.assert_equal(first.followed_by(rest).arrays(), Leveller()(whole).arrays())
