"""What an action may know."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from transcribe.music.edits.places import Event
from transcribe.web.layers import Layers, Made


@dataclass(frozen=True)
class Occasion:
    layers: Layers
    made: Made
    seen: Mapping[str, Event]  # every note and ghost that a tab has been shown, as it was heard
    said: list[str] = field(default_factory=list)  # gains what the user should be told
