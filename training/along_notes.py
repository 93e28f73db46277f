"""transcribe.arranging.network, with gradients."""

import torch
from torch import Tensor, nn


class AlongNotes(nn.Module):
    def __init__(self, n_features: int, width: int, n_outputs: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self.dilations = dilations
        self.first, self.head = nn.Linear(n_features, width), nn.Linear(width, n_outputs)
        self.look = nn.ModuleList(nn.Linear(3 * width, width * 2 // 3) for _ in dilations)
        self.mix = nn.ModuleList(nn.Linear(width * 2 // 3, width) for _ in dilations)

    def forward(self, features: Tensor) -> Tensor:
        """(batch, notes, features) -> (batch, notes, outputs)"""
        state, n_notes = self.first(features).relu(), features.shape[1]
        for dilation, look, mix in zip(self.dilations, self.look, self.mix, strict=True):
            padded = nn.functional.pad(state, (0, 0, dilation, dilation))
            state = state + mix(look(torch.cat([padded[:, :n_notes], state, padded[:, 2 * dilation :]], 2)).relu())
        return self.head(state)
