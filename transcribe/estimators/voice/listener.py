"""Hears the singer in a stream of sound."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import soxr

from transcribe.core.frames import HOP_SAMPLES, SAMPLE_RATE_HZ, Floats, Frames
from transcribe.core.layers import Weights, load_weights, log_softmax, sigmoid
from transcribe.estimators.voice import network, spectra

# Work is cut at fixed places in the sound, so the result does not depend on how it arrives.
_PIECE_FRAMES = 128
_PIECE_SAMPLES = _PIECE_FRAMES * HOP_SAMPLES + 2 * spectra.MARGIN_SAMPLES
_BLOCK_FRAMES = 900
_CONTEXT_FRAMES = network.REACH_FRAMES + spectra.LEVEL_REACH_FRAMES
_LEAD_FRAMES = 8  # of silence, so that a note on the first sample has an edge like any other
_CANDIDATES = 3


@dataclass(frozen=True, kw_only=True)
class Singing(Frames):
    """What the network heard, in a few bytes a frame. Pitches are fractional, at A = 440 Hz."""

    onset: Floats
    sounding: Floats
    contour: Floats  # the pitch at this moment
    level_db: Floats  # of the singer alone
    pitch: Floats  # (frames, candidates): the likeliest pitches of the note that is being sung
    chance: Floats  # (frames, candidates)


def _likeliest(logits: Floats, n_candidates: int) -> tuple[Floats, Floats]:
    """The centre and the mass of the heaviest semitones, which need not lie on the piano's."""
    chances, rows = np.pad(np.exp(log_softmax(logits)), ((0, 0), (1, 1))), np.arange(len(logits))[:, None]
    bin_pitches, pitches, masses = np.pad(network.BIN_PITCHES, 1, "edge"), [], []
    for _ in range(n_candidates):
        near = (chances[:, :-2] + 1.5 * chances[:, 1:-1] + chances[:, 2:]).argmax(axis=1)[:, None] + np.arange(3)
        weights = chances[rows, near] + np.float32(1e-12)
        masses.append(weights.sum(axis=1))
        pitches.append((weights * bin_pitches[near]).sum(axis=1) / masses[-1])
        chances[rows, near] = 0
    return np.column_stack(pitches).astype(np.float32), np.column_stack(masses).astype(np.float16)


def singing_of(outputs: network.VoiceLogits[Any], power: Floats, first_frame: int = 0) -> Singing:
    pitch, chance = _likeliest(outputs.note, _CANDIDATES)
    own_power = (sigmoid(outputs.share) ** 2 * power[:, spectra.MAIN_WINDOW]).sum(axis=1)
    return Singing(
        first_frame=first_frame,
        onset=sigmoid(outputs.onset).astype(np.float16),
        sounding=sigmoid(outputs.sounding).astype(np.float16),
        contour=_likeliest(outputs.contour, 1)[0][:, 0],
        level_db=(10 * np.log10(own_power + np.float32(1e-20))).astype(np.float16),
        pitch=pitch,
        chance=chance,
    )


class VoiceListener:
    """Feed it mono chunks of any length at rate_hz, then finish. It keeps about 25 s of spectra."""

    def __init__(self, rate_hz: float, weights: Weights | None = None) -> None:
        self._weights = weights or load_weights(network.WEIGHTS_PATH)
        self._resampler = soxr.ResampleStream(rate_hz, SAMPLE_RATE_HZ, 1, quality="MQ")
        self._samples = np.zeros(_LEAD_FRAMES * HOP_SAMPLES + spectra.MARGIN_SAMPLES, np.float32)
        self._power: list[Floats] = []
        self._first_frame = self._heard_frame = -_LEAD_FRAMES  # of the power that is held, and of what is not yet heard
        self._blocks: list[Singing] = []

    def feed(self, chunk: Floats) -> None:
        self._analyse(self._resampler.resample_chunk(np.ascontiguousarray(chunk, np.float32)))

    def finish(self) -> Singing:
        self._analyse(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        self._power.append(spectra.power_of(np.pad(self._samples, (0, spectra.MARGIN_SAMPLES + 2 * HOP_SAMPLES))))
        self._hear(self._end_frame)
        return self._blocks[0].followed_by(self._blocks[1:])

    @property
    def _end_frame(self) -> int:
        return self._first_frame + sum(map(len, self._power))

    def _analyse(self, samples: Floats) -> None:
        self._samples = np.concatenate([self._samples, samples])
        while len(self._samples) >= _PIECE_SAMPLES:
            self._power.append(spectra.power_of(self._samples[:_PIECE_SAMPLES]))
            self._samples = self._samples[_PIECE_FRAMES * HOP_SAMPLES :]
            if self._end_frame >= self._heard_frame + _BLOCK_FRAMES + _CONTEXT_FRAMES:
                self._hear(self._end_frame - _CONTEXT_FRAMES)

    def _hear(self, end_frame: int) -> None:
        power, first = np.concatenate(self._power), self._first_frame
        seen = slice(max(0, self._heard_frame - first - network.REACH_FRAMES), end_frame - first + network.REACH_FRAMES)
        outputs = network.forward(spectra.features(power)[:, seen], self._weights)
        self._blocks.append(singing_of(outputs, power[seen], first + seen.start).cut(self._heard_frame, end_frame))
        self._first_frame, self._heard_frame = max(first, end_frame - _CONTEXT_FRAMES), end_frame
        self._power = [power[self._first_frame - first :].copy()]
