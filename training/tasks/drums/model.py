"""The drum network in torch. transcribe/estimators/drums/network.py is the same in numpy."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from transcribe.estimators.drums import network as shape

_DROPOUT = 0.1


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.patches = nn.Linear(shape.PATCH_FRAMES * shape.PATCH_BANDS * 2, shape.PATCH_CHANNELS)
        self.gather = nn.Linear(shape.N_PATCHES * shape.PATCH_CHANNELS, shape.CHANNELS)
        self.layers = nn.ModuleList(nn.Linear(3 * shape.CHANNELS, shape.CHANNELS) for _ in shape.DILATIONS)
        self.heads = nn.Linear(shape.CHANNELS, shape.STEP_FRAMES * shape.N_OUTPUTS)
        with torch.no_grad():
            self.heads.bias.view(shape.STEP_FRAMES, -1)[:, shape.ONSET] = -3.5

    def forward(self, features: Tensor) -> Tensor:
        """(clips, frames, bands, 2) -> (clips, frames, outputs)."""
        margin = (shape.PATCH_FRAMES - shape.STEP_FRAMES) // 2
        patches = functional.pad(features.flatten(2), (0, 0, margin, margin))
        patches = patches.unfold(1, shape.PATCH_FRAMES, shape.STEP_FRAMES)
        patches = patches.unfold(2, 2 * shape.PATCH_BANDS, 2 * shape.PATCH_STRIDE_BANDS)
        x = self.gather(self.patches(patches.flatten(3)).relu().flatten(2))
        n_clips, n_steps, _ = x.shape
        for layer, dilation in zip(self.layers, shape.DILATIONS, strict=True):
            active = x.relu()
            if self.training:  # whole channels, which is cheaper than single values
                active = active * functional.dropout(torch.ones(n_clips, 1, shape.CHANNELS), _DROPOUT)
            active = functional.pad(active, (0, 0, dilation, dilation))
            x = x + layer(torch.cat([active[:, tap * dilation : tap * dilation + n_steps] for tap in range(3)], 2))
        return self.heads(x.relu()).view(n_clips, -1, shape.N_OUTPUTS)


def losses(model: Network, batch: tuple[Tensor, Tensor]) -> dict[str, Tensor]:
    """Kind and velocity count only where there is a hit."""
    features, targets = batch
    errors = functional.binary_cross_entropy_with_logits(model(features).float(), targets, reduction="none")
    struck = targets[..., shape.ONSET]
    return {
        "onset": errors[..., shape.ONSET].mean(),
        "kind": 0.2 * (errors[..., shape.KIND] * struck).mean(),
        "velocity": 0.3 * (errors[..., shape.VELOCITY] * struck).mean(),
        "presence": 0.02 * errors[..., shape.PRESENCE].mean(),
    }
