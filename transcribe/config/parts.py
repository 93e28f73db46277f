"""Settings for telling the parts of a band apart."""

from dataclasses import dataclass
from typing import Any

from transcribe.config import kinds
from transcribe.config.setting import Section, setting
from transcribe.music.parts import PARTS


def _track_names(value: Any) -> tuple[str, ...]:
    """A band's parts come first, in the order of a score, and need no commas between them."""
    names: list[str] = []
    for phrase in value.split(",") if isinstance(value, str) else value:
        if not isinstance(phrase, str):
            raise TypeError(phrase)
        words = phrase.lower().split()
        names += words if set(words) <= set(PARTS) else [phrase.strip()]
    return (*(part for part in PARTS if part in names), *(name for name in dict.fromkeys(names) if name not in PARTS))


TRACK_NAMES = kinds.Kind(f"names of tracks with commas between, such as {', '.join(PARTS)}", _track_names, "PART,PART")


@dataclass(frozen=True, kw_only=True)
class PartSettings(Section):
    name = "parts"
    tracks: bool = setting(False, kinds.SWITCH, "One named track for each part, drums included.", "--tracks")
    only: tuple[str, ...] = setting((), TRACK_NAMES, "These tracks alone. A band's parts imply tracks.", "--only")
    pedal: bool = setting(
        False, kinds.SWITCH, "Piano: write the sustain pedal, and end notes where the key was lifted.", "--pedal"
    )
    stems: bool = setting(False, kinds.SWITCH, "The input is a folder, whose files are one piece's tracks.", "--stems")

    @property
    def wanted(self) -> tuple[str, ...]:
        """The parts of a band that get a track, or none if all notes share one."""
        return tuple(part for part in PARTS if part in self.only) or (PARTS if self.tracks else ())

    @property
    def heard(self) -> bool:
        """Whether the estimator must say more than the notes."""
        return bool(self.wanted) or self.pedal
