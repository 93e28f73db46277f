import numpy as np
import pytest
import torch

from training.compose import song
from training.compose.perform import perform
from training.descent import climbed
from training.tasks.beats import clips, played, takes
from training.tasks.beats.layers import Taps, export_stacked, load_stacked
from training.tasks.beats.model import BeatNetwork
from training.tasks.key.model import KeyNetwork
from transcribe.analysis.beats import network
from transcribe.analysis.beats.features import N_FEATURES
from transcribe.analysis.key import network as key_network
from transcribe.analysis.key.path import KeyCosts
from transcribe.core.layers import load_weights


def answer(model, weights, *inputs):
    load_stacked(model, weights)
    for name, array in export_stacked(model).items():
        np.testing.assert_allclose(array, weights[name], rtol=1e-3, atol=1e-7)
    with torch.no_grad():
        return model(*(torch.from_numpy(array)[None] for array in inputs))


def test_numpy_and_torch_agree_on_the_shipped_beat_network():
    features, levels = np.random.default_rng(0).random((300, N_FEATURES), np.float32), np.linspace(4, 12, 100)
    weights = load_weights(network.WEIGHTS)
    heads, level = answer(BeatNetwork(), weights, features, network.told(levels))
    lower = network.lower_half(features, weights)
    np.testing.assert_allclose(lower[:, network.WIDTH :], level[0], atol=3e-3)
    np.testing.assert_allclose(network.upper_half(lower, levels, weights), heads[0], atol=3e-3)


def test_numpy_and_torch_agree_on_the_shipped_key_network():
    chroma = np.random.default_rng(0).random((20, key_network.N_CHANNELS, 12), np.float32)
    weights = load_weights(key_network.WEIGHTS)
    np.testing.assert_allclose(
        key_network.key_network(chroma, weights), answer(KeyNetwork(), weights, chroma)[0], atol=2e-3
    )


def test_the_hand_written_gradient_of_the_taps_is_right():
    assert torch.autograd.gradcheck(Taps.apply, (torch.rand(1, 7, 2, dtype=torch.float64, requires_grad=True), 2))


def take_of(seed, length_s):
    rng = np.random.default_rng(seed)
    score = song.keyboard(rng, length_s)
    performance = perform(rng, score)
    beats = takes.beat_table(performance.beats_s, score.places, score.bar_beats, score.compound, False)
    return played.as_heard(rng, performance, beats, length_s, piano=True, heard=seed % 2)


@pytest.mark.parametrize("seed", range(3))
def test_a_clips_labelled_beats_are_where_its_notes_are_after_joining_and_stretching(seed):
    both = takes.joined(takes.whole_bars(take_of(seed, 12)), takes.whole_bars(take_of(seed + 2, 24)))
    clip = clips.clip_of(takes.excerpt(both, 1.3, clips.CLIP_S, 1.1)).astype(float)
    assert np.isfinite(clip).all()
    lags = np.arange(-4, 5)
    for half in np.split(clip, 2):
        struck, beats = half[:, :4].sum(axis=1), half[:, N_FEATURES + network.BEAT]
        assert abs(lags[np.argmax([np.roll(struck, lag) @ beats for lag in lags])]) <= 1


def test_climbing_finds_a_peak_and_leaves_alone_what_does_not_matter():
    start = KeyCosts(opening_weight=1, first_chord_weight=1, change=1, new_key=1, neighbour=1)
    found = climbed(
        start, list(vars(start)), lambda c: -abs(c.change - 4) - abs(c.new_key - 0.5) + 1e-3 * c.neighbour, (2,), 0.1
    )
    assert (found.change, found.new_key, found.neighbour) == (4, 0.5, 1)
