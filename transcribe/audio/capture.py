"""Sound that is still arriving: a microphone, or WAV on standard input."""

import os
import queue
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from transcribe.audio.decode import checked
from transcribe.audio.sound import CHUNK_SAMPLES, Sound
from transcribe.audio.wav_stream import open_stream
from transcribe.core.disk import unreadable
from transcribe.core.errors import TranscribeError, TranscribeWarning, import_extra
from transcribe.core.frames import Floats

_CHUNK_S = 0.01
_POLL_S = 0.1
_MOST_WAITING_CHUNKS = 1000
_MOST_QUIET_POLLS = 50  # a card that is unplugged may just stop calling


@dataclass
class Take:
    """Ends a recording. A failure ends it as Ctrl-C does, so that what was heard can be written first."""

    stop: threading.Event = field(default_factory=threading.Event)
    failure: TranscribeError | None = None

    def fail(self, failure: TranscribeError) -> None:
        self.failure = self.failure or failure
        self.stop.set()


def _until_stopped(
    arrivals: "queue.Queue[Any]", take: Take, is_lost: Callable[[int], bool] = lambda n_polls: False
) -> Iterator[Any]:
    """What another thread puts in the queue, up to None. is_lost is given the number of polls that found nothing."""
    n_quiet_polls = 0
    while not take.stop.is_set():
        try:
            arrival = arrivals.get(timeout=_POLL_S)
        except queue.Empty:
            if is_lost(n_quiet_polls := n_quiet_polls + 1):
                return
            continue
        if arrival is None:
            return
        n_quiet_polls = 0
        yield arrival


def _up_to_failure(sound: Sound, take: Take) -> Sound:
    """The checked sound. Reaching the limit of length ends the take, and does not lose it."""

    def chunks(sound: Sound) -> Iterator[Floats]:
        yield next(sound.chunks)
        try:
            yield from sound.chunks
        except TranscribeError as error:
            take.fail(error)

    return replace(sound, chunks=chunks(checked(sound)))


def standard_input(take: Take) -> Sound:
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
        except OSError as error:
            take.failure = take.failure or unreadable("standard input", error)
        except TranscribeError as error:
            take.failure = take.failure or error
        finally:
            arrivals.put(None)

    threading.Thread(target=read, daemon=True).start()
    stream = _until_stopped(arrivals, take)
    if (opened := next(stream, None)) is None:
        raise take.failure or KeyboardInterrupt
    return _up_to_failure(replace(opened, chunks=stream), take)


class _Card:
    """Takes sound from the card's thread. What this machine has no room for becomes silence, so that time is kept."""

    def __init__(self) -> None:
        self.arrivals: queue.Queue[tuple[Floats, int, bool]] = queue.Queue(_MOST_WAITING_CHUNKS)
        self.n_dropped, self.overflowed = 0, False

    def hear(self, chunk: Floats, n_samples: int = 0, times: object = None, status: object = None) -> None:
        self.overflowed |= bool(getattr(status, "input_overflow", False))
        try:
            self.arrivals.put_nowait((chunk.copy(), self.n_dropped, self.overflowed))
            self.n_dropped, self.overflowed = 0, False
        except queue.Full:
            self.n_dropped += len(chunk)


def _heard(card: _Card, arrivals: Iterator[tuple[Floats, int, bool]], rate_hz: float) -> Iterator[Floats]:
    n_samples, n_losses = 0, 0
    for chunk, n_dropped, overflowed in arrivals:
        if (n_dropped or overflowed) and (n_losses := n_losses + 1) == 1:
            cause = "this machine fell behind" if n_dropped else "the sound card overflowed"
            message = f"{cause}, and some sound was lost at {n_samples / rate_hz:.1f} s; close other programs"
            warnings.warn(message, TranscribeWarning, stacklevel=2)
        for first in range(0, n_dropped, CHUNK_SAMPLES):
            yield np.zeros((min(CHUNK_SAMPLES, n_dropped - first), chunk.shape[1]), np.float32)
        n_samples += n_dropped + len(chunk)
        yield chunk
    if card.n_dropped or card.overflowed or card.arrivals.qsize() * _CHUNK_S > 1:
        warnings.warn("this machine fell behind, and the last of the sound was lost", TranscribeWarning, stacklevel=2)
    if n_losses > 1:
        warnings.warn(f"sound was lost {n_losses} times in all", TranscribeWarning, stacklevel=2)


def microphone(device: str | None, take: Take) -> Sound:
    try:
        sounddevice = import_extra("sounddevice", "live")
    except OSError as error:
        raise TranscribeError(
            "PortAudio is not installed; install it, as with apt-get install libportaudio2"
        ) from error
    card, name = _Card(), device or "the microphone"
    chosen = int(device) if device and device.isdecimal() else device
    try:
        facts = sounddevice.query_devices(chosen, "input")
        rate_hz, channels = facts["default_samplerate"], min(2, facts["max_input_channels"])
        stream = sounddevice.InputStream(
            rate_hz, round(_CHUNK_S * rate_hz), chosen, channels, "float32", latency="low", callback=card.hear
        )
    except (sounddevice.PortAudioError, ValueError) as error:
        problem = f"cannot open {device or 'a microphone'} ({error})"
        raise TranscribeError(f"{problem}; choose one with --device, or pipe WAV to transcribe live -") from error

    def is_lost(n_quiet_polls: int) -> bool:
        if lost := not getattr(stream, "active", True) or n_quiet_polls >= _MOST_QUIET_POLLS:
            take.fail(TranscribeError(f"{name}: stopped giving sound; check that it is plugged in"))
        return lost

    def arrivals() -> Iterator[tuple[Floats, int, bool]]:
        try:
            with stream:
                yield from _until_stopped(card.arrivals, take, is_lost)
        except sounddevice.PortAudioError as error:
            take.fail(TranscribeError(f"{name}: failed ({error}); check that it is plugged in"))
            yield from (card.arrivals.get() for _ in range(card.arrivals.qsize()))

    return _up_to_failure(Sound("microphone", rate_hz, channels, None, _heard(card, arrivals(), rate_hz)), take)
