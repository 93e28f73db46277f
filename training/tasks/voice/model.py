"""The voice network in torch, and its losses. transcribe/estimators/voice/network.py is the same in numpy.

The clips of a batch lie end to end, so that a layer across the spectrum is one product of matrices.
"""

from dataclasses import dataclass

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from training.task import known_mean
from transcribe.estimators.voice import network as shape
from transcribe.estimators.voice import spectra

_BINS = spectra.BINS_PER_SEMITONE
_CONTOUR_SPREAD_SEMITONES, _NOTE_SPREAD_SEMITONES = 0.2, 0.25


class _Convolution(nn.Conv2d):
    def __init__(self, n_inputs: int, dilation: int) -> None:
        super().__init__(n_inputs, shape.CHANNELS, 3, padding=(1, dilation), dilation=(1, dilation))

    def forward(self, plane: Tensor) -> Tensor:
        return super().forward(plane[None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1).squeeze(0)


class _PlaneLayers(nn.ModuleList):
    def __init__(self, dilations: tuple[int, ...]) -> None:
        super().__init__(_Convolution(shape.CHANNELS, dilation) for dilation in dilations)

    def forward(self, x: Tensor) -> Tensor:
        for layer in self:
            x = x + layer(x.relu())
        return x


class _LineLayers(nn.ModuleList):
    def __init__(self, dilations: tuple[int, ...]) -> None:
        super().__init__(nn.Linear(3 * shape.LINE_CHANNELS, shape.LINE_CHANNELS) for _ in dilations)
        self.dilations = dilations

    def forward(self, line: Tensor, n_clips: int) -> Tensor:
        x = line.unflatten(0, (n_clips, -1))
        for layer, dilation in zip(self, self.dilations, strict=True):
            active = x.relu()
            before, after = (F.pad(active, (0, 0, step, -step)) for step in (dilation, -dilation))
            x = x + layer(torch.cat([before, active, after], 2))
        return x.flatten(0, 1)


def _by_frame(plane: Tensor) -> Tensor:
    return plane.transpose(0, 1).flatten(1)


def _attended(x: Tensor, scores: Tensor) -> Tensor:
    return (F.pad(scores, (0, 0, 0, 1)).softmax(0)[:-1, :, None].to(x.dtype) * x).sum(0)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        plane, line, n_semitones = shape.CHANNELS, shape.LINE_CHANNELS, spectra.N_SEMITONES
        self.stem = _Convolution(spectra.N_CHANNELS, 1)
        self.semitone_bias = nn.Parameter(torch.zeros(n_semitones, 1, plane))
        self.spectrum = _PlaneLayers(shape.SPECTRUM)
        self.across_in = nn.Parameter(torch.randn(n_semitones, n_semitones) * 0.1)
        self.across_out = nn.Parameter(torch.randn(n_semitones, n_semitones) * 0.02)
        self.share_head, self.outline = nn.Linear(plane, _BINS), nn.Linear(plane, shape.OUTLINE_CHANNELS)
        self.partials = nn.Linear(plane, shape.PARTIAL_CHANNELS)
        self.harmonics = nn.Linear(len(shape.PARTIAL_TAPS) * shape.PARTIAL_CHANNELS, plane)
        self.pitch_bias = nn.Parameter(torch.zeros(shape.N_PITCHES, 1, plane))
        self.pitches, self.first_head = _PlaneLayers(shape.PITCHES), nn.Linear(plane, 1)
        self.line_in = nn.Linear(plane + n_semitones * shape.OUTLINE_CHANNELS, line)
        self.line, self.line_out = _LineLayers(shape.LINE), nn.Linear(line, plane)
        self.notes, self.pitch_head = _PlaneLayers(shape.NOTES), nn.Linear(plane, 2 * _BINS + 1)
        self.edges_in, self.edges, self.line_head = nn.Linear(plane, line), _LineLayers(shape.EDGES), nn.Linear(line, 2)
        with torch.no_grad():  # start as detectors of contrast, and let that reach the pitches
            self.stem.weight.sub_(self.stem.weight.mean(dim=(1, 2, 3), keepdim=True)).mul_(4)
            self.partials.weight.mul_(2.5)
            self.harmonics.weight.mul_(2.5)

    def forward(self, features: Tensor, n_clips: int = 1) -> tuple[shape.VoiceLogits[Tensor], list[Tensor]]:
        """The outputs, and the scores by which each of the two poolings chose among the pitches."""
        x = self.stem(features)
        x = x + self.semitone_bias.to(x.dtype)
        x = x + self.spectrum[0](x.relu())
        x = x + (self.across_out @ (self.across_in @ x.relu().flatten(1)).relu()).view(x.shape)
        x = (x + self.spectrum[1](x.relu())).relu()
        # One product for the three, since thin ones are slow.
        thin = (self.partials, self.outline, self.share_head)
        mixed = F.linear(x, torch.cat([each.weight for each in thin]), torch.cat([each.bias for each in thin]))
        partials, outline, share = mixed.split([each.out_features for each in thin], 2)
        rows = torch.from_numpy(shape.PARTIAL_ROWS)
        partials = F.pad(partials.relu(), (0, 0, 0, 0, 0, 1)).index_select(0, rows.flatten()).unflatten(0, rows.shape)
        x = self.pitches(self.harmonics(partials.transpose(1, 2).flatten(2)) + self.pitch_bias.to(x.dtype))

        active = x.relu()
        first = self.first_head(active).squeeze(2)
        line = self.line(self.line_in(torch.cat([_attended(active, first), _by_frame(outline).relu()], 1)), n_clips)

        x = self.notes(x + self.line_out(line.relu())).relu()
        contour, note, second = self.pitch_head(x).split([_BINS, _BINS, 1], 2)
        line = self.edges(line + self.edges_in(_attended(x, second.squeeze(2))), n_clips)
        onset, sounding = self.line_head(line.relu()).unbind(1)
        outputs = shape.VoiceLogits(_by_frame(share), _by_frame(contour), _by_frame(note), onset, sounding)
        return outputs, [first.T, second.squeeze(2).T]


@dataclass(frozen=True)
class Batch:
    """Frames come first, but in the features. A pitch of 0 is none."""

    n_clips: int
    features: Tensor
    share: Tensor
    contour: Tensor
    note: Tensor
    onset: Tensor
    sounding: Tensor
    known: Tensor  # whether the onset and the sounding are


def _around(pitch: Tensor, spread_semitones: float) -> Tensor:
    return (-0.5 * ((torch.from_numpy(shape.BIN_PITCHES).float() - pitch[:, None]) / spread_semitones) ** 2).softmax(1)


def _surprise(logits: Tensor, wanted: Tensor, pitch: Tensor) -> Tensor:
    within = (pitch >= shape.LOWEST_PITCH) & (pitch <= shape.LOWEST_PITCH + shape.N_PITCHES - 1)
    return (F.cross_entropy(logits.float(), wanted, reduction="none") * within).mean()


def losses(model: Network, batch: Batch) -> dict[str, Tensor]:
    outputs, choices = model(batch.features, batch.n_clips)

    def errors(logits: Tensor, wanted: Tensor) -> Tensor:
        return F.binary_cross_entropy_with_logits(logits.float(), wanted, reduction="none")

    contour = _around(batch.contour, _CONTOUR_SPREAD_SEMITONES)
    semitones = contour.unflatten(1, (-1, _BINS)).sum(2)
    return {
        "share": 3.0 * errors(outputs.share, batch.share).mean(),
        "choice": 0.2 * torch.stack([_surprise(choice, semitones, batch.contour) for choice in choices]).sum(),
        "contour": 0.4 * _surprise(outputs.contour, contour, batch.contour),
        "note": 0.6 * _surprise(outputs.note, _around(batch.note, _NOTE_SPREAD_SEMITONES), batch.note),
        "onset": 5.0 * known_mean(errors(outputs.onset, batch.onset), batch.known),
        "sounding": 1.5 * known_mean(errors(outputs.sounding, batch.sounding), batch.known),
    }
