"""The edits and settings made on the page: one JSON file for each recording, written whole at every change."""

import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from filelock import FileLock
from platformdirs import user_data_path

from transcribe.config import Config
from transcribe.core.disk import decode_text, unreadable, write_bytes
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.formats.fields import number
from transcribe.web import tuning
from transcribe.web.tuning import Settings
from transcribe.web.wire import Row, checked_edit

FORMAT, VERSION = "transcribe-edits", 1

_LOCK_WAIT_S = 10


def edits_folder() -> Path:
    return Path(os.environ.get("TRANSCRIBE_EDITS") or user_data_path("transcribe", appauthor=False) / "edits")


@dataclass(frozen=True)
class Saved:
    revision: int = 0  # counts the changes, so that a tab can tell when another has made one
    settings: Settings = field(default_factory=dict)
    edits: dict[str, Row] = field(default_factory=dict)


def _table(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a table")
    return value


class Store:
    """Several tabs and several servers may share one file: each change is merged into what is there."""

    def __init__(self, key: str, name: str, config: Config) -> None:
        self.path, self._name, self._config = edits_folder() / f"{key}.json", name, config
        self.warnings: list[str] = []
        self._saved = Saved()
        self._data: bytes | None = None
        self._lock = threading.RLock()

    def _parse(self, data: bytes) -> Saved:
        document = _table("the file", json.loads(decode_text(data)))
        if number("version", document.get("version"), 1, float("inf")) > VERSION:
            raise TranscribeError(f"{self.path}: these edits are from a newer release; upgrade transcribe")
        settings, before = (_table(name, document.get(name, {})) for name in ("settings", "command_line"))
        # An option that is new on the command line is the user's latest word.
        newer = {key for key, value in tuning.given_in(self._config).items() if before.get(key) != value}
        settings = {key: value for key, value in settings.items() if key not in newer}
        try:
            tuning.tuned(self._config, settings)
        except SettingError as error:
            self.warnings.append(f"The settings saved for {self._name} are not used: {error}")
            settings = {}
        edits = {name: checked_edit(edit) for name, edit in _table("edits", document.get("edits")).items()}
        return Saved(int(number("revision", document.get("revision", 0), 0, 2**53)), settings, edits)

    def read(self) -> Saved:
        with self._lock:
            try:
                data = self.path.read_bytes()
                if data != self._data:
                    self._saved, self._data = self._parse(data), data
            except (FileNotFoundError, NotADirectoryError):
                pass  # if it was deleted meanwhile, the next change writes all of it again
            except OSError as error:
                raise unreadable(self.path, error) from error
            except (ValueError, RecursionError) as error:
                aside = self.path.replace(self.path.with_suffix(f".{time.time_ns()}.damaged"))
                self.warnings.append(f"The edits saved for {self._name} are damaged ({error}), and are now in {aside}")
            return self._saved

    @contextmanager
    def _alone(self) -> Iterator[None]:
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self._lock, FileLock(self.path.parent / ".lock", timeout=_LOCK_WAIT_S):
                yield
        except OSError as error:
            cause = (error.strerror or str(error)).lower()
            raise TranscribeError(
                f"{self.path.parent}: edits are not saved: {cause}; download them, or set TRANSCRIBE_EDITS to a folder"
            ) from error

    def change(self, edits: Any, settings: Settings | None) -> int:
        """An edit of None is dropped. Returns the new revision once it is on the disk."""
        changes = {name: None if edit is None else checked_edit(edit) for name, edit in _table("edits", edits).items()}
        if settings is not None:
            tuning.tuned(self._config, settings)
        with self._alone():
            saved = self.read()
            kept = {name: edit for name, edit in (saved.edits | changes).items() if edit}
            saved = replace(saved, revision=saved.revision + 1, edits=kept)
            saved = saved if settings is None else replace(saved, settings=settings)
            head = {"format": FORMAT, "version": VERSION, "recording": self._name}
            data = json.dumps(head | {"command_line": tuning.given_in(self._config)} | vars(saved)).encode()
            write_bytes(self.path, data)
            self._saved, self._data = saved, data
        return saved.revision
