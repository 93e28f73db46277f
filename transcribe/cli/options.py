"""Options that several commands share."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

import click

from transcribe.config import Config
from transcribe.config.kinds import SWITCH, SWITCH_OR_AUTO, checked
from transcribe.config.passage import TIME
from transcribe.config.sections import all_settings
from transcribe.config.setting import Setting
from transcribe.core.errors import SettingError, TranscribeError

Command = Callable[..., Any]

# Existence is checked where a file is opened, so that a missing one is a failed input and not a wrong call.
PATH = click.Path(readable=False, allow_dash=True)

quiet = click.option("--quiet", is_flag=True, help="No progress bar and no summary.")
force = click.option("--force", is_flag=True, help="Replace output that already exists.")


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


def _with_settings(command: Command, offered: Iterable[Setting]) -> Command:
    """Adds a flag for each setting that has one, and passes the outcome to the command as `config`."""
    flagged = {setting.key.replace(".", "_"): setting for setting in offered if setting.flag}

    @wraps(command)
    def with_config(config_file: str | None, assignments: tuple[str, ...], **arguments: Any) -> Any:
        changes = {}
        for assignment in assignments:
            key, equals, value = assignment.partition("=")
            if not equals:
                raise SettingError(f"--set takes section.key=value, not {assignment!r}")
            changes[key.strip().lower()] = value.strip().strip("\"'")
        changes |= {s.key: value for name, s in flagged.items() if (value := arguments.pop(name)) is not None}
        config = Config.load(config_file) if config_file else Config()
        return command(config=config.updated(changes), **arguments)

    options = [
        click.option("--config", "config_file", type=PATH, metavar="FILE", help="Settings; see `transcribe config`."),
        click.option("--set", "assignments", multiple=True, metavar="SECTION.KEY=VALUE", help="Any one setting."),
    ]
    for name, setting in flagged.items():
        text, flag = f"{setting.help}  [default: {_shown(setting.default)}]", str(setting.flag)
        if setting.kind in (SWITCH, SWITCH_OR_AUTO):
            options.append(click.option(f"{flag}/--no-{flag[2:]}", name, default=None, help=text))
        else:
            words = [word for word in setting.kind.metavar.split("|") if word.islower()]
            complete = _completer(words) if words else None
            options.append(click.option(flag, name, metavar=setting.kind.metavar, help=text, shell_complete=complete))
    decorated: Command = with_config
    for option in reversed(options):
        decorated = option(decorated)
    return decorated


def settings(*sections: str) -> Callable[[Command], Command]:
    """The flags of some sections, for a command that runs only those stages."""
    return lambda command: _with_settings(command, (s for s in all_settings() if s.section in sections))


def pipeline(command: Command) -> Command:
    """Every flag."""
    return _with_settings(command, all_settings())


def whole_recording(command: Command) -> Command:
    """Every flag but --start and --end."""
    return _with_settings(command, (setting for setting in all_settings() if setting.section != "passage"))


def _completer(words: list[str]) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    return lambda context, parameter, start: [word for word in words if word.startswith(start)]


def destination(output: str | None, source: str, suffix: str, replace: bool) -> str:
    """Where to write. A name that we choose ourselves never replaces a file unasked: it may be the user's own."""
    import os

    from transcribe.core.disk import check_destination, check_standard_output, unreadable

    if source != "-":
        try:
            os.stat(source)
        except OSError as error:
            raise unreadable(source, error) from error
    if output is None:
        if source == "-":
            raise SettingError(f"standard input has no name to give the result; add -o OUT{suffix}")
        if os.path.isdir(source):
            raise TranscribeError(f"{source}: is a folder; give a file, or use transcribe batch")
        output = os.path.splitext(source)[0] + suffix
        if os.path.lexists(output) and not replace:
            raise TranscribeError(f"{output}: already exists; add --force to replace it, or -o to name another file")
    inputs = source, *map(click.get_current_context().params.get, ("config_file", "estimator_timbres"))
    if output == "-":
        check_standard_output(*inputs)
    else:
        check_destination(output, *inputs)
    return output
