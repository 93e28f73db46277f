"""Checks that the chosen methods go together, and settles what `auto` means."""

import math
import warnings

from transcribe.config.kinds import AUTO
from transcribe.config.parts import PartSettings
from transcribe.config.sections import Config, FrontEndSettings
from transcribe.core.errors import SettingError, TranscribeWarning


def _untrained_setting(settings: FrontEndSettings) -> str | None:
    """The first setting that differs from the front end that the network was trained on, which is the default."""
    trained = FrontEndSettings()
    for name in (name for name in settings.settings() if name != "tuning_hz"):
        value, wanted = (getattr(side, name) for side in (settings, trained))
        if name in ("q", "gamma") and value != AUTO:
            # They are close enough if they were only rounded.
            value, wanted = (
                side.resolved_q if name == "q" else side.resolved_gamma - 1 for side in (settings, trained)
            )
            if math.isclose(value, wanted, rel_tol=0.002):
                continue
        if value != wanted:
            return f"frontend.{name} = {getattr(settings, name)}"
    return None


def can_hear_parts(config: Config) -> bool:
    learned = config.estimator.method in (AUTO, "learned") and not _untrained_setting(config.frontend)
    return learned and not config.estimator.timbres and not config.parts.stems


def parts_to_hear(config: Config) -> PartSettings:
    """A part that is asked for alone is heard with the whole band, whose bars and chords it shares."""
    parts = config.parts
    tracks = not parts.stems and (parts.tracks or (bool(parts.wanted) and not config.estimator.timbres))
    return PartSettings(tracks=tracks, pedal=parts.pedal)


def _check_parts(config: Config, untrained: str | None) -> None:
    flag = "--only" if config.parts.wanted and config.parts.only else "--tracks" if config.parts.tracks else "--pedal"
    if config.estimator.method not in (AUTO, "learned"):
        raise SettingError(f"{flag} needs the learned estimator; drop it, or --estimator {config.estimator.method}")
    if untrained:
        raise SettingError(f"{flag} needs the learned estimator, which was not trained with {untrained}; drop one")


def resolve(config: Config) -> Config:
    """Settle which estimator `auto` means."""
    method, untrained = config.estimator.method, _untrained_setting(config.frontend)
    if config.estimator.timbres and (config.parts.tracks or config.parts.stems):
        raise SettingError(
            f"--{'stems' if config.parts.stems else 'tracks'} and --timbres both name the tracks; drop one"
        )
    if parts_to_hear(config).heard:
        _check_parts(config, untrained)
    if method == "partials" and config.frontend.method != "mft":
        raise SettingError(f"the partials estimator reads the MFT, not {config.frontend.method}; add --frontend mft")
    if untrained and method == "learned":
        raise SettingError(
            f"the learned estimator was not trained with {untrained}; drop that, or use --estimator giha"
        )
    if untrained and method == AUTO:
        message = f"using giha, which is less accurate, since the learned estimator was not trained with {untrained}"
        warnings.warn(message, TranscribeWarning, stacklevel=3)
        return config.updated({"estimator.method": "giha"})
    if method in (AUTO, "learned"):
        return config.updated({"estimator.method": "learned", "frontend.q": AUTO, "frontend.gamma": AUTO})
    return config
