"""The edits and settings made on the page: one JSON file for each recording, written whole at every change."""

import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path

from transcribe.config import Config
from transcribe.core.disk import decode_text, unreadable, write_bytes
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.formats.fields import number
from transcribe.web import tuning
from transcribe.web.stored import Edit, Edits, edit_from, from_first_form, plain
from transcribe.web.tuning import Settings
from transcribe.web.wire import table

FORMAT, VERSION = "transcribe-edits", 2

_LOCK_WAIT_S = 10


def edits_folder() -> Path:
    return Path(os.environ.get("TRANSCRIBE_EDITS") or user_data_path("transcribe", appauthor=False) / "edits")


@dataclass(frozen=True)
class Change:
    """Some settings and edits. None drops one."""

    settings: Settings = field(default_factory=dict)
    edits: dict[str, Edit | None] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.settings or self.edits)

    def then(self, later: "Change") -> "Change":
        return Change(self.settings | later.settings, self.edits | later.edits)


@dataclass(frozen=True)
class Saved:
    revision: int = 0  # counts the changes
    settings: Settings = field(default_factory=dict)
    edits: Edits = field(default_factory=dict)

    def changed(self, change: Change) -> "Saved":
        settings = {key: value for key, value in (self.settings | change.settings).items() if value is not None}
        edits = {name: edit for name, edit in (self.edits | change.edits).items() if edit is not None}
        return Saved(self.revision + 1, settings, edits)


class NotSaved(TranscribeError):
    """A change holds while the server runs, but is not on the disk."""


class Store:
    """Several tabs and several servers may share one file: each change is merged into what is there."""

    def __init__(self, key: str, name: str, config: Config) -> None:
        self.path, self._name, self._config = edits_folder() / f"{key}.json", name, config
        self.warnings: list[str] = []
        self._on_disk = self._saved = Saved()
        self._data: bytes | None = None
        self._unwritten = Change()
        self._lock = threading.RLock()

    def _parse(self, data: bytes) -> Saved:
        document = table("the file", json.loads(decode_text(data)))
        if (version := number("version", document.get("version"), 1, float("inf"))) > VERSION:
            raise TranscribeError(f"{self.path}: these edits are from a newer release; upgrade transcribe")
        settings, before = (table(name, document.get(name, {})) for name in ("settings", "command_line"))
        overruled = tuning.overruled(settings, self._config, before)
        settings = {key: value for key, value in settings.items() if key not in overruled}
        try:
            tuning.tuned(self._config, settings)
        except SettingError as error:
            self.warnings.append(f"The settings saved for {self._name} are not used: {error}")
            settings = {}
        read = from_first_form if version == 1 else edit_from
        edits: Edits = {name: read(edit) for name, edit in table("edits", document.get("edits")).items()}
        return Saved(int(number("revision", document.get("revision", 0), 0, 2**53)), settings, edits)

    def read(self) -> Saved:
        with self._lock:
            try:
                data = self.path.read_bytes()
                if data != self._data:
                    self._on_disk, self._data = self._parse(data), data
                    self._saved = self._on_disk.changed(self._unwritten) if self._unwritten else self._on_disk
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
            raise NotSaved(
                f"{self.path.parent}: edits are not saved: {cause}; download them, or set TRANSCRIBE_EDITS to a folder"
            ) from error

    def change(self, change: Change) -> int:
        """Returns the new revision once it is on the disk. If it cannot be written, `flush` tries again."""
        with self._lock:
            self._saved, self._unwritten = self.read().changed(change), self._unwritten.then(change)
            self._write()
            return self._saved.revision

    def flush(self) -> None:
        with self._lock:
            if self._unwritten:
                self._write()

    def _write(self) -> None:
        with self._alone():
            saved = self.read()
            head = {"format": FORMAT, "version": VERSION, "recording": self._name, "revision": saved.revision}
            settings = {"command_line": tuning.given_in(self._config), "settings": saved.settings}
            data = json.dumps(head | settings | {"edits": {name: plain(e) for name, e in saved.edits.items()}}).encode()
            try:
                write_bytes(self.path, data)
            except TranscribeError as error:
                raise NotSaved(f"Edits are not saved: {error}") from error
            self._on_disk, self._data, self._unwritten = saved, data, Change()
