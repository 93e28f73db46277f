"""Train the networks on mixes of the generated stems: python -m training.fit.train. It resumes from its checkpoint."""

import copy
import time
from collections import Counter, deque
from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np
import torch
from torch import nn

from training import sources
from training.fit import dataset, objective, stems
from training.fit.model import Network
from training.fit.muon import Muon
from training.render.scenes import SCENES
from transcribe.estimators.learned import layout

_CROPS, _CROP_FRAMES, _ENDINGS = 4, 160, 3
_CLIPS_HELD = 80
_STEPS_PER_CLIP = 4
_WARM_UP_STEPS = 60
_STEPS_PER_CHECKPOINT = 200
_GROUPS = ("gate", "parts", "notes")


def _group(name: str) -> str:
    return name.partition(".")[0] if name.startswith(_GROUPS) else "notes"


class Run:
    """A network, its optimisers, and a running average of its weights, which is what ships."""

    def __init__(self, seed: int) -> None:
        torch.manual_seed(seed)
        self.seed, self.step = seed, 0
        self.network = Network()
        self.average = copy.deepcopy(self.network)
        named = dict(self.network.named_parameters())
        self._groups = {group: [p for name, p in named.items() if _group(name) == group] for group in _GROUPS}
        hidden = {name for name, p in named.items() if p.ndim == 2 and "bias" not in name and min(p.shape) > 10}

        def groups(in_hidden: bool) -> list[dict]:
            names = [name for name in named if (name in hidden) == in_hidden]
            return [{"params": [named[n] for n in names if _group(n) == group], "name": group} for group in _GROUPS]

        self.optimisers = [
            Muon(groups(True), weight_decay=0.03),
            torch.optim.AdamW(groups(False), betas=(0.9, 0.98), weight_decay=0, fused=True),
        ]
        self._stateful: list[nn.Module | torch.optim.Optimizer] = [self.network, self.average, *self.optimisers]

    def start_from(self, weights: Path) -> None:
        with np.load(weights) as arrays:
            for network in (self.network, self.average):
                network.load_state_dict({name: torch.from_numpy(arrays[name]) for name in arrays})

    def advance(self, clips: Sequence[dataset.Clip], rates: dict[str, float]) -> Counter[str]:
        """One step, at a rate for each group. It gives the losses a frame, and the share of cells that ran."""
        rng, report = np.random.default_rng([self.seed, self.step, 1]), Counter[str]()
        self.network.zero_grad()
        batches = objective.crops(rng, clips, _CROPS, _CROP_FRAMES), objective.endings(rng, clips, _ENDINGS)
        for whole, (inputs, targets, pedal) in zip((True, False), batches, strict=True):
            # A gate that moves a little teaches the later layers not to lean on just where it lies.
            outputs = self.network(inputs, layout.GATE_LOGIT + rng.uniform(-0.6, 0.6), with_parts=whole)
            losses = {n: x / (_CROPS * _CROP_FRAMES) for n, x in objective.losses(outputs, targets, pedal).items()}
            torch.stack(list(losses.values())).sum().backward()
            if whole:
                report.update({name: loss.item() for name, loss in losses.items()})
                report.update({"active": len(outputs.cells) / outputs.gate.numel()})
        for parameters in self._groups.values():
            torch.nn.utils.clip_grad_norm_(parameters, 4.0)
        for optimiser in self.optimisers:
            for group in optimiser.param_groups:
                group["lr"] = rates[group["name"]]
            optimiser.step()
        self.step += 1
        with torch.no_grad():
            for mean, parameter in zip(self.average.parameters(), self.network.parameters(), strict=True):
                mean.lerp_(parameter, max(1 / 300, 10 / (self.step + 10)))
        return report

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
@click.option("--notes-rate", type=float, help="Another for the note network, if it is trained already.")
@click.option("--seed", default=0, show_default=True)
@click.option("--name", default="run", show_default=True, help="Folder in the cache for the checkpoint and weights.")
@click.option("--start-from", type=click.Path(exists=True, path_type=Path), help="Weights of an earlier run.")
def main(steps: int, rate: float, notes_rate: float | None, seed: int, name: str, start_from: Path | None) -> None:
    if not all(stems.paths("training", scene) for scene in SCENES):
        raise click.ClickException("there are no stems yet; run python -m training.generate first")
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    folder, run = sources.CACHE / name, Run(seed)
    if (folder / "checkpoint.pt").exists():
        run.resume(folder)
    elif start_from:
        run.start_from(start_from)
    peaks = dict.fromkeys(_GROUPS, rate) | ({} if notes_rate is None else {"notes": notes_rate})
    clips, number = deque[dataset.Clip](maxlen=_CLIPS_HELD), run.step // _STEPS_PER_CLIP
    while run.step < steps:
        total, started_s, n_steps = Counter[str](), time.monotonic(), min(_STEPS_PER_CHECKPOINT, steps - run.step)
        for _ in range(n_steps):
            while number < run.step // _STEPS_PER_CLIP + _CLIPS_HELD:
                clips.append(dataset.training_clip(seed, number))
                number += 1
            total.update(run.advance(clips, {g: learning_rate(run.step, steps, peak) for g, peak in peaks.items()}))
        run.save(folder)
        means = ", ".join(f"{name} {value / n_steps:.3f}" for name, value in total.items())
        click.echo(f"step {run.step}: {means}, {time.monotonic() - started_s:.0f} s")


if __name__ == "__main__":
    main()
