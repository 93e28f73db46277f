from importlib.util import find_spec

import numpy as np
import pytest

from tests.conftest import need
from transcribe.analysis import networks
from transcribe.analysis.features import KEY_CHANNELS, N_FEATURES


def test_numpy_and_torch_agree_on_the_shipped_weights():
    need(find_spec("torch"), "the train extra")
    import torch

    from training.rhythm.models import BeatNetwork, KeyNetwork

    def answer(model, path, inputs):
        model.load_state_dict({name: torch.from_numpy(value) for name, value in networks.load_weights(path).items()})
        with torch.no_grad():
            return model(torch.from_numpy(inputs)[None])

    rng = np.random.default_rng(0)
    features, chroma = rng.random((300, N_FEATURES), np.float32), rng.random((20, KEY_CHANNELS, 12), np.float32)
    heads, tempo = answer(BeatNetwork(), networks.BEAT_WEIGHTS, features)
    ours = networks.beat_network(features, networks.load_weights(networks.BEAT_WEIGHTS))
    np.testing.assert_allclose(ours[:, : networks.N_HEADS], heads[0], atol=2e-3)
    np.testing.assert_allclose(ours[:: networks.STEP_FRAMES, networks.TEMPO], tempo[0], atol=2e-3)
    ours = networks.key_network(chroma, networks.load_weights(networks.KEY_WEIGHTS))
    np.testing.assert_allclose(ours, answer(KeyNetwork(), networks.KEY_WEIGHTS, chroma)[0], atol=2e-3)


def test_the_hand_written_gradient_of_the_taps_is_right():
    need(find_spec("torch"), "the train extra")
    import torch

    from training.rhythm.models import Taps

    assert torch.autograd.gradcheck(Taps.apply, (torch.rand(1, 7, 2, dtype=torch.float64, requires_grad=True), 2))


@pytest.mark.parametrize("seed", range(3))
def test_a_clips_labelled_beats_are_where_its_notes_are(seed):
    from training.rhythm import clips, compose

    rng = np.random.default_rng(seed)
    clip = clips.make_clip(rng, compose.keyboard(rng, clips.CLIP_S))
    assert all(np.isfinite(array).all() for array in clip.values())
    struck, beats = clip["features"][:, :4].sum(axis=1, dtype=float), clip["targets"][:, networks.BEAT]
    lags = np.arange(-4, 5)
    assert abs(lags[np.argmax([np.roll(struck, lag) @ beats for lag in lags])]) <= 1
