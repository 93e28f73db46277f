"""Settings for tempo, bars and key."""

from dataclasses import dataclass

from transcribe.config import kinds
from transcribe.config.kinds import AUTO, either, number
from transcribe.config.setting import Section, setting


@dataclass(frozen=True, kw_only=True)
class RhythmSettings(Section):
    name = "rhythm"
    tempo_bpm: float | str = setting(
        "none",
        either(number(20, 400, "BPM"), AUTO, "none"),
        "Quarter notes a minute; no note moves. auto tracks the beat and writes a tempo map.",
        "--tempo",
    )
    quantize: str = setting(
        "none", either(kinds.NOTE_VALUE, "none"), "Snap to this grid. Without a tempo, tracks the beat.", "--quantize"
    )
    time_signature: str = setting("4/4", kinds.METRE, "Written to the MIDI file.", "--time-signature")
