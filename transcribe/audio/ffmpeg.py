"""MP3, AAC, the sound of video, damaged files and whatever else libsndfile cannot read, through PyAV."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath

import av
import numpy as np

from transcribe.audio.demux import codec_name, open_container, sound_track
from transcribe.audio.excerpt import Excerpt
from transcribe.audio.headerless import HEADERLESS
from transcribe.audio.layout import chunked, framed
from transcribe.audio.layout.frame_heads import READERS
from transcribe.audio.layout.stretch import Stretch
from transcribe.audio.losses import Losses
from transcribe.audio.sound import CHUNK_SAMPLES, Sound
from transcribe.audio.timeline import LONGEST_GAP_S, Gap
from transcribe.audio.track import SoundTrack
from transcribe.core.errors import TranscribeError
from transcribe.core.frames import Floats

_REMEDY = "try a WAV, FLAC, MP3 or M4A file"
_ROUNDING_S = 0.01


@contextmanager
def _track(stretch: Stretch) -> Iterator[SoundTrack | None]:
    if (container := open_container(stretch.source, stretch.format)) is None:
        yield None
        return
    with container:
        stream = sound_track(container)
        yield SoundTrack(container, stream, stretch) if stream else None


class _Joiner:
    """Makes one run of samples, with one rate and layout, from the frames and gaps of any stretches."""

    def __init__(self, rate_hz: int, layout: av.AudioLayout, losses: Losses) -> None:
        self._rate_hz, self._layout, self._losses = rate_hz, layout, losses
        self._n_channels = layout.nb_channels
        self._converter: av.AudioResampler | None = None
        self._shape: tuple[str, str, int] | None = None
        self._n_samples = self._n_unwanted = 0
        self._n_owed = 0  # silence is given only once sound follows it

    @property
    def _time_s(self) -> float:
        return (self._n_samples + self._n_owed) / self._rate_hz

    def _converted(self, frame: av.AudioFrame | None) -> Iterator[Floats]:
        for converted in self._converter.resample(frame) if self._converter else ():
            whole = np.asarray(converted.to_ndarray(), np.float32).reshape(-1, self._n_channels)
            chunk, self._n_unwanted = whole[self._n_unwanted :], max(0, self._n_unwanted - len(whole))
            while n_silent := min(self._n_owed, CHUNK_SAMPLES):
                self._n_samples, self._n_owed = self._n_samples + n_silent, self._n_owed - n_silent
                yield np.zeros((n_silent, self._n_channels), np.float32)
            self._n_samples += len(chunk)
            if len(chunk):
                yield chunk

    def _flush(self) -> Iterator[Floats]:
        yield from self._converted(None)
        self._converter = self._shape = None

    def _take(self, event: av.AudioFrame | Gap) -> Iterator[Floats]:
        if isinstance(event, Gap):
            yield from self._flush()
            if event.lost:
                self._losses.add_hole(self._time_s, self._time_s + event.duration_s)
                self._losses.guessed |= event.guessed
            n_samples = round(event.duration_s * self._rate_hz)
            self._n_owed, self._n_unwanted = self._n_owed + max(0, n_samples), self._n_unwanted + max(0, -n_samples)
            return
        # Files that were joined end to end can change their rate or channels on the way.
        if self._shape != (shape := (event.format.name, event.layout.name, event.sample_rate)):
            yield from self._flush()
            self._converter = av.AudioResampler("flt", self._layout, self._rate_hz, frame_size=CHUNK_SAMPLES)
            self._shape = shape
        event.pts = None
        try:
            yield from self._converted(event)
        except (av.FFmpegError, ValueError):  # damage can give a frame channels that nothing maps to ours
            self._converter = None
            yield from self._take(Gap(event.samples / event.sample_rate, lost=True))

    def chunks(self, stretches: list[Stretch]) -> Iterator[Floats]:
        stream_start_s, cut = 0.0, False
        for stretch in stretches:
            if stretch.begins_stream:
                stream_start_s = self._time_s
                if cut:
                    yield from self._take(Gap(0.0, lost=True, guessed=True))
            self._losses.guessed |= stretch.guessed
            gap_s = stream_start_s + stretch.start_s - self._time_s
            if not stretch.begins_stream or gap_s > _ROUNDING_S:
                believed = 0 <= gap_s < LONGEST_GAP_S
                yield from self._take(Gap(gap_s if believed else 0.0, True, not believed))
            with _track(stretch) as track:
                for event in track.events() if track else ():
                    yield from self._take(event)
                yield from self._flush()
                cut, self._n_unwanted = stretch.cut or not track or track.ended_early(), 0
        held_s = self._n_samples / self._rate_hz
        if cut or (self._losses.holes_s and self._losses.holes_s[-1][0] >= held_s):
            self._losses.cut_at_s = held_s


def measure(stretch: Stretch) -> tuple[int, int]:
    """How many samples it decodes to, and their rate."""
    with _track(stretch) as track:
        if track is None:
            return 0, 0
        rate_hz = track.codec.sample_rate
        return sum(map(len, _Joiner(rate_hz, track.codec.layout, Losses()).chunks([stretch]))), rate_hz


def holds_sound(source: Excerpt) -> bool:
    with _track(Stretch(source)) as track:
        return track is not None


def _split(stretch: Stretch, name: str) -> list[Stretch]:
    """Only FFmpeg can tell the formats that are bare frames from other bytes, so their layout is looked at here."""
    if stretch.format:
        return [stretch]
    if (container := open_container(stretch.source)) is None:
        if format := HEADERLESS.get(PurePath(name).suffix[1:].lower()):
            return [Stretch(stretch.source, format)]
        raise TranscribeError(f"{name}: not audio, or too damaged to read; {_REMEDY}")
    with container:
        format, source, stream = container.format.name, stretch.source, sound_track(container)
        if format == "wav" and stream and (samples := chunked.find_samples(source)):
            format, source = codec_name(stream), source.cut(samples.start, samples.end)
        elif format == "amr" and stream:  # after its first line, it is bare frames
            format, source = codec_name(stream), source.cut(source.find(b"\n", 0) + 1)
    *others, last = (framed.stretches(source, format) if format in READERS else []) or [stretch]
    return [*others, replace(last, cut=last.cut or stretch.cut)]


def open_stretches(stretches: list[Stretch], name: str) -> Sound:
    stretches = _split(stretches[0], name) if len(stretches) == 1 else stretches
    for stretch in stretches:
        with _track(stretch) as track:
            if track:
                codec, losses = track.codec, Losses()
                chunks = _Joiner(codec.sample_rate, codec.layout, losses).chunks(stretches)
                duration_s = track.duration_s if len(stretches) == 1 else None
                return Sound(name, codec.sample_rate, codec.channels, duration_s, chunks, losses)
    raise TranscribeError(f"{name}: has no sound that can be decoded; {_REMEDY}")
