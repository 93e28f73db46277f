"""The recording with silence after it, for notes that run past its end: the page plays by the recording's clock."""

import io
import wave
from collections.abc import Iterator

from transcribe.views.playback import Playback

_HEADER_BYTES = 44
_SILENCE_BYTES = 2**18


class Lengthened:
    def __init__(self, playback: Playback, until_s: float) -> None:
        self._playback, self._header = playback, b"".join(playback.read(0, _HEADER_BYTES))
        with wave.open(io.BytesIO(self._header)) as sound:
            frame_bytes = sound.getnchannels() * sound.getsampwidth()
            n_frames = min(round(until_s * sound.getframerate()), (2**32 - _HEADER_BYTES) // frame_bytes)
        self.n_bytes = max(playback.n_bytes, _HEADER_BYTES + n_frames * frame_bytes)
        if self.n_bytes > playback.n_bytes:
            whole, samples = ((self.n_bytes - before).to_bytes(4, "little") for before in (8, _HEADER_BYTES))
            self._header = self._header[:4] + whole + self._header[8:-4] + samples

    def read(self, first: int, end: int) -> Iterator[bytes]:
        yield self._header[first:end]
        yield from self._playback.read(max(first, _HEADER_BYTES), min(end, self._playback.n_bytes))
        for place in range(max(first, self._playback.n_bytes), end, _SILENCE_BYTES):
            yield bytes(min(_SILENCE_BYTES, end - place))
