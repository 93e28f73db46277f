"""Composes the stages: sound in, the notes that were played out."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import TYPE_CHECKING

from transcribe.audio.passage import passage
from transcribe.audio.sound import Sound
from transcribe.config import Config
from transcribe.config.resolve import parts_to_hear
from transcribe.config.rhythm import RhythmSettings
from transcribe.core.errors import SettingError
from transcribe.core.frames import FRAME_RATE_HZ, Salience, Spectrum
from transcribe.core.machine import return_memory
from transcribe.core.packed import Packed
from transcribe.core.stream import Progress, run_stage
from transcribe.frontends.level import Leveller
from transcribe.music.piece import Piece
from transcribe.notes.evidence import Evidence, Weigher
from transcribe.notes.tracker import Trace, Tracker
from transcribe.pipeline.assembly import assembled
from transcribe.pipeline.band import Band, BandListener
from transcribe.pipeline.heard import Heard
from transcribe.pipeline.intake import Intake, workers
from transcribe.pipeline.methods import Stages, WeightPaths

if TYPE_CHECKING:
    from transcribe.analysis.cues import CueCollector, Cues

BLOCK_FRAMES = 600  # with its context, a block of the default front end just fills a quick FFT
# An estimator has more context, which longer blocks repay. The parts take twice the memory a frame.
ESTIMATOR_FRAMES, _BAND_FRAMES = 840, 500

Watch = Callable[[Spectrum], Spectrum]  # sees each block on its way
WatchSalience = Callable[[Salience], Salience]

_ONE_BLOCK_S, _ONE_BLOCK_FRAMES = 32, 1760  # cutting so short a sound up would spend a tenth of its time on overlaps
_LONG_S = 600


def _cue_collector() -> "CueCollector":
    from transcribe.analysis.cues import CueCollector

    return CueCollector()


class _Listening:
    """One pass over a sound, as far as the evidence for notes."""

    def __init__(
        self, sound: Sound, stages: Stages, block_frames: int | None, collector: "CueCollector | None", with_lead: bool
    ) -> None:
        self._sound, self._stages = passage(sound, *stages.config.passage.span_s), stages
        self._collector, self._band = collector, None
        if stages.method.hears_parts:
            self._band = BandListener(stages.config.parts, stages.config.notes.weighting, with_lead)
            self._sound = self._band.tap(self._sound)
        self._short = self._sound.duration_s is not None and self._sound.duration_s <= _ONE_BLOCK_S
        self.block_frames = block_frames or (_ONE_BLOCK_FRAMES if self._short else BLOCK_FRAMES)
        usual_frames = _BAND_FRAMES if stages.config.parts.wanted or stages.config.parts.pedal else ESTIMATOR_FRAMES
        self._estimator_frames = self.block_frames if block_frames or self._short else usual_frames
        self.intake = Intake(self._sound, stages.config.frontend.tuning_hz)

    def spectra(self, pool: Executor | None, watch: Watch | None) -> Iterator[Spectrum]:
        intake, size = self.intake, self.block_frames
        spectra = run_stage(self._stages.front_end(intake.tuning_hz), intake.blocks, size, pool)
        spectra = Leveller().along(map(watch, spectra) if watch else spectra)
        return map(self._collector.watch, spectra) if self._collector else spectra

    def evidence(
        self,
        pool: Executor | None,
        progress: Progress | None,
        watch: Watch | None,
        watch_salience: WatchSalience | None = None,
    ) -> Iterator[Evidence]:
        stages, intake, eager = self._stages, self.intake, not self._short
        saliences = run_stage(stages.estimator(), self.spectra(pool, watch), self._estimator_frames, pool)
        if watch_salience:
            saliences = map(watch_salience, saliences)
        if self._band:
            saliences = map(self._band.watch, saliences)
        for block in run_stage(Weigher(stages.config.notes.weighting), saliences, self._estimator_frames, eager=eager):
            yield block
            if progress:
                progress(min(block.end_frame / FRAME_RATE_HZ, intake.duration_s), self._sound.expected_s)

    def band(self) -> Band | None:
        return self._band.finish() if self._band else None


def _tracks(evidence: Iterable[Evidence], stages: Stages, block_frames: int, sound: Intake | Heard) -> list[Trace]:
    tracker, tracks = Tracker(keep_bends=stages.config.midi.bends), []
    for edges in run_stage(stages.judge(), evidence, block_frames, eager=True):
        tracks += tracker.feed(edges)[1]
    return tracks + tracker.finish(sound.duration_s)


def _for_hearing(config: Config) -> Config:
    return Config(**vars(config) | {"parts": parts_to_hear(config), "rhythm": RhythmSettings()})


def listen_to(
    sound: Sound,
    config: Config,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    watch: Watch | None = None,
    weights: WeightPaths | None = None,
) -> Heard:
    """The slow half of `hear`, kept for `decode`."""
    stages, collector = Stages.of(_for_hearing(config), weights), _cue_collector()
    with workers(threads) as pool:
        listening = _Listening(sound, stages.hearing_all(), None, collector, with_lead=True)
        blocks = tuple(Packed(block) for block in listening.evidence(pool, progress, watch))
    duration_s, tuning_hz = listening.intake.duration_s, listening.intake.tuning_hz
    cues, band = collector.cues(), listening.band()
    return Heard(stages, sound.name, duration_s, tuning_hz, blocks, listening.block_frames, cues, band)


def decode(heard: Heard, config: Config) -> Piece:
    """The quick half: exactly the notes that `hear` gives with these settings."""
    if not heard.suits(config):
        raise SettingError(f"{heard.name}: these settings change what is heard; transcribe it again")
    stages = heard.stages.decoding_with(_for_hearing(config))
    tracks = _tracks((block.unpacked() for block in heard.blocks), stages, heard.block_frames, heard)
    return assembled(tracks, stages, heard, heard.band)


def hear(
    sound: Sound,
    config: Config,
    *,
    with_cues: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    watch: Watch | None = None,
    watch_salience: WatchSalience | None = None,
    block_frames: int | None = None,
    weights: WeightPaths | None = None,
) -> "tuple[Piece, Cues | None]":
    """The notes as they were played. It keeps nothing else but the cues, so that memory does not grow with length."""
    stages = Stages.of(_for_hearing(config), weights)
    collector = _cue_collector() if with_cues else None
    with workers(threads) as pool:
        listening = _Listening(sound, stages, block_frames, collector, with_lead=not stages.config.parts.wanted)
        evidence = listening.evidence(pool, progress, watch, watch_salience)
        tracks = _tracks(evidence, stages, listening.block_frames, listening.intake)
    cues = collector.cues() if collector else None
    band = listening.band()
    if listening.intake.duration_s > _LONG_S:
        return_memory()
    return assembled(tracks, stages, listening.intake, band), cues


def survey(
    sound: Sound, config: Config, *, threads: int | None = None, watch: Watch | None = None
) -> "tuple[float, float, Cues]":
    """The tuning in hertz, the duration in seconds and the cues, without the work of finding notes."""
    stages, collector = Stages.of(Config(**vars(config) | {"parts": {}})), _cue_collector()
    with workers(threads) as pool:
        listening = _Listening(sound, stages, None, collector, with_lead=False)
        for _ in listening.spectra(pool, watch):
            pass
    return listening.intake.tuning_hz, listening.intake.duration_s, collector.cues()
