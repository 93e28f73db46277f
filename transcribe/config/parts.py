"""Settings for telling the parts of a band apart."""

from dataclasses import dataclass
from typing import Any

from transcribe.config import kinds
from transcribe.config.setting import Section, setting
from transcribe.music.parts import PARTS


def _part_names(value: Any) -> tuple[str, ...]:
    words = value.replace(",", " ").split() if isinstance(value, str) else value
    names = {kinds.choice(*PARTS).parse(word) for word in words}
    return tuple(part for part in PARTS if part in names)


PART_NAMES = kinds.Kind(f"some of {', '.join(PARTS)}, with commas between", _part_names, "PART,PART")


@dataclass(frozen=True, kw_only=True)
class PartSettings(Section):
    name = "parts"
    tracks: bool = setting(False, kinds.SWITCH, "One named track for each part, drums included.", "--tracks")
    only: tuple[str, ...] = setting((), PART_NAMES, "These parts alone. Implies tracks.", "--only")
    pedal: bool = setting(
        False, kinds.SWITCH, "Piano: write the sustain pedal, and end notes where the key was lifted.", "--pedal"
    )

    @property
    def wanted(self) -> tuple[str, ...]:
        """The parts that get a track, or none if all notes share one."""
        return self.only or (PARTS if self.tracks else ())

    @property
    def heard(self) -> bool:
        """Whether the estimator must say more than the notes."""
        return bool(self.wanted) or self.pedal
