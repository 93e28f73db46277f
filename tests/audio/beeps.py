"""Beeps at known times, in any format, and where they are after decoding."""

import io
import warnings
from fractions import Fraction
from functools import cache

import av
import numpy as np
import soundfile
from scipy.signal import fftconvolve

from transcribe import TranscribeWarning
from transcribe.audio.decode import open_sound

BEEP_S, STEP_S, N_BEEPS = 0.2, 0.5, 16
DURATION_S = STEP_S * (N_BEEPS + 0.5)
ONSETS_S = STEP_S * (np.arange(N_BEEPS) + 0.5)
PITCHES_HZ = 400.0 + 110 * np.arange(N_BEEPS)


@cache
def beeps(rate_hz):
    """Over faint noise, so that each second takes about as many bytes as the next."""
    t = np.arange(round(DURATION_S * rate_hz)) / rate_hz
    audio = np.random.default_rng(0).normal(0, 0.004, len(t))
    for onset_s, hz in zip(ONSETS_S, PITCHES_HZ, strict=True):
        inside = (onset_s <= t) & (t < onset_s + BEEP_S)
        audio[inside] += 0.4 * np.sin(2 * np.pi * hz * t[inside]) * np.hanning(inside.sum())
    return audio.astype(np.float32)


def _mux_film(container, film, start_s, duration_s):
    for number in range(round(start_s * 25), round((start_s + duration_s) * 25)):
        frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))
        frame.pts, frame.time_base = number, Fraction(1, 25)
        container.mux(film.encode(frame))
    container.mux(film.encode())


@cache
def by_ffmpeg(format, codec, rate_hz=32_000, film=None, *, span_s=(0, DURATION_S), skipped_s=(0, 0), clock_s=0, **more):
    """The beeps of span_s at their own times, on a clock that starts at clock_s. A film starts with the clock."""
    file, audio = io.BytesIO(), beeps(rate_hz)
    film_s = more.pop("film_s", DURATION_S)
    with av.open(file, "w", format, options=more) as container:
        picture = container.add_stream(film, 25, width=32, height=32) if film else None
        stream = container.add_stream(
            codec, rate_hz, layout="mono", options={"aac_coder": "fast"} if codec == "aac" else {}
        )
        stream.codec_context.bit_rate = 64_000
        if picture:
            _mux_film(container, picture, clock_s, film_s)
        first, end = (round(time_s * rate_hz) for time_s in span_s)
        packets = []
        for start in range(first, end, 2048):
            frame = av.AudioFrame.from_ndarray(audio[None, start : min(end, start + 2048)], "flt", "mono")
            frame.sample_rate, frame.time_base = rate_hz, Fraction(1, rate_hz)
            frame.pts = start + round(clock_s * rate_hz)
            packets += stream.encode(frame)
        for packet in [*packets, *stream.encode()]:
            if not (packet.pts and skipped_s[0] <= packet.pts * packet.time_base - clock_s < skipped_s[1]):
                container.mux(packet)
    return file.getvalue()


@cache
def by_libsndfile(format, subtype=None, rate_hz=16_000, span_s=(0, DURATION_S)):
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate_hz, 1, subtype, format=format) as sound:
        for part in np.array_split(beeps(rate_hz)[slice(*(round(time_s * rate_hz) for time_s in span_s))], 20):
            sound.write(part)
    return file.getvalue()


def decoded(path):
    """The first channel, its rate, and the warnings."""
    with warnings.catch_warnings(record=True) as caught, open_sound(path) as sound:
        warnings.simplefilter("always", TranscribeWarning)
        audio = np.concatenate(list(sound.chunks))[:, 0]
    return audio, sound.rate_hz, [str(warning.message) for warning in caught]


def lateness_s(audio, rate_hz):
    """Of each beep, by a matched filter; NaN if it is not there whole."""
    block, steps = round(rate_hz / 1000), -2j * np.pi * PITCHES_HZ / rate_hz
    blocks = audio[: len(audio) // block * block].reshape(-1, block) @ np.exp(np.outer(np.arange(block), steps))
    blocks *= np.exp(np.outer(block * np.arange(len(blocks)), steps))
    window = np.hanning(round(BEEP_S * rate_hz / block))
    levels = np.abs(fftconvolve(blocks, window[:, None], "valid", axes=0)) / (0.2 * block * (window @ window))
    return np.where(levels.max(axis=0) > 0.85, levels.argmax(axis=0) * block / rate_hz - ONSETS_S, np.nan)
