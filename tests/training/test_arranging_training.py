from itertools import product

import numpy as np
import pytest
import torch

from training.along_notes import AlongNotes
from training.corpora.charts import Chart, Chord
from training.tasks.tidy.faults import sung_with_faults
from training.tasks.tidy.takes import UNKNOWN, SungTake, example
from transcribe import Note, Piece
from transcribe.arranging.frets import lattice as features
from transcribe.arranging.frets.choice import WEIGHTS_PATH, pair_chances
from transcribe.arranging.network import along_notes
from transcribe.arranging.tidy.singing import GOES_ON, STARTS, STRAY
from transcribe.arranging.tidy.singing.evidence import CHOICES
from transcribe.core.layers import load_weights


def test_numpy_gives_what_torch_does():
    torch.manual_seed(0)
    model, inputs = AlongNotes(7, 12, 3, (1, 4, 16)), torch.randn(1, 10, 7)
    weights = {name: value.numpy() for name, value in model.state_dict().items()}
    np.testing.assert_allclose(
        along_notes(inputs[0].numpy(), weights, (1, 4, 16)), model(inputs)[0].detach(), atol=1e-5
    )


def test_the_chances_of_shapes_are_sums_over_every_path():
    lattice = features.lattice_of([Note(0, 0.3, 50), Note(0.3, 0.5, 47), Note(0.6, 1, 52)], (40, 45, 50))
    weights, (under, reached) = load_weights(WEIGHTS_PATH), features.finger_features(lattice)
    scores = (features.shape_features(lattice) @ weights["shape"])[..., None] + under @ weights["finger"]
    scores += (features.position_features(lattice) @ weights["position"])[:, None]
    changes = features.change_features(lattice) @ weights["change"]
    moves = features.move_features() @ (features.haste(lattice) @ weights["move"]).T
    sums = np.zeros(changes.shape[1:])
    for path in product(*map(np.argwhere, reached)):
        total = sum(scores[moment, *state] for moment, state in enumerate(path))
        total += sum(changes[m, path[m][0], path[m - 1][0]] + moves[path[m][1], path[m - 1][1], m] for m in (1, 2))
        sums[path[1][0], path[0][0]] += np.exp(total)
    np.testing.assert_allclose(pair_chances(lattice, weights)[1], sums / sums.sum(), atol=1e-5)


def test_a_scoop_is_labelled_with_the_note_that_it_reaches():
    heard = [Note(0, 0.1, 62), Note(0.1, 0.5, 64), Note(0.7, 0.8, 50), Note(1, 1.5, 65)]
    labels = example(SungTake(Piece(notes=heard), [Note(0, 0.5, 64), Note(1, 1.5, 65)], True))
    assert labels["kind"].tolist() == [STARTS, GOES_ON, STRAY, STARTS]
    assert [None if choice == UNKNOWN else CHOICES[choice] for choice in labels["choice"]] == [2, 0, None, 0]


@pytest.mark.parametrize("accompanied", [False, True])
def test_a_faulty_singer_still_mostly_sings_the_tune(accompanied):
    beats, rng = np.arange(64), np.random.default_rng(0)
    notes = np.c_[beats, beats + 1, rng.choice([60, 62, 64, 67, 69], 64), np.ones(64)]
    chart = Chart("song", 0.5, beats % 4, [Chord(0, (0, 4, 7))] * 64, 0 * beats, notes)
    choices = np.concatenate([example(sung_with_faults(rng, chart, accompanied))["choice"] for _ in range(10)])
    assert 0.6 < np.mean(choices == -CHOICES[0]) < 0.97
