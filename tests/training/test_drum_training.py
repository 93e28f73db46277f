import numpy as np
import pytest
import torch

from training import sources
from training.drums import machine, patterns, shots
from training.tasks.drums import mixer, tracks
from training.tasks.drums.model import Network
from transcribe.core.layers import load_weights
from transcribe.estimators.drums import bands, network


def test_numpy_and_torch_agree_on_the_shipped_weights():
    model, weights = Network().eval(), load_weights(network.WEIGHTS_PATH)
    model.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    features = np.random.default_rng(0).standard_normal((300, bands.N_BANDS, 2), np.float32)
    expected = model(torch.from_numpy(features)[None])[0].detach().numpy()
    np.testing.assert_allclose(network.forward(features, weights), expected, atol=2e-3)


@pytest.fixture
def take(tmp_path, monkeypatch):
    """Drums to a steady beat, on a synthesised kit and with no recorded patterns."""
    rng = np.random.default_rng(0)
    stand_ins = {"ride": "open", "bell": "open", "other": "stick"}
    kit = {
        sound: [shots.Drum("test", [machine.synthesise(rng, stand_ins.get(sound, sound))])]
        for sound in (*machine.SOUNDS, *stand_ins)
    }
    monkeypatch.setattr(sources, "CACHE", tmp_path)
    monkeypatch.setattr(shots, "load", lambda *_: kit)
    monkeypatch.setattr(patterns, "played", lambda rng, n_beats, *_: patterns.programmed(rng, n_beats))
    return tracks.drumming(tmp_path / "training" / "song-00000.npz", np.arange(40) * 0.5, 0)


def test_every_label_lies_on_a_rise_of_its_own_track(take):
    inside = [row for row in take["hits"] if 0.1 < row[0] < 15.9 and row[1] < 2]
    assert len(inside) > 10
    for onset_s, family, _, _ in inside:
        power = np.exp(tracks.log_power(take[tracks.FAMILIES[int(family)]])).sum(axis=1)
        frame = round(onset_s * bands.FRAME_RATE_HZ)
        assert power[frame + 1] > 2 * power[frame - 3]


def test_a_family_that_is_left_out_loses_both_its_sound_and_its_labels(take):
    rng, sizes = np.random.default_rng(0), set()
    for _ in range(50):
        thinned = mixer._thinned(rng, take)
        assert {tracks.FAMILIES[int(row[1])] for row in thinned["hits"]} == set(thinned) & set(tracks.FAMILIES)
        sizes.add(len(thinned))
    assert len(sizes) > 1


def test_examples_are_finite_with_and_without_drums(take):
    rng = np.random.default_rng(0)
    parts = dict.fromkeys(("vocals", "guitar", "bass"), take["kick"])
    library = mixer.Library({scene: [parts] for scene in mixer._DRUMLESS}, [(parts, take)], [take["kick"]])
    features, targets = map(np.stack, zip(*(mixer.example(rng, library, 200) for _ in range(40)), strict=True))
    assert np.isfinite(features).all()
    assert 0 <= targets.min() < targets.max() <= 1
    assert set(targets[..., network.PRESENCE].max(axis=1)) == {0, 1}
