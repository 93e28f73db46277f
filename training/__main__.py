"""Trains, validates and ships the weights of the tasks in training/tasks.

WEIGHTS is an .npz file, the name of a run (for its best weights), or "shipped".
"""

import math
from pathlib import Path

import click
import torch

from training import loop, recipe, sources
from training.task import Fitted, Trained, find, names, read_weights, widened
from transcribe.core.disk import write_bytes

_task = click.argument("name", metavar="TASK", type=click.Choice(names()))


def _folder(name: str, run: str) -> Path:
    return sources.CACHE / "runs" / name / run


def _path(name: str, weights: str) -> Path:
    if weights == "shipped":
        path = find(name).shipped
    else:
        path = Path(weights) if weights.endswith(".npz") else _folder(name, weights) / "best.npz"
    if not path.is_file():
        raise click.ClickException(f"{path}: there are no such weights; name an .npz file, a run, or 'shipped'")
    return path


@click.group(help=__doc__, epilog=f"Tasks: {', '.join(names())}")
def main() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)


@main.command()
@_task
def prepare(name: str) -> None:
    """Fill the cache with a task's data. The other commands do so too."""
    find(name).prepare()


@main.command()
@_task
@click.option("--run", "run_name", default="run", show_default=True, help="Names its folder in the cache.")
@click.option("--start-from", metavar="WEIGHTS", help="[default: random weights]")
@click.option("--steps", type=click.IntRange(1), help="[default: the task's own]")
@click.option("--minutes", type=click.FloatRange(0, min_open=True), default=math.inf, help="End sooner, by the clock.")
@click.option("--rate", type=click.FloatRange(0), help="Peak learning rate.  [default: the task's own]")
@click.option("--seed", default=0, show_default=True)
def train(
    name: str, run_name: str, start_from: str | None, steps: int | None, minutes: float, rate: float | None, seed: int
) -> None:
    """Train into the cache. A run that was stopped carries on from its checkpoint."""
    task, folder = find(name), _folder(name, run_name)
    start = _path(name, start_from) if start_from else None
    if isinstance(task, Fitted) and (start or steps or rate or seed or minutes < math.inf):
        raise click.UsageError(f"{name} is fitted in one go, and takes no option but --run")
    task.prepare()
    if isinstance(task, Fitted):
        weights = task.fit()
        scores = {key: float(value) for key, value in task.validate(widened(weights)).items()}
        stage = {"data": task.data, "commit": recipe.commit(), "validation": scores}
        recipe.save(folder / "best.npz", weights, [stage])
        click.echo(f"held out: {loop.listed(scores)}")
    else:
        assert isinstance(task, Trained)
        run = loop.Run(task, seed, read_weights(start) if start else None)
        run.earlier = recipe.stages(name, start) if start else []
        rate = task.rate if rate is None else rate
        schedule = loop.Schedule(steps=steps or task.steps, rate=rate, minutes=minutes, seed=seed)
        loop.train(run, schedule, folder, click.echo)
    click.echo(f"The best weights are {folder / 'best.npz'}. To use them: python -m training ship {name} {run_name}")


@main.command()
@_task
@click.argument("weights", nargs=-1)
def validate(name: str, weights: tuple[str, ...]) -> None:
    """Score WEIGHTS, or else the shipped ones, on held-out data."""
    task, paths = find(name), {each: _path(name, each) for each in weights or ("shipped",)}
    task.prepare()
    for each, path in paths.items():
        click.echo(f"{each}: {loop.listed(task.validate(read_weights(path)))}")


@main.command()
@_task
@click.argument("weights", default="run")
def ship(name: str, weights: str) -> None:
    """Replace the package's weights, and the task's recipe. Nothing else does."""
    path, shipped = _path(name, weights), find(name).shipped
    runs = recipe.stages(name, path)
    write_bytes(shipped, path.read_bytes())
    recipe.write(recipe.of_shipped(name), shipped, runs)
    click.echo(f"Wrote {shipped} and {recipe.of_shipped(name)}")


if __name__ == "__main__":
    main()
