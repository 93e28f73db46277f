"""The training loop. It saves its state as it goes, and a second run carries on from there."""

import io
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
import torch
from torch import Tensor

from training.common import Rng
from training.fit.muon import orthogonalised
from training.rhythm.models import BeatNetwork, KeyNetwork
from transcribe.core.disk import write_bytes

Batch = tuple[Tensor, Tensor]

_SAVE_STEPS = 250


def _export(model: torch.nn.Module, path: Path) -> None:
    file, arrays = io.BytesIO(), {name: value.half().numpy() for name, value in model.state_dict().items()}
    np.savez_compressed(file, allow_pickle=False, **arrays)
    write_bytes(path, file.getvalue())


def fit(
    model: BeatNetwork | KeyNetwork,
    draw: Callable[[Rng], Batch],
    held_out: Batch,
    n_steps: int,
    checkpoint: Path,
    weights: Path,
) -> None:
    """Muon for the hidden matrices, which learns far more in few steps, and Adam for the rest."""
    named = dict(model.named_parameters())
    matrices = [named.pop(name) for name in list(named) if not name.endswith(("bias", "head"))]
    adam, momenta, done = torch.optim.Adam(named.values()), [torch.zeros_like(matrix) for matrix in matrices], 0
    if checkpoint.exists():
        state, adam_state, momenta, done = torch.load(checkpoint)
        model.load_state_dict(state)
        adam.load_state_dict(adam_state)
    for step in range(done + 1, n_steps + 1):
        rate = min(step / 40, 1, 0.02 + 1.6 * (1 - step / n_steps))
        model.zero_grad()
        model.loss(*draw(np.random.default_rng(step))).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        adam.param_groups[0]["lr"] = 0.002 * rate
        adam.step()
        with torch.no_grad():
            for matrix, momentum in zip(matrices, momenta, strict=True):
                assert matrix.grad is not None
                momentum.mul_(0.93).add_(matrix.grad)
                matrix.mul_(1 - 0.0004 * rate).sub_(orthogonalised(matrix.grad + 0.93 * momentum), alpha=0.012 * rate)
        if step % _SAVE_STEPS == 0 or step == n_steps:
            file = io.BytesIO()
            torch.save((model.state_dict(), adam.state_dict(), momenta, step), file)
            write_bytes(checkpoint, file.getvalue())
            _export(model, weights)
            with torch.no_grad():
                click.echo(f"{weights.stem}, step {step}: held-out loss {model.loss(*(x[:96] for x in held_out)):.4f}")
