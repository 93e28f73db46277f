"""The one training loop. It writes only into its run's folder: checkpoint.pt, last.npz and best.npz."""

import copy
import io
import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from training import recipe
from training.optimiser import optimisers
from training.task import Scores, Trained, Weights, widened
from transcribe.core.disk import write_bytes

_WARM_UP_STEPS = 50
_FALLING_SHARE = 0.6
_AVERAGED_STEPS = 300


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """A run ends after `steps` or `minutes`, whichever comes first, and its rate falls towards that end."""

    steps: int
    rate: float
    minutes: float = math.inf
    seed: int = 0

    def progress(self, step: int, elapsed_s: float) -> float:
        return max(step / self.steps, elapsed_s / (60 * self.minutes))

    def rate_at(self, step: int, elapsed_s: float) -> float:
        """Up quickly, level, then down to nothing."""
        return self.rate * min((step + 1) / _WARM_UP_STEPS, 1.0, (1 - self.progress(step, elapsed_s)) / _FALLING_SHARE)


class Run:
    """A network, its optimisers, and a running average of its weights, which is what is validated and kept."""

    def __init__(self, task: Trained, seed: int, start: Weights | None = None) -> None:
        torch.manual_seed(seed)
        self.task, self.model = task, task.model()
        if start is not None:
            task.load(self.model, start)
        self.average = copy.deepcopy(self.model).eval()
        self.step, self.elapsed_s, self.best = 0, 0.0, -math.inf
        self.earlier: list[recipe.Stage] = []
        self._optimisers = optimisers(self.model, task.for_muon, task.weight_decay)
        self._stateful: list[nn.Module | torch.optim.Optimizer] = [self.model, self.average, *self._optimisers]
        self._bfloat16 = task.bfloat16 and bool(torch.cpu.get_capabilities().get("avx512_bf16"))

    def advance(self, batch: Any, rate: float) -> Scores:
        self.model.zero_grad()
        with torch.autocast("cpu", torch.bfloat16, enabled=self._bfloat16):
            losses = self.task.losses(self.model, batch)
        torch.stack([loss.float() for loss in losses.values()]).sum().backward()
        nn.utils.clip_grad_norm_(self.model.parameters(), self.task.max_gradient_norm, error_if_nonfinite=True)
        with torch.autocast("cpu", torch.bfloat16, enabled=self._bfloat16):
            for optimiser in self._optimisers:
                optimiser.param_groups[0]["lr"] = rate
                optimiser.step()
        self.step += 1
        with torch.no_grad():
            for mean, parameter in zip(self.average.parameters(), self.model.parameters(), strict=True):
                mean.lerp_(parameter, max(1 / _AVERAGED_STEPS, 20 / (self.step + 19)))
            for kept, buffer in zip(self.average.buffers(), self.model.buffers(), strict=True):
                kept.copy_(buffer)
        return {name: loss.item() for name, loss in losses.items()}

    def save(self, path: Path) -> None:
        file, states = io.BytesIO(), [part.state_dict() for part in self._stateful]
        torch.save((self.step, self.elapsed_s, self.best, self.earlier, states), file)
        write_bytes(path, file.getvalue())

    def resume(self, path: Path) -> None:
        self.step, self.elapsed_s, self.best, self.earlier, states = torch.load(path)
        for part, state in zip(self._stateful, states, strict=True):
            part.load_state_dict(state)


def listed(scores: Scores) -> str:
    return ", ".join(f"{name} {value:.4g}" for name, value in scores.items())


def _keep(run: Run, schedule: Schedule, folder: Path, commit: str) -> Scores:
    """Validate, and write the weights and the checkpoint."""
    weights = run.task.export(run.average)
    scores = {name: float(value) for name, value in run.task.validate(widened(weights)).items()}
    stage = {"data": run.task.data, "commit": commit, "steps": run.step, "rate": schedule.rate, "seed": schedule.seed}
    runs = [*run.earlier, stage | {"validation": scores}]
    recipe.save(folder / "last.npz", weights, runs)
    if (score := next(iter(scores.values()))) >= run.best:
        run.best = score
        recipe.save(folder / "best.npz", weights, runs)
    run.save(folder / "checkpoint.pt")
    return scores


def train(run: Run, schedule: Schedule, folder: Path, report: Callable[[str], None] = print) -> None:
    """Carries on from the folder's checkpoint if there is one."""
    if (folder / "checkpoint.pt").exists():
        run.resume(folder / "checkpoint.pt")
    batches, commit = run.task.batches(np.random.default_rng([schedule.seed, run.step])), recipe.commit()
    totals, n_steps, began_s = Counter[str](), 0, time.monotonic() - run.elapsed_s
    while schedule.progress(run.step, run.elapsed_s) < 1:
        totals.update(run.advance(next(batches), schedule.rate_at(run.step, run.elapsed_s)))
        n_steps, run.elapsed_s = n_steps + 1, time.monotonic() - began_s
        if run.step % run.task.validate_every_steps == 0 or schedule.progress(run.step, run.elapsed_s) >= 1:
            losses, scores = {name: x / n_steps for name, x in totals.items()}, _keep(run, schedule, folder, commit)
            report(f"step {run.step}, {run.elapsed_s / 60:.1f} min: {listed(losses)}; held out: {listed(scores)}")
            totals, n_steps = Counter[str](), 0
