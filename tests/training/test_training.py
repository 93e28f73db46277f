import numpy as np
import pytest
import torch

import transcribe
from training.common import Event, Label
from training.compose import fretboard, keyboard
from training.compose.harmony import Piece
from training.loop import Run
from training.render import banks, lines, sampler, scenes, speech
from training.render.mixing import mix
from training.render.strings import ModelledStrings, ring
from training.task import load_state, read_weights, widened
from training.tasks import notes as notes_task
from training.tasks import touch as touch_task
from training.tasks.notes import dataset
from training.tasks.notes.layers import Taps
from training.tasks.notes.model import Network
from training.tasks.notes.objective import crops
from transcribe import Config, Note
from transcribe.estimators.learned import layout, network, touch
from transcribe.estimators.learned.cells import Cells
from transcribe.estimators.learned.estimator import SHIPPED_WEIGHTS
from transcribe.pipeline.methods import Stages


def test_training_hears_the_default_front_end():
    assert Stages.of(Config()).front_end(440.0) == layout.trained_front_end()


def test_the_weights_are_small():
    assert SHIPPED_WEIGHTS.stat().st_size < 5e6


def tones(seed):
    rng = np.random.default_rng(seed)
    return dataset.encode(rng, "tones", mix(rng, "tones", scenes.render("tones", rng)))


@pytest.mark.parametrize("n_frames", [4, 36, 200])
def test_numpy_and_torch_agree(n_frames):
    model, clip = Network(), tones(1)
    load_state(model, read_weights(SHIPPED_WEIGHTS))
    first = np.flatnonzero(clip.target[..., 1].any(axis=1))[0]
    features = clip.input[first : first + n_frames] / np.float32(255)
    expected, found = (
        model(torch.from_numpy(features)[None]),
        network.forward(features, read_weights(SHIPPED_WEIGHTS), True),
    )
    assert 0 < len(found.cells) == len(expected.cells) < 44 * n_frames / 2
    np.testing.assert_allclose(found.notes, expected.notes.detach(), atol=2e-3)
    np.testing.assert_allclose(found.parts, expected.parts.detach(), atol=2e-3)
    np.testing.assert_allclose(found.pedal, expected.pedal[0].detach(), atol=2e-3)


@pytest.mark.parametrize("layer", [layout.Layer("time", (-5, 0, 2)), layout.Layer("pitch", (-1, 0, 2))])
def test_our_gradient_for_a_convolution_over_cells(layer):
    torch.manual_seed(0)
    cells = Cells(np.random.default_rng(0).random((2, 3, 4)) < 0.5)
    shapes = (len(cells), 4, 2), (2,), (6, 2)
    x, silent, weight = (torch.randn(shape, dtype=torch.float64, requires_grad=True) for shape in shapes)
    assert torch.autograd.gradcheck(Taps.apply, (x, silent, weight, cells, layer))


def test_a_few_steps_lower_the_loss():
    clip, run = tones(0), Run(notes_task.TASK, 0)
    step = next(notes_task.steps(np.random.default_rng(0), lambda: clip))
    losses = [run.advance(step, 1e-2)["gate"] for _ in range(4)]
    assert losses[-1] < 0.95 * losses[0]
    assert run.model.export().keys() == read_weights(SHIPPED_WEIGHTS).keys()


def test_the_generator_is_seeded():
    first, again, other = (tones(seed).input for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_ring_is_a_damped_sinusoid():
    t = np.arange(3200) / banks.SOURCE_RATE_HZ
    found = ring(np.array([440.0]), np.array([0.5j]), np.array([9.0]), 0.1)[:3200]
    np.testing.assert_allclose(found, -0.5 * np.sin(2 * np.pi * 440 * t) * np.exp(-9 * t), atol=1e-5)


def test_an_onset_target_is_centred_between_frames():
    label = Label(1.007, 1.5, 60, 80, True, np.zeros(1))
    onset = dataset.targets([label], np.zeros(dataset.CLIP_FRAMES))[:, 60 - 21, 0]
    assert (np.average(np.arange(len(onset)), weights=onset) - 12) / 50 == pytest.approx(1.007)


def test_a_sample_an_octave_out_is_rejected():
    audio = np.sin(2 * np.pi * 445 * np.arange(32_000) / banks.SOURCE_RATE_HZ)
    assert banks.measured_pitch(audio, 69) == pytest.approx(69.196, abs=0.01)
    assert banks.measured_pitch(audio, 57) is banks.measured_pitch(audio, 81) is None


@pytest.mark.parametrize("player", ["piano", "guitar", "wind"])
def test_labels_match_what_an_untrained_estimator_hears(player):
    rng = np.random.default_rng(3)
    events = [Event(0.5 + i, 1.2 + i, 57 + 2 * i) for i in range(8)]
    if player == "wind":
        take = lines.play_line(rng, events, player, 0)
    else:
        take = sampler.play(rng, ModelledStrings(rng, player), events, 0)
    heard = transcribe.transcribe(take.audio, sample_rate=16_000, config=Config(estimator={"method": "giha"}))
    assert transcribe.evaluate([Note(x.onset_s, x.offset_s, x.pitch) for x in take.labels], heard).frame.recall > 0.85


@pytest.mark.parametrize("seed", range(10))
def test_no_string_plays_two_notes_at_once(seed):
    piece = Piece(np.random.default_rng(seed))
    for events in (keyboard.compose(piece), fretboard.accompany(piece)[0], fretboard.solo(piece, 45, 70)):
        free_at = {}
        for event in events:
            assert free_at.get(event.pitch, -9) <= event.onset_s < event.offset_s
            free_at[event.pitch] = event.offset_s
        assert free_at


def test_the_velocity_network_learns_and_runs_in_numpy():
    rows, velocities = touch_task.examples(map(tones, range(3)))
    run = Run(touch_task.TASK, 0)
    for _ in range(60):
        run.advance((rows, velocities), 2e-3)
    found = touch.velocities(rows, widened(touch_task.TASK.export(run.model)))
    assert np.std(found - velocities) < 0.6 * np.std(velocities)


def test_a_syllable_starts_where_its_vowel_opens():
    # silence, "s", a vowel, "m", a vowel, and a burst with no voice in it
    parts = [(40, -60, 0), (20, -30, 0), (40, 0, 1), (16, -15, 1), (30, 0, 1), (40, -60, 0), (20, 0, 0), (20, -60, 0)]
    n_frames, level_db, voiced = np.array(parts).T
    first, second = speech.find_syllables(np.repeat(level_db * 1.0, n_frames), np.repeat(voiced > 0, n_frames))
    np.testing.assert_allclose([first[1:3], second[1:3]], [[60, 100], [116, 146]], atol=2)
    assert not first[3] and second[3] and second[0] == first[2]


def test_a_transposed_crop_keeps_its_notes_on_their_sound():
    frames = dataset.CLIP_FRAMES
    features, target = np.zeros((frames, 99, 9), np.uint8), np.zeros((frames, 88, dataset.N_PLANES), np.uint8)
    features[:, 40], target[:, 40] = 200, 255
    clip = dataset.Clip("piano", features, target, np.zeros((frames, 3), np.uint8), [])
    inputs, targets, _ = crops(np.random.default_rng(0), [clip], 40, 4)
    heard, labelled = (np.argmax(planes[:, 0, :, 0], axis=1).tolist() for planes in (inputs.numpy(), targets))
    assert heard == labelled and set(heard) == {38, 39, 40, 41, 42}


def test_two_parts_on_one_pitch_keep_a_target_each():
    labels = [Label(1, 2, 60, 80, True, np.zeros(1), "guitar"), Label(1.5, 2.5, 60, 80, False, np.zeros(1), "vocals")]
    planes = dataset.targets(labels, np.zeros(dataset.CLIP_FRAMES))[:, 60 - 21, len(layout.HEADS) :]
    sounding_s = dict(zip(layout.PART_NAMES, (planes[:, 1::2].sum(axis=0) / 50).tolist(), strict=True))
    assert sounding_s == pytest.approx({"vocals": 1, "bass": 0, "guitar": 1, "piano": 0, "other": 0})
