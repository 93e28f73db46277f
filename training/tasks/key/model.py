"""The key network in torch, with the same weights under the same names as in the package."""

import torch
from torch import Tensor, nn

from training.tasks.beats.layers import convolved, matrix, stack
from transcribe.analysis.key import network


class KeyNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        width, n_layers = network.WIDTH, len(network.DILATIONS)
        self.stem, self.stem_bias = matrix(12 * network.N_CHANNELS, 2 * width), nn.Parameter(torch.zeros(2 * width))
        self.narrow = matrix(2 * width, width)
        self.spread, self.bias = stack(n_layers, 3 * width, width), nn.Parameter(torch.zeros(n_layers, width))
        self.mix, self.head = stack(n_layers, width, width, gain=0.3), matrix(width, 2)

    def forward(self, features: Tensor) -> Tensor:
        turned = torch.from_numpy(network.from_each_tonic(features.numpy()))
        x = (turned @ self.stem + self.stem_bias).relu() @ self.narrow
        for dilation, spread, bias, mix in zip(network.DILATIONS, self.spread, self.bias, self.mix, strict=True):
            x = x + convolved(x, spread, bias, dilation).relu() @ mix
        return x @ self.head
