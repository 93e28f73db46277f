"""Muon (Jordan and others, 2024) for the hidden matrices, which learns more in few steps, and AdamW for the rest."""

from collections.abc import Callable, Iterable

import torch
from torch import Tensor, nn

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
    """torch's own always works in bfloat16, which many processors emulate. A kernel counts as (outputs, the rest)."""

    def __init__(self, parameters: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__([{"params": list(parameters)}], {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in (weight for weight in group["params"] if weight.grad is not None):
                mean = self.state[weight].setdefault("mean", torch.zeros_like(weight))
                mean.lerp_(weight.grad, 1 - _MOMENTUM)
                change = orthogonalised(weight.grad.lerp(mean, _MOMENTUM).flatten(1))
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.sub_(change.reshape(weight.shape), alpha=group["lr"] * _ADAM_RMS * max(change.shape) ** 0.5)


def optimisers(
    model: nn.Module, for_muon: Callable[[str, Tensor], bool], weight_decay: float
) -> list[torch.optim.Optimizer]:
    named = [(name, parameter) for name, parameter in model.named_parameters() if parameter.requires_grad]
    rest = [{"params": [parameter for name, parameter in named if not for_muon(name, parameter)]}]
    return [
        Muon((parameter for name, parameter in named if for_muon(name, parameter)), weight_decay),
        torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0, fused=True),
    ]
