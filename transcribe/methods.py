"""The table of front ends and estimators. Each is imported only when it is chosen."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.sections import FrontEndSettings
from transcribe.frames import PitchAxis, Salience, Samples, Spectrum
from transcribe.frontends.iha import IhaBank, IhaFrontEnd
from transcribe.notes.edges import EdgeFinder, Thresholds
from transcribe.stream import Stage


def _module(name: str) -> Any:
    return import_module(f"transcribe.{name}")


def _iha(settings: FrontEndSettings, axis: PitchAxis, with_transients: bool) -> IhaFrontEnd:
    transients = IhaBank(axis, settings.transient_q, settings.transient_min_bandwidth_hz, settings.window)
    bank = IhaBank(axis, settings.resolved_q, settings.min_bandwidth_hz, settings.window)
    return IhaFrontEnd(bank, transients if with_transients else None)


_FRONT_ENDS: dict[str, Callable[[FrontEndSettings, PitchAxis, bool], Stage[Samples, Spectrum]]] = {
    "iha": _iha,
    "cqt": lambda s, axis, _: _module("frontends.cqt").CqtFrontEnd(axis, s.resolved_q),
    "mft": lambda s, axis, _: _module("frontends.mft").MftFrontEnd(axis, s.resolved_q, s.min_bandwidth_hz),
}


@dataclass(frozen=True)
class _Estimator:
    build: Callable[[Config], Stage[Spectrum, Salience]]
    thresholds: Thresholds  # what auto stands for


_ESTIMATORS = {
    "learned": _Estimator(lambda _: _module("estimators.learned").Learned(), Thresholds(0.4, 0.4, 0.03)),
    "giha": _Estimator(lambda c: _module("estimators.giha").GeneralizedIha(c.giha), Thresholds(0.6, 0.17, 0.1)),
    "specmurt": _Estimator(lambda c: _module("estimators.specmurt").Specmurt(c.specmurt), Thresholds(0.6, 0.12, 0.1)),
}


def front_end(config: Config, tuning_hz: float) -> Stage[Samples, Spectrum]:
    axis = PitchAxis(config.frontend.resolved_gamma, tuning_hz)
    return _FRONT_ENDS[config.frontend.method](config.frontend, axis, config.estimator.method == "learned")


def estimator(config: Config) -> Stage[Spectrum, Salience]:
    return _ESTIMATORS[config.estimator.method].build(config)


def thresholds(config: Config) -> Thresholds:
    notes, own = config.notes, _ESTIMATORS[config.estimator.method].thresholds
    given = (notes.onset_threshold, notes.frame_threshold, notes.min_duration_s)
    return Thresholds(
        *(auto if value == AUTO else float(value) for value, auto in zip(given, vars(own).values(), strict=True))
    )


def edge_finder(config: Config) -> EdgeFinder:
    return EdgeFinder(thresholds(config), config.notes.weighting)
