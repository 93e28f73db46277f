"""Train the network on the generated clips: python -m training.fit.train. It resumes from its last checkpoint."""

import copy
import os
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

import click
import numpy as np
import torch
from torch import Tensor, nn

from training import sources
from training.fit import dataset, objective
from training.fit.model import Network

_BATCH_PARTS = 4
# Short crops teach it to answer near an edge, which is where live input always is.
_CROP_SHAPES = ((2, 160), (2, 160), (2, 160), (4, 80))
_WARM_UP_STEPS = 60
_STEPS_PER_CHECKPOINT = 250


def _precision() -> torch.dtype:
    return torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32


class Run:
    """A network, its optimisers, and a running average of its weights, which is what ships."""

    def __init__(self, seed: int) -> None:
        torch.manual_seed(seed)
        self.seed, self.step = seed, 0
        self.network = Network()
        self.average = copy.deepcopy(self.network)
        named = dict(self.network.named_parameters())
        hidden = [name for name in named if not name.endswith("bias") and not name.startswith("heads")]
        self.optimisers = [
            torch.optim.Muon([named[name] for name in hidden], weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW([named[name] for name in named if name not in hidden], betas=(0.9, 0.98), weight_decay=0),
        ]
        self._stateful: list[nn.Module | torch.optim.Optimizer] = [self.network, self.average, *self.optimisers]

    def start_from(self, weights: Path) -> None:
        with np.load(weights) as arrays:
            for network in (self.network, self.average):
                network.load_state_dict({name: torch.from_numpy(arrays[name]) for name in arrays})

    def advance(self, shards: dict[str, list[np.ndarray]], rate: float, pool: Executor) -> float:
        """One step. Its parts go to threads, which share small arrays better than torch's own threads do."""
        parameters = list(self.network.parameters())

        def part(index: int) -> tuple[Tensor, ...]:
            rng = np.random.default_rng([self.seed, self.step, index])
            inputs, targets = objective.crops(rng, shards, *_CROP_SHAPES[index])
            loss = objective.loss(self.network(inputs.to(_precision())), targets)
            return loss.detach(), *torch.autograd.grad(loss, parameters)

        losses, *gradients = zip(*pool.map(part, range(_BATCH_PARTS)), strict=True)
        for parameter, parts in zip(parameters, gradients, strict=True):
            parameter.grad = torch.stack(parts).mean(dim=0)
        torch.nn.utils.clip_grad_norm_(parameters, 4.0)
        for optimiser in self.optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
        self.step += 1
        with torch.no_grad():
            for mean, parameter in zip(self.average.parameters(), parameters, strict=True):
                mean.lerp_(parameter, max(1 / 400, 10 / (self.step + 10)))
        return float(torch.stack(losses).mean())

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        parts = [part.state_dict() for part in self._stateful]
        torch.save({"step": self.step, "parts": parts}, folder / "checkpoint.partial")
        np.savez(folder / "partial.npz", allow_pickle=False, **self.average.export())
        (folder / "partial.npz").rename(folder / "weights.npz")
        (folder / "checkpoint.partial").rename(folder / "checkpoint.pt")

    def resume(self, folder: Path) -> None:
        state = torch.load(folder / "checkpoint.pt")
        self.step = state["step"]
        for part, saved in zip(self._stateful, state["parts"], strict=True):
            part.load_state_dict(saved)


def learning_rate(step: int, n_steps: int, peak: float) -> float:
    """Up quickly, level, then down to nothing over the last 60%."""
    return peak * min((step + 1) / _WARM_UP_STEPS, 1.0, (n_steps - step) / (0.6 * n_steps))


@click.command(help=__doc__)
@click.option("--steps", default=30_000, show_default=True)
@click.option("--rate", default=4e-3, show_default=True, help="Peak learning rate.")
@click.option("--seed", default=0, show_default=True)
@click.option("--name", default="run", show_default=True, help="Folder in the cache for the checkpoint and weights.")
@click.option("--start-from", type=click.Path(exists=True, path_type=Path), help="Weights of an earlier run.")
def main(steps: int, rate: float, seed: int, name: str, start_from: Path | None) -> None:
    torch.set_num_threads(1)
    folder, run = sources.CACHE / name, Run(seed)
    if (folder / "checkpoint.pt").exists():
        run.resume(folder)
    elif start_from:
        run.start_from(start_from)
    with ThreadPoolExecutor(os.cpu_count(), initializer=lambda: torch.set_flush_denormal(True)) as pool:
        while run.step < steps:
            shards, started_s = dataset.load("training"), time.monotonic()
            if not shards:
                raise click.ClickException("there are no clips yet; run python -m training.generate first")
            n_steps = min(_STEPS_PER_CHECKPOINT, steps - run.step)
            losses = [run.advance(shards, learning_rate(run.step, steps, rate), pool) for _ in range(n_steps)]
            run.save(folder)
            click.echo(f"step {run.step}: loss {np.mean(losses):.3f}, {time.monotonic() - started_s:.0f} s")


if __name__ == "__main__":
    main()
