"""Sound that is still arriving: a microphone, or WAV on standard input."""

import os
import queue
import sys
import threading
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from transcribe.audio.decode import checked
from transcribe.audio.sound import Sound
from transcribe.audio.wav_stream import open_stream
from transcribe.core.errors import TranscribeError, TranscribeWarning, import_extra
from transcribe.core.frames import Floats

_CHUNK_S = 0.01
_POLL_S = 0.1
_MOST_WAITING_CHUNKS = 1000


def _until_stopped(arrivals: "queue.Queue[Any]", stop: threading.Event) -> Iterator[Any]:
    """What another thread puts in the queue, up to None. An exception is raised here."""
    while not stop.is_set():
        try:
            arrival = arrivals.get(timeout=_POLL_S)
        except queue.Empty:
            continue
        if isinstance(arrival, Exception):
            raise arrival
        if arrival is None:
            return
        yield arrival


def standard_input(stop: threading.Event) -> Sound:
    """A thread does the reading, so that a pipe that has gone quiet cannot hold up Ctrl-C."""
    if sys.stdin is None or sys.stdin.isatty():
        raise TranscribeError("standard input: nothing is piped in; pipe WAV, or drop - to use a microphone")
    arrivals: queue.Queue[Any] = queue.Queue(_MOST_WAITING_CHUNKS)

    def read() -> None:
        try:
            # Its own reader, since Python cannot exit while another thread waits in sys.stdin.
            sound = open_stream(os.fdopen(sys.stdin.fileno(), "rb", closefd=False).read, "standard input", _CHUNK_S)
            arrivals.put(sound)
            for chunk in sound.chunks:
                arrivals.put(chunk)
            arrivals.put(None)
        except Exception as error:
            arrivals.put(error)

    threading.Thread(target=read, daemon=True).start()
    stream = _until_stopped(arrivals, stop)
    if (opened := next(stream, None)) is None:
        raise KeyboardInterrupt
    return checked(replace(opened, chunks=stream))


def microphone(device: str | None, stop: threading.Event) -> Sound:
    try:
        sounddevice = import_extra("sounddevice", "live")
    except OSError as error:
        raise TranscribeError(
            "PortAudio is not installed; install it, as with apt-get install libportaudio2"
        ) from error
    arrivals: queue.Queue[Floats] = queue.Queue(_MOST_WAITING_CHUNKS)
    overrun = threading.Event()

    def hear(chunk: Floats, *_: object) -> None:
        try:
            arrivals.put_nowait(chunk.copy())
        except queue.Full:
            overrun.set()

    chosen = int(device) if device and device.isdigit() else device
    try:
        facts = sounddevice.query_devices(chosen, "input")
        rate_hz, channels = facts["default_samplerate"], min(2, facts["max_input_channels"])
        stream = sounddevice.InputStream(
            rate_hz, round(_CHUNK_S * rate_hz), chosen, channels, "float32", latency="low", callback=hear
        )
    except (sounddevice.PortAudioError, ValueError) as error:
        problem = f"cannot open {device or 'a microphone'} ({error})"
        raise TranscribeError(f"{problem}; choose one with --device, or pipe WAV to transcribe live -") from error

    def chunks() -> Iterator[Floats]:
        with stream:
            yield from _until_stopped(arrivals, stop)
        if overrun.is_set():
            warnings.warn("this machine fell behind, and some sound was lost", TranscribeWarning, stacklevel=2)

    return checked(Sound("microphone", rate_hz, channels, None, chunks()))
