"""The settings file: TOML, read and written."""

import json
import re
import textwrap
import tomllib
from collections.abc import Iterable
from typing import Any

from transcribe.config.setting import Section
from transcribe.core import limits
from transcribe.core.disk import PathLike, decode_text, read_bytes
from transcribe.core.errors import SettingError, TranscribeError

VERSION = 1


def _explain(text: str, error: Exception) -> str:
    """Name the line, and the likely slip in it."""
    place = re.search(r"line (\d+)", str(error))
    lines = text.rstrip("\n").split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].partition("#")[0].strip()
    slips = (
        (r"[“”‘’]", 'use straight quotes (")'),
        (r"^;|;$", "TOML has no semicolons: start a comment with #"),
        (r"=\s*-?\d+,\d+$", "write a decimal point, not a comma"),
        (r"(?i:=\s*(true|false))(?<!true)(?<!false)$", "write true or false in lower case"),
        (r"^[^=\[]*$", "write key = value, or start a title or comment with #"),
        (r"=\s*(?!(true|false)$)([A-Za-z]|\d+/)", 'put text in quotes, as in "auto"'),
    )
    advice = next((advice for pattern, advice in slips if re.search(pattern, line)), f"not TOML: {error}")
    return f"line {number}, {line!r:.60}: {advice}"


def _lower_keys(table: dict[str, Any], path: PathLike) -> dict[str, Any]:
    lowered = {key.strip().lower().replace("-", "_"): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise SettingError(f"{path}: a key is given twice, spelt in two ways; remove one")
    return lowered


def read_sections(path: PathLike) -> dict[str, Any]:
    try:
        text = decode_text(read_bytes(path, limits.SETTINGS_FILE_BYTES))
    except TranscribeError as error:
        raise SettingError(str(error)) from error
    try:
        document = _lower_keys(tomllib.loads(text), path)
    except (ValueError, RecursionError) as error:
        raise SettingError(f"{path}: {_explain(text, error)}") from None
    if (version := document.pop("version", VERSION)) not in (VERSION, str(VERSION)):
        raise SettingError(f"{path}: version {version!r:.20} is not known to this release; upgrade transcribe")
    return {name: _lower_keys(table, path) if isinstance(table, dict) else table for name, table in document.items()}


def to_toml(sections: Iterable[Section]) -> str:
    lines = ["# Settings for transcribe. Use them with --config FILE.", f"version = {VERSION}"]
    for section in sections:
        lines += ["", f"[{section.name}]"]
        for name, setting in section.settings().items():
            comment = f"{setting.help} {setting.kind.allowed[0].upper()}{setting.kind.allowed[1:]}."
            lines += textwrap.wrap(comment, 100, initial_indent="# ", subsequent_indent="# ")
            lines.append(f"{name} = {json.dumps(getattr(section, name), ensure_ascii=False)}")
    return "\n".join(lines) + "\n"
