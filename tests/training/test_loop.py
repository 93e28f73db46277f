import tomllib
from dataclasses import replace

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from click.testing import CliRunner  # noqa: E402

from training import __main__ as command  # noqa: E402
from training import loop, recipe, sources, task  # noqa: E402
from training.optimiser import orthogonalised  # noqa: E402

MATRIX = np.random.default_rng(0).standard_normal((12, 12)).astype(np.float32) / 4


def batches(rng):
    """A linear map, of which a third of the labels are unknown and wildly wrong."""
    while True:
        x, known = rng.standard_normal((32, 12), np.float32), rng.random((32, 12)) > 0.33
        yield tuple(map(torch.from_numpy, (x, np.where(known, x @ MATRIX.T, 99), known)))


@pytest.fixture
def toy(tmp_path):
    return task.Trained(
        shipped=tmp_path / "shipped.npz",
        data='A "linear" map.',
        model=lambda: torch.nn.Linear(12, 12),
        batches=batches,
        losses=lambda model, batch: {"map": task.known_mean((model(batch[0]) - batch[1]) ** 2, batch[2])},
        validate=lambda weights: {"closeness": -np.abs(weights["weight"] - MATRIX).max()},
        steps=200,
        rate=0.05,
        validate_every_steps=50,
    )


@pytest.fixture
def run_command(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "CACHE", tmp_path / "cache")
    monkeypatch.setattr(command, "find", lambda name: toy)
    monkeypatch.setattr(recipe, "of_shipped", lambda name: tmp_path / "recipe.toml")
    for each in command.main.commands.values():
        monkeypatch.setattr(each.params[0].type, "choices", ("toy",))
    return lambda line: CliRunner().invoke(command.main.commands[line.split()[0]], line.split()[1:])


def test_it_learns_from_the_known_labels_alone(toy, tmp_path):
    loop.train(loop.Run(toy, 0), loop.Schedule(steps=200, rate=0.05), tmp_path)
    np.testing.assert_allclose(task.read_weights(tmp_path / "best.npz")["weight"], MATRIX, atol=0.03)


def test_the_best_weights_outlast_worse_ones_and_a_restart(toy, tmp_path):
    scores = iter([1, 3, 2, 0])
    toy = replace(toy, validate=lambda weights: {"score": next(scores)}, validate_every_steps=5)
    for steps in (10, 20):
        loop.train(loop.Run(toy, 0), loop.Schedule(steps=steps, rate=0.05), tmp_path)
    assert [recipe.stages("toy", tmp_path / name)[-1]["steps"] for name in ("best.npz", "last.npz")] == [10, 20]


def test_the_rate_falls_to_nothing_at_whichever_end_comes_first():
    schedule = loop.Schedule(steps=1000, rate=2.0, minutes=1)
    assert [schedule.rate_at(*at) for at in ((100, 0), (700, 0), (100, 42), (100, 60))] == pytest.approx([2, 1, 1, 0])


def test_only_shipping_replaces_the_weights_and_the_recipe_lists_every_run(toy, run_command, tmp_path):
    assert run_command("train toy --steps 5").exit_code == 0
    assert not toy.shipped.exists()
    assert run_command("ship toy").exit_code == 0
    first = toy.shipped.read_bytes()
    assert run_command("train toy --run more --start-from shipped --steps 7").exit_code == 0
    assert run_command("validate toy shipped more").output.count("closeness") == 2
    assert toy.shipped.read_bytes() == first
    run_command("ship toy more")
    written = tomllib.loads((tmp_path / "recipe.toml").read_text())
    assert [(run["steps"], run["data"]) for run in written["run"]] == [(5, toy.data), (7, toy.data)]
    assert written["sha256"] == recipe.digest(toy.shipped)
    assert "no such weights" in run_command("ship toy missing").output


def test_orthogonalising_keeps_the_singular_vectors_and_levels_the_values():
    u, _, vt = np.linalg.svd(MATRIX[:5], full_matrices=False)
    inner = u.T @ orthogonalised(torch.from_numpy(MATRIX[:5])).numpy() @ vt.T
    np.testing.assert_allclose(inner, np.diag(np.diag(inner)), atol=1e-4)
    np.testing.assert_allclose(np.diag(inner), 1, atol=0.35)


def test_each_recipe_describes_the_weights_that_ship():
    for name in task.names():
        if (shipped := task.find(name).shipped).exists():
            assert tomllib.loads(recipe.of_shipped(name).read_text("utf-8"))["sha256"] == recipe.digest(shipped), name
