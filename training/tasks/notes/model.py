"""The networks of transcribe.estimators.learned.layout in torch, and their export to the product's weights."""

from dataclasses import dataclass

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from training.tasks.notes.layers import Dense, Stack, gathered, picked, summed
from transcribe.estimators.learned import layout
from transcribe.estimators.learned.cells import Cells
from transcribe.estimators.learned.layout import POOL_FRAMES
from transcribe.music.pitch import N_PITCHES, N_SEMITONES


def _plane(x: Tensor) -> Tensor:
    """(..., semitones, channels) as the rows that Cells.readings counts."""
    return F.pad(x, (0, 0, 0, 1)).flatten(0, -2)


def _at_partials(x: Tensor, cells: Cells, n_frames: int) -> Tensor:
    rows = cells.readings(layout.HARMONIC_TAPS, N_SEMITONES, n_frames)
    return picked(_plane(x), rows.reshape(-1)).view(len(rows), rows.shape[1] * x.shape[-1])


class _Gate(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        narrow, wide = layout.GATE_STEM_CHANNELS, layout.GATE_CHANNELS
        self.down = Dense(POOL_FRAMES * layout.STEM_CHANNELS, narrow)
        self.harmonics = Dense(len(layout.HARMONIC_TAPS) * narrow, wide, bias_shape=(N_PITCHES, wide))
        self.layers = Stack(layout.GATE, wide)
        self.head = Dense(wide, 1, gain=0.1)
        nn.init.constant_(self.head.bias, -2.5)

    def forward(self, stem: Tensor) -> Tensor:
        pools = F.relu(self.down(stem.unflatten(1, (-1, POOL_FRAMES)).transpose(2, 3).flatten(3)))
        cells = Cells(np.ones((*pools.shape[:2], N_PITCHES), bool))
        x = self.layers(self.harmonics.by_pitch(_at_partials(pools, cells, 1), cells, 1), cells)
        return self.head(F.relu(x)).view(*pools.shape[:2], N_PITCHES)


class _Body(nn.Module):
    def __init__(self, body: layout.Body, n_heads: int) -> None:
        super().__init__()
        fine, coarse = body.fine_channels, body.coarse_channels
        self.encoder = Stack(body.encoder, fine)
        self.down = Dense(POOL_FRAMES * fine, coarse)
        self.coarse = Stack(body.coarse, coarse)
        self.up = nn.ParameterDict({"weight": torch.randn(coarse, POOL_FRAMES * fine) * 0.05})
        self.decoder = Stack(body.decoder, fine)
        self.heads = Dense(fine, n_heads, gain=0.1)

    def encode(self, x: Tensor, cells: Cells) -> tuple[Tensor, Tensor]:
        x = self.encoder(x, cells)
        return x, self.down(F.relu(x).flatten(1))[:, None]

    def decode(self, x: Tensor, coarse: Tensor, cells: Cells) -> Tensor:
        return F.relu(self.decoder(x + (F.relu(coarse) @ self.up["weight"]).view(x.shape), cells))


class _Parts(_Body):
    def __init__(self) -> None:
        super().__init__(layout.PARTS, 2 * len(layout.PART_NAMES))
        fine, coarse = layout.PARTS.fine_channels, layout.PARTS.coarse_channels
        self.timbre = Dense(len(layout.TIMBRE_TAPS) * layout.INPUT_CHANNELS, fine, bias_shape=(N_PITCHES, fine))
        self.heard = Dense(layout.NOTES.fine_channels, fine, gain=0.2)
        self.scene_in = Dense(coarse + POOL_FRAMES * layout.SCENE_BANDS, coarse, gain=0.5)
        self.scene = Stack(layout.SCENE, coarse)
        self.scene_out = Dense(coarse, coarse, gain=0.2)
        self.pedal = Dense(coarse, POOL_FRAMES * len(layout.PEDAL_HEADS), gain=0.1)
        nn.init.constant_(self.heads.bias, -2.0)

    def forward(self, features: Tensor, last: Tensor, notes: Tensor, cells: Cells) -> tuple[Tensor, Tensor]:
        partials = gathered(_plane(4 * features - 2), cells.readings(layout.TIMBRE_TAPS, N_SEMITONES))
        x, coarse = self.encode(self.timbre.by_pitch(partials, cells) + self.heard(last), cells)
        coarse = self.coarse(coarse, cells, slice(layout.SCENE_AFTER_LAYERS))
        bands = torch.from_numpy(layout.scene_bands(features.numpy()))[:, None]
        scene = self.scene_in(torch.cat([summed(F.relu(coarse), cells) * layout.SCENE_SUM_GAIN, bands], dim=2))
        scene = F.relu(self.scene(scene, Cells(np.ones((len(features), cells.n_pools // len(features), 1), bool))))
        coarse = coarse + picked(self.scene_out(scene), cells.pool)
        coarse = self.coarse(coarse, cells, slice(layout.SCENE_AFTER_LAYERS, None))
        # Each part corrects what the first network heard, so it need not learn to hear notes again.
        parts = self.heads(self.decode(x, coarse, cells)).unflatten(2, (-1, 2)) + notes[:, :, None, :2]
        return parts, self.pedal(scene).view(*features.shape[:2], -1)


@dataclass
class Outputs:
    gate: Tensor  # (clips, pools, 88)
    cells: Cells
    notes: Tensor  # (cells, frames, heads)
    parts: Tensor | None = None  # (cells, frames, parts, onset and sounding)
    pedal: Tensor | None = None  # (clips, frames, heads)


class Network(_Body):
    """Its input is (clips, frames, semitones, channels). The gate and the parts send no gradient into the rest."""

    def __init__(self) -> None:
        super().__init__(layout.NOTES, len(layout.HEADS))
        fine = layout.NOTES.fine_channels
        self.stem = Dense(9 * layout.INPUT_CHANNELS, layout.STEM_CHANNELS, gain=3.0)
        self.harmonics = Dense(len(layout.HARMONIC_TAPS) * layout.STEM_CHANNELS, fine, bias_shape=(N_PITCHES, fine))
        self.gate, self.parts = _Gate(), _Parts()
        with torch.no_grad():
            # Start as detectors of contrast, since the input's mean is far from zero; and expect few notes.
            self.stem.weight.sub_(self.stem.weight.mean(dim=0))
            self.heads.bias[:3] = torch.tensor([-4.0, -2.0, -4.0])

    def local(self, features: Tensor) -> Tensor:
        kernel = self.stem.weight.view(3, 3, layout.INPUT_CHANNELS, -1).permute(3, 2, 0, 1)
        kernel = kernel.contiguous(memory_format=torch.channels_last)
        return F.relu(F.conv2d(features.permute(0, 3, 1, 2), kernel, self.stem.bias, padding=1)).permute(0, 2, 3, 1)

    def forward(self, features: Tensor, gate_logit: float = layout.GATE_LOGIT, with_parts: bool = True) -> Outputs:
        stem = self.local(features)
        gate = self.gate(stem.detach())
        cells = Cells((gate > gate_logit).numpy())
        x, coarse = self.encode(self.harmonics.by_pitch(_at_partials(stem, cells, POOL_FRAMES), cells), cells)
        last = self.decode(x, self.coarse(coarse, cells), cells)
        outputs = Outputs(gate, cells, self.heads(last))
        if with_parts:
            outputs.parts, outputs.pedal = self.parts(features, last.detach(), outputs.notes.detach(), cells)
        return outputs

    def export(self) -> dict[str, np.ndarray]:
        """Parameters have the names and shapes that the numpy pass reads."""
        return {name: value.detach().numpy().copy() for name, value in self.state_dict().items()}
