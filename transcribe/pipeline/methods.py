"""The table of front ends and estimators. Each is imported only when it is chosen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.sections import FrontEndSettings
from transcribe.core.frames import PitchAxis, Salience, Samples, Spectrum
from transcribe.core.stream import Stage
from transcribe.frontends.iha import IhaBank, IhaFrontEnd
from transcribe.notes.edges import EdgeFinder, Thresholds

if TYPE_CHECKING:
    from transcribe.formats.timbre_bank import Bank


def _module(name: str) -> Any:
    return import_module(f"transcribe.{name}")


def _iha(settings: FrontEndSettings, axis: PitchAxis, estimator: str) -> IhaFrontEnd:
    transients = IhaBank(axis, settings.transient_q, settings.transient_min_bandwidth_hz, settings.window)
    bank = IhaBank(axis, settings.resolved_q, settings.min_bandwidth_hz, settings.window)
    return IhaFrontEnd(bank, transients if estimator == "learned" else None)


_FRONT_ENDS: dict[str, Callable[[FrontEndSettings, PitchAxis, str], Stage[Samples, Spectrum]]] = {
    "iha": _iha,
    "cqt": lambda s, axis, _: _module("frontends.cqt").CqtFrontEnd(axis, s.resolved_q),
    "mft": lambda s, axis, estimator: _module("frontends.mft").MftFrontEnd(
        axis, s.resolved_q, s.min_bandwidth_hz, with_rows=estimator == "partials"
    ),
}


@dataclass(frozen=True)
class _Estimator:
    build: Callable[[Config], Stage[Spectrum, Salience]]
    thresholds: Thresholds  # what auto stands for
    live_octave: float = 0.0  # Thresholds.octave when live, where an overtone more easily passes for a note
    steadies_velocities: bool = False


_ESTIMATORS = {
    "learned": _Estimator(
        lambda _: _module("estimators.learned.estimator").Learned(),
        Thresholds(0.5, 0.5, 0.05, swell=0.9, opening=0.95),
        live_octave=0.9,
        steadies_velocities=True,
    ),
    "giha": _Estimator(lambda c: _module("estimators.giha").GeneralizedIha(c.giha), Thresholds(0.6, 0.17, 0.1)),
    "specmurt": _Estimator(lambda c: _module("estimators.specmurt").Specmurt(c.specmurt), Thresholds(0.6, 0.12, 0.1)),
    "partials": _Estimator(
        lambda _: _module("estimators.partials.estimator").PartialTracking(), Thresholds(0.4, 0.03, 0.1)
    ),
    "qpse": _Estimator(lambda _: _module("estimators.qpse.estimator").Qpse(), Thresholds(0.62, 0.08, 0.1)),
}


class _KeepingSamples:
    def __init__(self, front_end: Stage[Samples, Spectrum]) -> None:
        self._front_end, self.context = front_end, front_end.context

    def __call__(self, samples: Samples) -> Spectrum:
        return replace(self._front_end(samples), hops=samples.hops)


def timbre_bank(config: Config) -> "Bank":
    return _module("formats.timbre_bank").read_bank(config.estimator.timbres) if config.estimator.timbres else {}


def front_end(config: Config, tuning_hz: float) -> Stage[Samples, Spectrum]:
    axis = PitchAxis(config.frontend.resolved_gamma, tuning_hz)
    stage = _FRONT_ENDS[config.frontend.method](config.frontend, axis, config.estimator.method)
    return _KeepingSamples(stage) if config.estimator.method == "qpse" else stage


def estimator(config: Config, bank: "Bank | None" = None) -> Stage[Spectrum, Salience]:
    stage = _ESTIMATORS[config.estimator.method].build(config)
    return _module("estimators.instruments").WithInstruments(stage, bank, thresholds(config).frame) if bank else stage


def thresholds(config: Config) -> Thresholds:
    notes, own = config.notes, _ESTIMATORS[config.estimator.method].thresholds
    given = {"onset": notes.onset_threshold, "frame": notes.frame_threshold, "min_duration_s": notes.min_duration_s}
    return replace(own, **{name: float(value) for name, value in given.items() if value != AUTO})


def edge_finder(config: Config, *, live: bool = False) -> EdgeFinder:
    octave = _ESTIMATORS[config.estimator.method].live_octave if live else 0.0
    return EdgeFinder(replace(thresholds(config), octave=octave), config.notes.weighting)


def steadies_velocities(config: Config) -> bool:
    return _ESTIMATORS[config.estimator.method].steadies_velocities
