import numpy as np
import pytest
import torch

from training.common import Label, Take
from training.corpora import singing
from training.task import load_state, read_weights
from training.tasks.voice import batches, mixer, model, singers, validation
from training.tasks.voice.library import Library
from transcribe.estimators.voice import network, spectra
from transcribe.music.pitch import pitch_to_hz
from transcribe.notes.tracker import Trace


def test_numpy_and_torch_agree_on_the_shipped_voice_weights():
    weights, theirs = read_weights(network.WEIGHTS_PATH), model.Network()
    load_state(theirs, weights)
    features = np.random.default_rng(0).standard_normal((spectra.N_SEMITONES, 70, spectra.N_CHANNELS), np.float32)
    expected, _ = theirs(torch.from_numpy(features))
    for name, found in vars(network.forward(features, weights)).items():
        np.testing.assert_allclose(found, getattr(expected, name).detach().numpy(), atol=5e-3)


@pytest.fixture(scope="module")
def library():
    """A singer of bare tones, over noise."""
    take, clock_s = Take(), np.arange(4800) / 16_000
    for index in range(32):
        pitch = 57 + index * 5 % 12
        take.add(np.sin(2 * np.pi * pitch_to_hz(pitch) * clock_s), index / 2)
        take.labels.append(Label(index / 2, index / 2 + 0.3, pitch, 80, False, np.zeros(1)))
    voice, noise = singers.voice_of(take), np.random.default_rng(0).standard_normal(256_000, np.float32)
    voices = {kind: [voice] for kind in ("chant", "pjs", "retuned", "generated")}
    mixes = {kind: [{"track": noise}] for kind in ("game", "metal", "orchestra", "strums", "lead")}
    return Library(voices, mixes, [(voice, {"bass": noise})])


def test_labels_follow_the_voice_through_every_transposition(library):
    rng, errors = np.random.default_rng(0), []
    for _ in range(12):
        mixed = mixer.mix(rng, library, 57_600, sung=True)
        alone = mixer.Mix(mixed.voice.audio, mixed.voice, mixed.kind)
        features, _, contour, note, *_ = batches._varied(rng, batches.example(alone))
        held = (note > 0) & (np.roll(note, 3) == note) & (np.roll(note, -3) == note)
        loudest = features[:, held, :3].transpose(1, 0, 2).reshape(held.sum(), -1).argmax(axis=1)
        errors += list(spectra.LOWEST_PITCH + (loudest - 1) / 3 - note[held])
        np.testing.assert_allclose(contour[held], note[held], atol=0.01)
    assert len(errors) > 300 and np.mean(np.abs(errors) < 0.25) > 0.9


def test_an_instrumental_has_nothing_to_find(library):
    features, *wanted, known = batches.example(mixer.mix(np.random.default_rng(0), library, 57_600, sung=False))
    assert np.isfinite(features).all() and known.all() and not any(each.any() for each in wanted)


def test_a_syllable_is_a_note_but_a_second_vowel_needs_one_in_the_guide():
    edges = (0, 1, 4, 5, 8, 11, 20)
    phonemes = "\n".join(f"{a}000000 {b}000000 {name}" for a, b, name in zip(edges, edges[1:], "kataio", strict=False))
    guide = np.array([(0.1, 60), (1.1, 60), (1.6, 62)])
    assert singing._syllables(phonemes, guide) == [[0.1, 0.4], [0.5, 1.1], [1.1, 1.6], [1.6, 2.0]]


def test_a_note_found_where_the_label_is_unknown_is_not_wrong():
    voice = singing.Voice(np.zeros(0), np.array([(0.5, 1, 60.0)]), np.zeros(300), np.arange(300) > 200)
    found = [Trace(pitch, 0, onset_s, 80, 1, 0) for onset_s, pitch in ((0.53, 60), (1.5, 62), (2.5, 62))]
    assert validation.counts(voice, found).tolist() == [2, 3]
