"""Muon (Jordan and others, 2024) in single precision. torch's own works in bfloat16, which many processors emulate."""

from collections.abc import Iterable

import torch
from torch import Tensor

_QUINTIC = (3.4445, -4.7750, 2.0315)
_MOMENTUM = 0.95
_ADAM_RMS = 0.2  # so that one learning rate suits both optimisers


def orthogonalised(matrix: Tensor) -> Tensor:
    """The same singular vectors, with every singular value pushed towards 1. It takes a stack of matrices too."""
    if matrix.shape[-2] > matrix.shape[-1]:
        return orthogonalised(matrix.mT).mT
    x = matrix / matrix.norm(dim=(-2, -1), keepdim=True).clamp(min=1e-12)
    for _ in range(5):
        gram = x @ x.mT
        x = _QUINTIC[0] * x + (_QUINTIC[1] * gram + _QUINTIC[2] * gram @ gram) @ x
    return x


class Muon(torch.optim.Optimizer):
    def __init__(self, groups: Iterable[dict], weight_decay: float) -> None:
        super().__init__(groups, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in (weight for weight in group["params"] if weight.grad is not None):
                mean = self.state[weight].setdefault("mean", torch.zeros_like(weight))
                mean.lerp_(weight.grad, 1 - _MOMENTUM)
                change = orthogonalised(weight.grad.lerp(mean, _MOMENTUM))
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.sub_(change, alpha=group["lr"] * _ADAM_RMS * max(weight.shape) ** 0.5)
