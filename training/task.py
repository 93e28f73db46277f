"""What a task is. Each folder of training/tasks defines one as `TASK`, and keeps the recipe of its shipped weights."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from training import tasks

Weights = dict[str, np.ndarray]
Scores = dict[str, float]


def half_precision(model: Any) -> Weights:
    return {name: value.detach().numpy().astype(np.float16) for name, value in model.state_dict().items()}


def load_state(model: Any, weights: Weights) -> None:
    model.load_state_dict({name: torch.from_numpy(value) for name, value in weights.items()})


def is_hidden_matrix(name: str, parameter: Tensor) -> bool:
    """Not a bias, and not a thin layer at the input or the output."""
    thinnest = min(len(parameter), parameter[0].numel()) if parameter.ndim > 1 else 0
    return thinnest > 10 and "bias" not in name and "head" not in name


@dataclass(frozen=True, kw_only=True)
class Task:
    """What all tasks have.

    `validate` scores weights, in the form in which they ship, on data that training never sees. Its first score
    chooses among them, and higher is better.
    """

    shipped: Path  # the .npz file in the package
    data: str  # what it learns from and what is held out, in a sentence or two for the recipe
    validate: Callable[[Weights], Scores]
    prepare: Callable[[], object] = lambda: None  # fills the cache; it must be quick when that is done already


@dataclass(frozen=True, kw_only=True)
class Fitted(Task):
    """Counts, costs or thresholds, which are found without gradients."""

    fit: Callable[[], Weights]


@dataclass(frozen=True, kw_only=True)
class Trained(Task):
    """A network, which training/loop.py trains on the sum of its losses."""

    model: Callable[[], nn.Module]
    batches: Callable[[np.random.Generator], Iterator[Any]]  # without end
    losses: Callable[[Any, Any], dict[str, Tensor]]  # of the model on a batch
    steps: int
    rate: float = 3e-3  # at its peak; it suits both Muon and AdamW
    weight_decay: float = 0.03
    max_gradient_norm: float = 1.0
    validate_every_steps: int = 500
    bfloat16: bool = False  # up to twice as fast for wide layers, and used only where the processor has it
    export: Callable[[Any], Weights] = half_precision
    load: Callable[[Any, Weights], None] = load_state
    for_muon: Callable[[str, Tensor], bool] = is_hidden_matrix


def known_mean(errors: Tensor, known: Tensor) -> Tensor:
    """The mean error where the label is known. `known` broadcasts, and may be a weight. With none known it is 0."""
    known = known.to(errors.dtype).expand_as(errors)
    return (torch.where(known > 0, errors, 0) * known).sum() / known.sum().clamp(min=1e-6)


def names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(tasks.__path__) if module.ispkg)


def find(name: str) -> Task:
    task: Task = importlib.import_module(f"{tasks.__name__}.{name}").TASK
    return task


def read_weights(path: Path) -> Weights:
    """Half precision is widened, as the product does."""
    with np.load(path) as arrays:
        return widened(dict(arrays))


def widened(weights: Weights) -> Weights:
    return {name: x.astype(np.float32) if x.dtype == np.float16 else x for name, x in weights.items()}
