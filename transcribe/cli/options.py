"""Options that several commands share."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

import click

from transcribe.cli import heeding
from transcribe.config import Config
from transcribe.config.kinds import SWITCH, SWITCH_OR_AUTO, checked
from transcribe.config.passage import TIME
from transcribe.config.sections import all_settings
from transcribe.config.setting import Setting
from transcribe.core.errors import SettingError, TranscribeError

Command = Callable[..., Any]

_READ, _TYPED = "transcribe.inputs", "transcribe.typed"
_SETTINGS = list(all_settings())

# Existence is checked where a file is opened, so that a missing one is a failed input and not a wrong call.
PATH = click.Path(readable=False, allow_dash=True)

quiet = click.option("--quiet", is_flag=True, help="No progress bar and no summary.")
force = click.option("--force", is_flag=True, help="Replace output that already exists.")
_config_file = click.option(
    "--config", "config_file", type=PATH, metavar="FILE", help="Settings; see `transcribe config`."
)
_set = click.option("--set", "assignments", multiple=True, metavar="SECTION.KEY=VALUE", help="Any one setting.")

HEARING = ("frontend", "estimator", "giha", "specmurt", "notes")  # the sections that turn sound into notes


def _time_s(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    return None if text is None else checked(option.opts[0], TIME, text)


def span(command: Command) -> Command:
    """Adds --start and --end as `start_s` and `end_s`, for a command that does not take them as settings."""

    @click.option("--start", "start_s", metavar="TIME", callback=_time_s, help="As 83.5 or 1:23.5.  [default: 0]")
    @click.option("--end", "end_s", metavar="TIME", callback=_time_s, help="[default: the end]")
    @wraps(command)
    def with_span(start_s: float | None, end_s: float | None, **arguments: Any) -> Any:
        if end_s is not None and end_s <= (start_s or 0):
            raise SettingError(f"--end must be after --start ({start_s or 0:g}), not {end_s:g}")
        return command(start_s=start_s, end_s=end_s, **arguments)

    return with_span


def _shown(default: object) -> str:
    return "none" if default in ("", ()) else str(default).lower()


def _flag_option(name: str, setting: Setting, hidden: bool) -> Callable[[Command], Command]:
    text, flag = f"{setting.help}  [default: {_shown(setting.default)}]", str(setting.flag)
    if setting.kind in (SWITCH, SWITCH_OR_AUTO):
        return click.option(f"{flag}/--no-{flag[2:]}", name, default=None, help=text, hidden=hidden)
    words = [word for word in setting.kind.metavar.split("|") if word.islower()]
    complete = _completer(words) if words else None
    return click.option(flag, name, metavar=setting.kind.metavar, help=text, shell_complete=complete, hidden=hidden)


def _assigned(assignments: Iterable[str]) -> dict[str, Any]:
    changes = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise SettingError(f"--set takes section.key=value, not {assignment!r}")
        changes[key.strip().lower()] = value.strip().strip("\"'")
    return changes


def _keys(names: tuple[str, ...]) -> set[str]:
    return {setting.key for setting in _SETTINGS if setting.key in names or setting.section in names}


def settings(
    *names: str, but: tuple[str, ...] = (), why: str = "", kept: tuple[str, ...] = ()
) -> Callable[[Command], Command]:
    """Adds the flags of these sections or keys, and passes the outcome to the command as `config`.

    `why` says why any other setting has no effect. Those in `kept` have none either, but keep a hidden flag.
    """
    heeded = _keys(names) - _keys(but)
    offered = heeded | _keys(kept)
    flagged = {s.key.replace(".", "_"): s for s in _SETTINGS if s.flag and s.key in offered}
    idle = {setting.key: setting.default for setting in _SETTINGS if setting.key not in heeded}

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_config(config_file: str | None, assignments: tuple[str, ...], **arguments: Any) -> Any:
            assigned = _assigned(assignments)
            typed = {s: value for name, s in flagged.items() if (value := arguments.pop(name)) is not None}
            flags = {setting.key: str(setting.flag) for setting in typed}
            config = Config.load(config_file) if config_file else Config()
            try:
                config = config.updated(assigned | {setting.key: value for setting, value in typed.items()})
                named = config_file, config.estimator.timbres, config.chart.lyrics, config.rhythm.beats
                click.get_current_context().meta[_READ] = [path for path in named if path]
                click.get_current_context().meta[_TYPED] = {*assigned, *flags}
                heeding.remember(config, flags, set(assigned), offered)
                heeding.check(dict.fromkeys(idle, why))
                return command(config=config.updated(idle) if idle else config, **arguments)
            except SettingError as error:
                raise heeding.with_flags(error, flags) from None

        decorated: Command = with_config
        for option in reversed([_config_file, _set, *(_flag_option(n, s, s.key in idle) for n, s in flagged.items())]):
            decorated = option(decorated)
        return decorated

    return decorate


def pipeline(command: Command) -> Command:
    """Every flag."""
    return settings(*HEARING, "passage", "parts", "rhythm", "chart", "arranging", "sheet", "midi")(command)


def was_typed(key: str) -> bool:
    """Whether a flag or --set gave this setting, even as its default."""
    return key in click.get_current_context().meta[_TYPED]


def inputs() -> list[str]:
    """The settings file and the files that the settings name, which no output may replace."""
    return click.get_current_context().meta.get(_READ, [])


def _completer(words: list[str]) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    return lambda context, parameter, start: [word for word in words if word.startswith(start)]


def destination(output: str | None, source: str, suffix: str, replace: bool, stems: bool = False) -> str:
    """Where to write. A name that we choose ourselves never replaces a file unasked: it may be the user's own."""
    import os
    from pathlib import Path

    from transcribe.core.disk import check_destination, check_standard_output, unreadable

    if source != "-":
        try:
            os.stat(source)
        except OSError as error:
            raise unreadable(source, error) from error
    if output is None:
        if source == "-":
            raise SettingError(f"standard input has no name to give the result; add -o OUT{suffix}")
        if os.path.isdir(source) and not stems:
            raise TranscribeError(f"{source}: is a folder; give a file, or use transcribe batch, or add --stems")
        output = (os.path.abspath(source) if stems else os.path.splitext(source)[0]) + suffix
        if os.path.lexists(output) and not replace:
            raise TranscribeError(f"{output}: already exists; add --force to replace it, or -o to name another file")
    read = [source, *inputs()]
    if stems and os.path.isdir(source):
        from transcribe.audio.sniff import holds_sound

        read += [str(path) for path in Path(source).iterdir() if path.is_file() and holds_sound(path)]
    if output == "-":
        check_standard_output(*read)
    else:
        check_destination(output, *read)
    return output
