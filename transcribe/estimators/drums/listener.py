"""Hears the drums in a stream of sound."""

import numpy as np
import soxr

from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, load_weights, sigmoid
from transcribe.estimators.drums import bands, hits, network, velocity
from transcribe.music.piece import Hit

# Work is cut at fixed places in the sound, so the hits do not depend on how it arrives.
_PIECE_FRAMES = 256
_PIECE_SAMPLES = (_PIECE_FRAMES - 1) * bands.HOP_SAMPLES + bands.WINDOW_SAMPLES
_BLOCK_FRAMES = 3000
_CONTEXT_FRAMES = bands.REACH_FRAMES + (network.REACH_FRAMES // bands.GROUP_FRAMES + 2) * bands.GROUP_FRAMES
_LEAD_FRAMES = bands.GROUP_FRAMES  # of silence, so that a hit on the first sample has an edge like any other


class DrumListener:
    """Feed it mono chunks of any length at rate_hz, then finish. It keeps about half a minute of band levels."""

    def __init__(self, rate_hz: float, weights: Weights | None = None) -> None:
        self._weights = weights or load_weights(network.WEIGHTS_PATH)
        self._resampler = soxr.ResampleStream(rate_hz, bands.RATE_HZ, 1, quality="MQ")
        self._samples = np.zeros(_LEAD_FRAMES * bands.HOP_SAMPLES + bands.WINDOW_SAMPLES // 2, np.float32)
        self._n_silent_samples = len(self._samples)  # at their start, which are not of the recording
        self._power = np.zeros((0, bands.N_BANDS), np.float32)
        self._first_frame = -_LEAD_FRAMES  # of the power that is held
        self._n_heard_frames = 0  # at the start of that
        self._attacks_db: dict[Hit, float] = {}
        self._presence: list[Floats] = []

    def feed(self, chunk: Floats) -> None:
        self._analyse(self._resampler.resample_chunk(np.ascontiguousarray(chunk, np.float32)))

    def finish(self, stated: bool = False) -> list[Hit]:
        """The hits in order of time, with General MIDI's keys. Music without drums has none.

        If the sound is `stated` to be drums, it need not pass for a whole kit: it may be one drum's microphone.
        """
        self._analyse(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        n_frames = len(self._samples) // bands.HOP_SAMPLES
        last = bands.band_power(np.pad(self._centred(self._samples), (0, bands.WINDOW_SAMPLES)))[:n_frames]
        power = np.concatenate([self._power, last])
        power = np.pad(power, ((0, -len(power) % bands.GROUP_FRAMES), (0, 0)))
        self._hear(power, len(power))
        presence = np.concatenate(self._presence)[_LEAD_FRAMES // bands.GROUP_FRAMES :]
        played = hits.where_played(list(self._attacks_db), presence, bands.GROUP_FRAMES / bands.FRAME_RATE_HZ, stated)
        played = velocity.corrected(played, [self._attacks_db[hit] for hit in played])
        return sorted(played, key=lambda hit: (hit.onset_s, hit.pitch))

    def _analyse(self, samples: Floats) -> None:
        self._samples = np.concatenate([self._samples, samples])
        while len(self._samples) >= _PIECE_SAMPLES:
            piece = self._centred(self._samples[:_PIECE_SAMPLES])
            self._power = np.concatenate([self._power, bands.band_power(piece)])
            self._samples = self._samples[_PIECE_FRAMES * bands.HOP_SAMPLES :]
            end = self._n_heard_frames + _BLOCK_FRAMES
            if len(self._power) >= end + _CONTEXT_FRAMES:
                self._hear(self._power[: end + _CONTEXT_FRAMES], end)
                self._power = self._power[end - _CONTEXT_FRAMES :]
                self._first_frame += end - _CONTEXT_FRAMES
                self._n_heard_frames = _CONTEXT_FRAMES

    def _centred(self, piece: Floats) -> Floats:
        """Without any offset from zero, which would fill the lowest band."""
        silence, sound = np.split(piece, [self._n_silent_samples])
        self._n_silent_samples = 0
        return np.concatenate([silence, sound - sound.sum() / max(1, len(sound))])

    def _hear(self, power: Floats, end_frame: int) -> None:
        kept = slice(self._n_heard_frames, end_frame)
        outputs = sigmoid(network.forward(bands.features(power), self._weights))
        for hit in hits.find_hits(outputs, self._first_frame, kept):
            frame = min(round(hit.onset_s * bands.FRAME_RATE_HZ) - self._first_frame, len(power) - 1)
            self._attacks_db[hit] = velocity.attack_db(power, frame, hit.pitch)
        self._presence.append(outputs[kept, network.PRESENCE].reshape(-1, bands.GROUP_FRAMES).mean(axis=1))
