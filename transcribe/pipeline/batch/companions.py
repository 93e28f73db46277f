"""Gives each recording of a folder the words and the beats that have its name."""

import unicodedata
import warnings
from pathlib import Path

from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.core.disk import visible_files
from transcribe.core.errors import SettingError, TranscribeWarning

_KINDS = {"chart.lyrics": ("words", (".txt",)), "rhythm.beats": ("beats", (".beats", ".txt", ".csv"))}


def folded(path: Path) -> str:
    """Some file systems tell neither letter cases nor Unicode's forms of one letter apart."""
    return unicodedata.normalize("NFD", str(path)).casefold()


class Companions:
    def __init__(self, config: Config, in_dir: Path) -> None:
        self._config, self._in_dir = config, in_dir
        self._files: dict[str, dict[str, Path]] = {}
        for key, given in {"chart.lyrics": config.chart.lyrics, "rhythm.beats": config.rhythm.beats}.items():
            if given in ("", AUTO):
                continue
            if not (folder := Path(given)).is_dir():
                raise SettingError(f"in a batch, {key} must be a folder with a file for each recording, not {given}")
            self._files[key] = {folded(path.relative_to(folder)): path.absolute() for path in visible_files(folder)}

    def config_for(self, source: Path) -> Config:
        """A file at the recording's own place in the folder comes before one at the top."""
        place = source.relative_to(self._in_dir) if source != self._in_dir else Path(source.resolve().name)
        place = place if source.is_dir() else place.with_suffix("")
        changes = {}
        for key, files in self._files.items():
            what, suffixes = _KINDS[key]
            names = (folded(Path(f"{stem}{suffix}")) for stem in (place, place.name) for suffix in suffixes)
            changes[key] = next((str(files[name]) for name in names if name in files), "")
            if not changes[key]:
                message = f"{source}: gets no {what} from that folder, which has no {place.name}{suffixes[0]}"
                warnings.warn(message, TranscribeWarning, stacklevel=2)
        return self._config.updated(changes)
