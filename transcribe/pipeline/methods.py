"""The table of front ends and estimators. Each is imported only when it is chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.parts import PartSettings
from transcribe.config.resolve import resolve
from transcribe.config.sections import FrontEndSettings, NoteSettings
from transcribe.core.frames import PitchAxis, Salience, Samples, Spectrum
from transcribe.core.layers import load_weights
from transcribe.core.stream import Stage
from transcribe.frontends.iha import IhaBank, IhaFrontEnd
from transcribe.notes.edges import EdgeFinder, Judge, Thresholds, cautious, generous

if TYPE_CHECKING:
    from transcribe.music.timbre import Bank

FrontEnd = Stage[Samples, Spectrum]
Estimator = Stage[Spectrum, Salience]
WeightPaths = Mapping[str, Path]  # files that stand in for shipped weights, by network: "notes", "touch", "drums"


def _iha(settings: FrontEndSettings, axis: PitchAxis, reads: str) -> FrontEnd:
    transients = IhaBank(axis, settings.transient_q, settings.transient_min_bandwidth_hz, settings.window)
    bank = IhaBank(axis, settings.resolved_q, settings.min_bandwidth_hz, settings.window)
    return IhaFrontEnd(bank, transients if reads == "transient" else None)


def _cqt(settings: FrontEndSettings, axis: PitchAxis, reads: str) -> FrontEnd:
    from transcribe.frontends.cqt import CqtFrontEnd

    return CqtFrontEnd(axis, settings.resolved_q)


def _mft(settings: FrontEndSettings, axis: PitchAxis, reads: str) -> FrontEnd:
    from transcribe.frontends.mft import MftFrontEnd

    return MftFrontEnd(axis, settings.resolved_q, settings.min_bandwidth_hz, with_rows=reads == "mft_rows")


def _learned(config: Config, weights: WeightPaths) -> Estimator:
    from transcribe.estimators.learned.estimator import SHIPPED_TOUCH, SHIPPED_WEIGHTS, Learned

    notes, touch = weights.get("notes", SHIPPED_WEIGHTS), weights.get("touch", SHIPPED_TOUCH)
    return Learned(load_weights(notes), config.parts.heard, load_weights(touch))


def _giha(config: Config, weights: WeightPaths) -> Estimator:
    from transcribe.estimators.giha import GeneralizedIha

    return GeneralizedIha(config.giha)


def _specmurt(config: Config, weights: WeightPaths) -> Estimator:
    from transcribe.estimators.specmurt import Specmurt

    return Specmurt(config.specmurt)


def _partials(config: Config, weights: WeightPaths) -> Estimator:
    from transcribe.estimators.partials.estimator import PartialTracking

    return PartialTracking()


def _qpse(config: Config, weights: WeightPaths) -> Estimator:
    from transcribe.estimators.qpse.estimator import Qpse

    return Qpse()


@dataclass(frozen=True)
class Pace:
    """How a method runs live."""

    delay_s: float = 0.23
    step_frames: int = 4
    past_frames: int = 64  # that the estimator reads at each step
    cut_frames: int = 2  # the last frames hear the end of the window as a click
    caution: float = 0.0  # with so little future to hear, a slide or an overtone more easily passes for a note


@dataclass(frozen=True)
class Method:
    build: Callable[[Config, WeightPaths], Estimator]
    thresholds: Thresholds  # what auto stands for
    reads: str = ""  # the optional field of Spectrum that it needs
    pace: Pace = Pace()
    steadies_velocities: bool = False
    hears_parts: bool = False

    def thresholds_for(self, notes: NoteSettings) -> Thresholds:
        given = {"onset": notes.onset_threshold, "frame": notes.frame_threshold, "min_duration_s": notes.min_duration_s}
        return replace(self.thresholds, **{name: float(value) for name, value in given.items() if value != AUTO})


FRONT_ENDS = {"iha": _iha, "cqt": _cqt, "mft": _mft}
ESTIMATORS = {
    "learned": Method(
        _learned,
        Thresholds(0.5, 0.5, 0.035, swell=0.9, opening=0.95),
        reads="transient",
        pace=Pace(0.09, step_frames=2, past_frames=36, cut_frames=0, caution=0.7),
        steadies_velocities=True,
        hears_parts=True,
    ),
    "giha": Method(_giha, Thresholds(0.6, 0.17, 0.1)),
    "specmurt": Method(_specmurt, Thresholds(0.6, 0.065, 0.1)),
    "partials": Method(_partials, Thresholds(0.35, 0.02, 0.1), reads="mft_rows"),
    "qpse": Method(_qpse, Thresholds(0.62, 0.08, 0.1), reads="hops"),
}


class _KeepingSamples:
    def __init__(self, front_end: FrontEnd) -> None:
        self._front_end, self.context = front_end, front_end.context

    def __call__(self, samples: Samples) -> Spectrum:
        return replace(self._front_end(samples), hops=samples.hops)


def _front_end(settings: FrontEndSettings, tuning_hz: float, reads: str) -> FrontEnd:
    stage = FRONT_ENDS[settings.method](settings, PitchAxis(settings.resolved_gamma, tuning_hz), reads)
    return _KeepingSamples(stage) if reads == "hops" else stage


@dataclass(frozen=True)
class Stages:
    """Settings resolved once, from which each stage is built with only its own."""

    config: Config
    method: Method
    thresholds: Thresholds
    bank: "Bank"
    weights: WeightPaths = field(default_factory=dict)

    @classmethod
    def of(cls, config: Config, weights: WeightPaths | None = None) -> Self:
        config, bank = resolve(config), {}
        if config.estimator.timbres:
            from transcribe.formats.timbre_bank import read_bank

            bank = read_bank(config.estimator.timbres)
        method = ESTIMATORS[config.estimator.method]
        return cls(config, method, method.thresholds_for(config.notes), bank, weights or {})

    def decoding_with(self, config: Config) -> Self:
        """The same methods, with the settings of config for all that comes after the estimator."""
        later = {name: getattr(config, name) for name in ("notes", "parts", "rhythm", "midi")}
        config = Config(**vars(self.config) | later)
        return replace(self, config=config, thresholds=self.method.thresholds_for(config.notes))

    def hearing_all(self) -> Self:
        """The same, but hearing the parts and the pedal if it can, so that they may be asked for afterwards."""
        if not self.method.hears_parts:
            return self
        parts = PartSettings(tracks=not self.bank, pedal=True)
        return replace(self, config=Config(**vars(self.config) | {"parts": parts}))

    def front_end(self, tuning_hz: float) -> FrontEnd:
        return _front_end(self.config.frontend, tuning_hz, self.method.reads)

    def estimator(self) -> Estimator:
        stage = self.method.build(self.config, self.weights)
        if not self.bank:
            return stage
        from transcribe.estimators.instruments import WithInstruments

        return WithInstruments(stage, self.bank, self.thresholds.frame)

    def judge(self) -> Judge:
        return Judge(generous(self.thresholds) if self.config.parts.wanted else self.thresholds)

    def edge_finder(self, live_delay_s: float | None = None) -> EdgeFinder:
        pace = self.method.pace
        caution = pace.caution * min(1.0, pace.delay_s / live_delay_s) if live_delay_s else 0.0
        return EdgeFinder(cautious(self.thresholds, caution), self.config.notes.weighting)
