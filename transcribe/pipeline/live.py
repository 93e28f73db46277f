"""Transcribes sound while it arrives, with the same stages as a file but a short look-ahead."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from transcribe.audio.sound import Sound
from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.parts import PartSettings
from transcribe.config.sections import NoteSettings
from transcribe.core.errors import SettingError, TranscribeWarning
from transcribe.core.frames import FRAME_RATE_HZ, Samples, Spectrum
from transcribe.core.stream import ALIGN_FRAMES, Context, windows
from transcribe.frontends.level import Leveller
from transcribe.music.pitch import STANDARD_TUNING_HZ
from transcribe.notes.catch_up import PATIENCE_FRAMES, CatchUp
from transcribe.notes.edges import Edges
from transcribe.notes.tracker import Trace, Tracker
from transcribe.pipeline.assembly import assembled
from transcribe.pipeline.clues import Clues
from transcribe.pipeline.intake import Intake, workers
from transcribe.pipeline.making import Making, Source
from transcribe.pipeline.methods import Stages
from transcribe.pipeline.result import Transcription

LEAST_DELAY_S, MOST_DELAY_S = 0.05, 1.0

_LEVEL_MEMORY_FRAMES = 280


@dataclass(frozen=True)
class NoteEvent:
    starts: bool
    time_s: float
    pitch: int
    velocity: int


class _Analysis:
    """Every step analyses the recent past afresh, so the stages share one look-ahead and do not each add their own."""

    def __init__(self, stages: Stages, tuning_hz: float, delay_s: float | None) -> None:
        self._front_end, self._estimator = stages.front_end(tuning_hz), stages.estimator()
        self._pace, self._delay_s = stages.method.pace, delay_s or stages.method.pace.delay_s
        self._edge_finder = stages.edge_finder(self._delay_s)
        self._past: Spectrum | None = None

    def _levelled(self, samples: Samples) -> Spectrum:
        """The level needs a longer memory than the filters, so what they said before is kept for it."""
        settled = samples.first_frame + self._front_end.context.before_frames
        recent = self._front_end(samples)
        whole = Spectrum(first_frame=recent.first_frame, axis=recent.axis, amplitude=recent.amplitude)
        if self._past and samples.first_frame > self._past.first_frame:
            earlier = self._past.cut(samples.end_frame - _LEVEL_MEMORY_FRAMES, settled)
            whole = earlier.followed_by([whole.cut(earlier.end_frame, samples.end_frame)])
        self._past, levelled = whole, Leveller()(whole)
        assert levelled.reference_db is not None
        return replace(recent, reference_db=levelled.reference_db[-len(recent) :])

    def edges(self, blocks: Iterable[Samples]) -> Iterator[Edges]:
        pace, catch_up = self._pace, CatchUp()
        # A frame waits half a step on average, and is itself half a frame long.
        ahead_frames = max(pace.cut_frames + 1, round(self._delay_s * FRAME_RATE_HZ - pace.step_frames / 2 - 0.5))
        n_read = max(pace.past_frames, ahead_frames + pace.step_frames + 2 * PATIENCE_FRAMES)
        context = Context(n_read + self._front_end.context.before_frames, ahead_frames)
        for samples, first, end in windows(blocks, context, pace.step_frames):
            last = samples.end_frame - pace.cut_frames
            # Whole pools, counted back from the newest frame.
            spectrum = self._levelled(samples).cut(last + -n_read // ALIGN_FRAMES * ALIGN_FRAMES, last)
            yield catch_up(self._edge_finder(self._estimator(spectrum)), first, end)


class _Announcer:
    """Turns tracks into events, and sees that each start gets exactly one end."""

    def __init__(self, settings: NoteSettings, emit: Callable[[NoteEvent], None]) -> None:
        self._settings, self._emit = settings, emit
        self._sounding: dict[int, Trace] = {}
        self._n_started, self._usual_db = 0, 0.0

    def _end(self, track: Trace, time_s: float) -> None:
        if self._sounding.get(track.pitch) is track:
            del self._sounding[track.pitch]
            self._emit(NoteEvent(False, max(time_s, track.onset_s + 0.001), track.pitch, 0))

    def end_all(self, time_s: float) -> None:
        for track in list(self._sounding.values()):
            self._end(track, time_s)

    def announce(self, started: list[Trace], ended: list[Trace], heard_s: float) -> None:
        started = [
            t for t in started if self._settings.lowest <= t.pitch <= self._settings.highest and t.onset_s < heard_s
        ]
        if self._settings.mono and started:
            started = [max(started, key=lambda track: track.confidence)]
        ends = [(min(track.offset_s or 0.0, heard_s), False, track) for track in ended]
        for time_s, starts, track in sorted([*ends, *((t.onset_s, True, t) for t in started)], key=lambda e: e[:2]):
            if not starts:
                self._end(track, time_s)
            elif track.offset_s is None or track.offset_s > time_s:
                if self._settings.mono:
                    self.end_all(time_s)
                self._n_started += 1
                self._usual_db += (track.reference_db - self._usual_db) / self._n_started
                self._sounding[track.pitch] = track
                self._emit(NoteEvent(True, time_s, track.pitch, track.midi_velocity(self._usual_db)))


def listen(
    sound: Sound,
    config: Config,
    emit: Callable[[NoteEvent], None],
    delay_s: float | None = None,
    format: str | None = "mid",
) -> Transcription:
    """Calls emit for each start and end. There is no opening to estimate a tuning from, so auto means 440 Hz.

    A clear note is reported about delay_s after it began, and a doubtful one when it has become clear.
    The result is made for `format`. With none, nothing is to be written, and it holds the notes as they were played.
    """
    if delay_s is not None and not LEAST_DELAY_S <= delay_s <= MOST_DELAY_S:
        limits = f"{1000 * LEAST_DELAY_S:g} to {1000 * MOST_DELAY_S:g} ms"
        raise SettingError(f"the delay must be from {limits}, not {1000 * delay_s:g}")
    if config.parts.heard:
        warnings.warn(
            "live hears no tracks or pedal; transcribe a recording for those", TranscribeWarning, stacklevel=2
        )
        config = Config(**vars(config) | {"parts": PartSettings()})
    stages, clues = Stages.of(config), Clues.from_files(config)
    intake = Intake(sound, STANDARD_TUNING_HZ if config.frontend.tuning_hz == AUTO else config.frontend.tuning_hz)
    tracker, announcer, tracks = Tracker(keep_bends=config.midi.bends), _Announcer(config.notes, emit), []
    try:
        with workers(1):
            for edges in _Analysis(stages, intake.tuning_hz, delay_s).edges(intake.blocks):
                started, ended = tracker.feed(edges)
                tracks += ended
                announcer.announce(started, ended, intake.duration_s)
    finally:
        announcer.end_all(intake.duration_s)
    played = assembled(tracks + tracker.finish(intake.duration_s), stages, intake)
    if format is None:
        return Transcription(**vars(played), config=stages.config)
    return Transcription.of(Making.of(Source(played, clues, sound.name, from_sound=True), stages.config, format))
