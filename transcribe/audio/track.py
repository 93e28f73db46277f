"""The sound track of one container: its frames, when it starts, and whether it ends too soon."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer
from av.stream import Stream

from transcribe.audio.demux import codec_name
from transcribe.audio.layout.stretch import Stretch
from transcribe.audio.timeline import LONGEST_GAP_S, NOTICED_S, Gap, Stamped, in_time

# What the usual encoder and decoder put before the sound, for files that do not state it.
_DELAY_SAMPLES = {"mp3": 1105, "mp2": 481, "aac": 1024, "aac_latm": 1024, "ac3": 256, "eac3": 256, "dts": 512}
_MISSING_S = 0.3  # more than any codec's padding
# For other formats, FFmpeg may only guess the length from the bit rate.
_STATE_THEIR_LENGTH = ("mov", "matroska", "avi", "asf", "flv", "flac", "wv", "tta", "ape", "tak", "mxf", "rm")
_BROADCASTS = ("mpegts", "mpeg")  # a recording of one may come in at the middle of a frame
_WITHOUT_CLOCK = ("loas", "truehd", "mlp", "rm")  # FFmpeg's timestamps only count the frames that it found
_MOST_FAILED_READS = 100
_LEAST_HOLE_BYTES = 8
_LOUDEST_OPUS = 4.0  # times full scale
_LAYER_2 = re.compile(rb"\xff[\xf4\xf5\xfc\xfd]")
_LONGEST_TRAILER_BYTES = 2**14  # or a quarter of the file, for an index


def _seconds(ticks: int | None, stream: Stream) -> float | None:
    return None if ticks is None or not stream.time_base else ticks * float(stream.time_base)


def _roars(frame: av.AudioFrame) -> bool:
    return frame.format.name.startswith("flt") and np.abs(frame.to_ndarray()).max(initial=0) > _LOUDEST_OPUS


class SoundTrack:
    def __init__(self, container: InputContainer, stream: AudioStream, stretch: Stretch) -> None:
        self._container, self._stream, self._stretch = container, stream, stretch
        self._format = container.format.name.partition(",")[0]
        self.codec = stream.codec_context
        self._codec_name = codec_name(stream)
        self._first_packet_s: float | None = None
        self._n_packets = self._n_bytes_read = 0
        self._last_packets: dict[int, av.Packet] = {}  # of each track
        self._unreadable = False  # since the last packet

    @property
    def duration_s(self) -> float | None:
        """As the file states it."""
        if self._format not in _STATE_THEIR_LENGTH and not (self._format == "mp3" and self._stream.start_time):
            return None
        return _seconds(self._stream.duration, self._stream) or (self._container.duration or 0) / av.time_base or None

    def _packets(self) -> Iterator[av.Packet]:
        for _ in range(_MOST_FAILED_READS):
            try:
                for packet in self._container.demux():
                    if packet.size:
                        self._last_packets[packet.stream_index] = packet
                        self._n_bytes_read = max(self._n_bytes_read, (packet.pos or 0) + packet.size)
                        if packet.stream_index == self._stream.index:
                            yield packet
                return
            except IndexError:  # PyAV's answer to a track that was not there at the start
                continue
            except av.FFmpegError:
                self._unreadable = True

    def _stamped(self, frame: av.AudioFrame) -> Stamped[av.AudioFrame]:
        return Stamped(frame, _seconds(frame.pts, self._stream), frame.samples / frame.sample_rate)

    def _decoded(self, packet: av.Packet) -> list[av.AudioFrame] | None:
        # Opus decodes nearly any bytes: zeros to a short silence, and others to a roar that would drown the music.
        opus = self._codec_name == "opus"
        if opus and packet.size > _LEAST_HOLE_BYTES and not bytes(packet).strip(b"\0"):
            return None
        try:
            frames = self.codec.decode(packet)
        except av.FFmpegError:
            return None
        return None if opus and any(map(_roars, frames)) else frames

    def _frames(self) -> Iterator[Stamped[av.AudioFrame]]:
        for packet in self._packets():
            if self._unreadable:
                yield Stamped(None, None, 0.0)
            if not self._n_packets:
                self._first_packet_s = _seconds(packet.pts, self._stream)
                if self._codec_name == "mp3" and _LAYER_2.match(bytes(packet)):  # a broadcast does not tell them apart
                    self._codec_name = "mp2"
            self._n_packets, self._unreadable = self._n_packets + 1, False
            if (frames := self._decoded(packet)) is None:
                yield Stamped(None, _seconds(packet.pts, self._stream), _seconds(packet.duration, self._stream) or 0.0)
            else:
                yield from map(self._stamped, frames)
        try:
            yield from map(self._stamped, self.codec.decode(None))
        except av.FFmpegError:
            self._unreadable = True

    def _delay_s(self, first: Stamped[av.AudioFrame]) -> float:
        """The codec's own, if the decoder has not dropped it."""
        start_s, name = first.time_s or 0.0, self._codec_name
        if start_s < 0 and self._format in ("mov", "matroska"):
            return -start_s
        dropped_s = 0.0 if self._first_packet_s is None else start_s - self._first_packet_s
        if name in ("wmav1", "wmav2") and self._container.metadata.get("encoder", "").startswith("Lavf"):
            return -dropped_s / 2  # FFmpeg's decoder drops two frames, and its encoder adds one
        return 0.0 if dropped_s > 0 else _DELAY_SAMPLES.get(name, 0) / self.codec.sample_rate

    def _lead(self, start_s: float) -> Gap:
        """The time before the sound: a hole, or that by which the picture starts sooner. Else the clock is late."""
        least_s = NOTICED_S if self._format == "matroska" else 0  # there, a codec's delay may start the clock
        if self._stretch.from_zero and least_s < start_s < (self.duration_s or LONGEST_GAP_S):
            return Gap(start_s, lost=start_s > NOTICED_S)
        films = [s for s in self._container.streams.video if not s.disposition & s.disposition.attached_pic]
        lead_s = start_s - max(0.0, min((_seconds(film.start_time, film) or 0.0 for film in films), default=start_s))
        return Gap(lead_s if 0 < lead_s < LONGEST_GAP_S else 0.0)

    def events(self) -> Iterator[av.AudioFrame | Gap]:
        frames = self._frames()
        first = next(frames, None)
        if first and first.content is None and self._format in _BROADCASTS:
            first = next(frames, None)
        if first is None:
            return
        yield Gap(-(delay_s := self._delay_s(first)))
        frames = chain([first], frames)
        if self._stretch.timed:
            yield self._lead((first.time_s or 0.0) + delay_s)
        else:
            frames = (Stamped(frame.content, None, frame.duration_s) for frame in frames)
        for event in in_time(frames):
            yield replace(event, guessed=True) if isinstance(event, Gap) and self._format in _WITHOUT_CLOCK else event

    def _falls_short(self, stated_s: float) -> bool:
        """A length alone would blame files that are padded, or that have a longer track."""
        if self._format in ("matroska", "asf") or (
            self._format == "mov" and 0 < self._stream.frames <= self._n_packets
        ):
            return False  # its layout has been looked at, or every packet of its index was there
        own_length = self._stream.duration and self._format in ("mov", "avi")
        packets = [
            packet for index, packet in self._last_packets.items() if index == self._stream.index or not own_length
        ]
        ends_s = (_seconds((packet.pts or 0) + (packet.duration or 0), packet.stream) or 0.0 for packet in packets)
        return max(ends_s, default=0.0) < stated_s - _MISSING_S

    def ended_early(self) -> bool:
        """To be asked once all is read."""
        source = self._stretch.source
        padded = not any(source.at(source.size - 16, 16))
        if self._unreadable and not padded:
            return True
        if self._format in _STATE_THEIR_LENGTH:
            return self._falls_short(self.duration_s or 0.0)
        if self._stretch.format or padded or self._format in _BROADCASTS:
            return False
        return source.size - self._n_bytes_read > max(_LONGEST_TRAILER_BYTES, source.size // 4)
