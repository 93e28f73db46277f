"""The torch side of core/layers.py's dilated taps, for the beat network and the key network."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.task import Weights


def matrix(*shape: int, gain: float = 1.0) -> nn.Parameter:
    return nn.Parameter(torch.randn(shape) * gain * shape[-2] ** -0.5)


def stack(n_layers: int, *shape: int, gain: float = 1.0) -> nn.ParameterList:
    """Each layer's matrix is a parameter of its own, as Muon needs. The package keeps them in one array."""
    return nn.ParameterList(matrix(*shape, gain=gain) for _ in range(n_layers))


def export_stacked(model: nn.Module) -> Weights:
    stacks = {
        name: torch.stack(list(each)) for name, each in model.named_children() if isinstance(each, nn.ParameterList)
    }
    return {
        name: x.detach().half().numpy() for name, x in (dict(model.named_parameters(recurse=False)) | stacks).items()
    }


def load_stacked(model: nn.Module, weights: Weights) -> None:
    names = {name: name.partition(".") for name in model.state_dict()}
    arrays = {name: weights[own][int(layer)] if layer else weights[own] for name, (own, _, layer) in names.items()}
    model.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})


class Taps(torch.autograd.Function):
    """Each step beside its two neighbours. Autograd's own slices would fill and add three whole arrays."""

    @staticmethod
    def forward(context: Any, x: Tensor, dilation: int) -> Tensor:
        context.dilation, blank = dilation, torch.zeros_like(x[:, :dilation])
        return torch.cat([torch.cat([blank, x[:, :-dilation]], 1), x, torch.cat([x[:, dilation:], blank], 1)], -1)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        before, own, after = gradients[0].chunk(3, -1)
        total = own.clone()
        total[:, : -context.dilation] += before[:, context.dilation :]
        total[:, context.dilation :] += after[:, : -context.dilation]
        return total, None


def convolved(x: Tensor, weights: Tensor, bias: Tensor, dilation: int) -> Tensor:
    """(clips, steps, ..., channels) through three taps along the steps. At this size a product beats conv1d."""
    return functional.linear(Taps.apply(x, dilation), weights.T, bias)
