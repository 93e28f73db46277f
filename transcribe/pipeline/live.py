"""Transcribes sound while it arrives, with the same stages as a file but a short look-ahead."""

from collections.abc import Callable
from dataclasses import dataclass

from transcribe.audio.sound import Sound
from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.sections import NoteSettings
from transcribe.core.frames import Salience, Samples, Spectrum
from transcribe.core.stream import ALIGN_FRAMES, Context, Stage, run_stage
from transcribe.frontends.level import Leveller
from transcribe.music.pitch import STANDARD_TUNING_HZ
from transcribe.notes.edges import EdgeFinder, Edges
from transcribe.notes.tracker import Track, Tracker
from transcribe.pipeline.intake import Intake, workers
from transcribe.pipeline.methods import Stages
from transcribe.pipeline.recording import assemble
from transcribe.pipeline.result import Transcription

STEP_FRAMES = 4
LOOK_AHEAD_FRAMES = 9

_LEVEL_MEMORY_FRAMES = 280
_CUT_FRAMES = 2  # the last frames hear the end of the window as a click


@dataclass(frozen=True)
class NoteEvent:
    starts: bool
    time_s: float
    pitch: int
    velocity: int


@dataclass(frozen=True)
class _AllStages:
    """Every step analyses the recent past afresh, so the stages share one look-ahead and do not each add their own."""

    front_end: Stage[Samples, Spectrum]
    estimator: Stage[Spectrum, Salience]
    edge_finder: EdgeFinder
    context = Context(_LEVEL_MEMORY_FRAMES, LOOK_AHEAD_FRAMES)

    def __call__(self, samples: Samples) -> Edges:
        spectrum = Leveller()(self.front_end(samples))
        needed = STEP_FRAMES + LOOK_AHEAD_FRAMES + max(self.estimator.context.before_frames, 12)
        first = (samples.end_frame - needed) // ALIGN_FRAMES * ALIGN_FRAMES
        return self.edge_finder(self.estimator(spectrum.cut(first, samples.end_frame - _CUT_FRAMES)))


class _Announcer:
    """Turns tracks into events, and sees that each start gets exactly one end."""

    def __init__(self, settings: NoteSettings, emit: Callable[[NoteEvent], None]) -> None:
        self._settings, self._emit = settings, emit
        self._sounding: dict[int, Track] = {}
        self._n_started, self._usual_db = 0, 0.0

    def _end(self, track: Track, time_s: float) -> None:
        if self._sounding.get(track.pitch) is track:
            del self._sounding[track.pitch]
            self._emit(NoteEvent(False, max(time_s, track.onset_s + 0.001), track.pitch, 0))

    def end_all(self, time_s: float) -> None:
        for track in list(self._sounding.values()):
            self._end(track, time_s)

    def announce(self, started: list[Track], ended: list[Track], heard_s: float) -> None:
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


def listen(sound: Sound, config: Config, emit: Callable[[NoteEvent], None]) -> Transcription:
    """Calls emit for each start and end. There is no opening to estimate a tuning from, so auto means 440 Hz."""
    chosen = Stages.of(config)
    intake = Intake(sound, STANDARD_TUNING_HZ if config.frontend.tuning_hz == AUTO else config.frontend.tuning_hz)
    stages = _AllStages(chosen.front_end(intake.tuning_hz), chosen.estimator(), chosen.edge_finder(live=True))
    tracker, announcer, tracks = Tracker(keep_bends=config.midi.bends), _Announcer(config.notes, emit), []
    try:
        with workers(1):
            for edges in run_stage(stages, intake.blocks, STEP_FRAMES):
                started, ended = tracker.feed(edges)
                tracks += ended
                announcer.announce(started, ended, intake.duration_s)
    finally:
        announcer.end_all(intake.duration_s)
    return assemble(tracks + tracker.finish(intake.duration_s), chosen, intake, sound.name)
