"""The settings that the page can change, laid over those of the command line."""

from typing import Any

from transcribe.config import Config
from transcribe.config.rhythm import NONE, RhythmSettings
from transcribe.core.errors import SettingError

Settings = dict[str, Any]  # by keys such as "notes.lowest"

# No other setting is taken from a request: one of them is a path.
TUNABLE = (
    *(f"notes.{name}" for name in ("onset_threshold", "min_duration_s", "lowest", "highest", "mono")),
    *(f"parts.{name}" for name in ("tracks", "pedal")),
    *(f"rhythm.{name}" for name in ("bars", "tempo_bpm", "quantize", "time_signature", "key")),
    *(f"rhythm.{name}" for name in ("first_downbeat_s", "beat_scale")),
)


def with_rhythm(config: Config, rhythm: RhythmSettings) -> Config:
    return Config(**vars(config) | {"rhythm": rhythm})


def tuned(config: Config, settings: Settings) -> Config:
    if not isinstance(settings, dict):
        raise SettingError("settings must be a table of keys and values")
    for key in settings.keys() - set(TUNABLE):
        raise SettingError(f"{key:.60} cannot be set from the page; give it on the command line")
    if settings.get("rhythm.bars") is False:  # as if none had been asked for, so that a sheet still finds its own
        config = with_rhythm(config, RhythmSettings())
    one_track = {"parts.only": ()} if settings.get("parts.tracks") is False else {}
    return config.updated(settings | one_track)


def values_of(config: Config) -> Settings:
    values = {key: getattr(getattr(config, key.partition(".")[0]), key.partition(".")[2]) for key in TUNABLE}
    metre = config.rhythm.time_signature if config.rhythm.chose("time_signature") else NONE
    return values | {"parts.tracks": bool(config.parts.wanted), "rhythm.time_signature": metre}


def given_in(config: Config) -> Settings:
    """Those that are not at their defaults."""
    usual = values_of(Config())
    return {key: value for key, value in values_of(config).items() if value != usual[key]}
