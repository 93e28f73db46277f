"""Brings any sound to the one channel and sample rate that the front ends read."""

from collections.abc import Iterator

import numpy as np
import soxr

from transcribe.audio.sound import Sound
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats

_MEMORY_S = 10.0
_OPPOSED = -0.6  # a correlation beyond what spaced microphones give


def mixed_chunks(sound: Sound) -> Iterator[Floats]:
    """The mean of the channels, with any that oppose the loudest turned over so that they do not cancel it."""
    covariance = np.zeros((sound.channels, sound.channels))
    for chunk in sound.chunks:
        if sound.channels == 1:
            yield chunk[:, 0]
            continue
        some = np.ascontiguousarray(chunk[::7].T)
        some = some - some.mean(axis=1, keepdims=True)
        covariance = covariance * np.exp(-len(chunk) / sound.rate_hz / _MEMORY_S) + some @ some.T
        power = covariance.diagonal()
        opposed = covariance[power.argmax()] < _OPPOSED * np.sqrt(power * power.max())
        signs = np.where(opposed == opposed[0], 1, -1)
        yield chunk @ (signs / sound.channels).astype(np.float32)


def mono_chunks(sound: Sound, rate_hz: float = SAMPLE_RATE_HZ) -> Iterator[Floats]:
    resampler = soxr.ResampleStream(sound.rate_hz, rate_hz, 1) if sound.rate_hz != rate_hz else None
    offset = None
    for chunk in mixed_chunks(sound):
        # No filter passes a DC offset, but its edges at the two ends of the file would be clicks.
        if offset is None:
            offset = np.float32(np.average(chunk, weights=np.hanning(len(chunk) + 2)[1:-1]))
        yield resampler.resample_chunk(chunk - offset) if resampler else chunk - offset
    if resampler:
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)
