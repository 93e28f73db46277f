"""Sees that no setting is ignored in silence, and that a refusal names what the user typed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import click

from transcribe.cli import console
from transcribe.config import Config
from transcribe.config.sections import all_settings
from transcribe.core.errors import SettingError

_GIVEN = "transcribe.given"
# Scripts have always been able to give the other settings where they have no effect, so those only warn.
_STRICT = ("chart", "arranging", "sheet", "parts.stems", "rhythm.count_in", "rhythm.beats")


@dataclass(frozen=True)
class Origin:
    """How the user gave a setting that is not at its default."""

    shown: str  # its flag, or its key
    offered: bool  # the command has a flag for it, or for others of its section
    in_file: bool


def _among(key: str, names: "Mapping[str, str] | tuple[str, ...]") -> str | None:
    return next((name for name in (key, key.partition(".")[0]) if name in names), None)


def remember(config: Config, flags: Mapping[str, str], assigned: set[str], offered: set[str]) -> None:
    click.get_current_context().meta[_GIVEN] = {
        key: Origin(flags.get(key, key), key in offered, key not in flags and key not in assigned)
        for setting in all_settings()
        if getattr(getattr(config, setting.section), (key := setting.key).partition(".")[2]) != setting.default
    }


def check(idle: Mapping[str, str]) -> None:
    """Refuses the settings that were given and can have no effect, or warns of them. One file serves many commands."""
    given: dict[str, Origin] = click.get_current_context().meta[_GIVEN]
    by_reason: dict[str, list[str]] = {}
    for key, how in list(given.items()):
        if name := _among(key, idle):
            if not how.in_file and (not how.offered or _among(key, _STRICT)):
                raise SettingError(f"{how.shown} cannot be honoured: {idle[name]}")
            by_reason.setdefault(idle[name], []).append(given.pop(key).shown)
    for reason, names in by_reason.items():
        console.warning(f"{', '.join(names)} {'have' if names[1:] else 'has'} no effect: {reason}")


def check_use(config: Config, format: str | None = None) -> None:
    """For resolved settings."""
    if click.get_current_context().meta[_GIVEN]:
        from transcribe.config.idle import idle_settings

        check(idle_settings(config, format))


def with_flags(error: SettingError, flags: Mapping[str, str]) -> SettingError:
    """Starts the message with the flags that the user typed for the keys in it."""
    typed = dict.fromkeys(flags[key] for key in re.findall(r"\b[a-z]+\.[a-z_]+\b", str(error)) if key in flags)
    return SettingError(f"{' and '.join(typed)}: {error}") if typed else error
