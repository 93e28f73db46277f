"""What listening for a recording's words gave. That is slow, so it is kept beside the edits."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from transcribe.config import Config
from transcribe.core.disk import write_bytes
from transcribe.core.errors import TranscribeError

if TYPE_CHECKING:
    from transcribe.analysis.words import HeardWords

_FORMAT, _VERSION = "transcribe-heard-words", 1


def _asked(config: Config, text: str | None) -> list[str | None]:
    return [config.chart.lyrics_model, config.chart.language, text]


class KeptWords:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.heard: HeardWords | None = None
        self._asked: list[str | None] = []
        # A file that cannot be read costs only the time to listen again.
        with suppress(OSError, ValueError, LookupError, TypeError):
            kept = json.loads(path.read_bytes())
            if kept["version"] == _VERSION:
                from transcribe.analysis import words

                self.heard, self._asked = words.HeardWords.from_plain(kept["heard"]), kept["asked"]

    def suit(self, config: Config, text: str | None) -> bool:
        return self._asked == _asked(config, text)

    def keep(self, heard: "HeardWords", config: Config, text: str | None) -> None:
        self.heard, self._asked = heard, _asked(config, text)
        kept = {"format": _FORMAT, "version": _VERSION, "asked": self._asked, "heard": heard.to_plain()}
        with suppress(OSError, TranscribeError):
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_bytes(self._path, json.dumps(kept).encode())
