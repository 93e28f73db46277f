"""Where each drum sits on a percussion staff, and the shape of its head."""

from typing import NamedTuple

from transcribe.notation.score import Head, Tone


class Drum(NamedTuple):
    name: str
    place: str  # as on a treble staff
    head: str = "normal"


# By General MIDI's key.
_KIT = {
    35: Drum("Bass drum 2", "F4"),
    36: Drum("Bass drum", "F4"),
    37: Drum("Side stick", "C5", "x"),
    38: Drum("Snare", "C5"),
    39: Drum("Hand clap", "D5", "x"),
    40: Drum("Electric snare", "C5"),
    41: Drum("Low floor tom", "G4"),
    42: Drum("Closed hi-hat", "G5", "x"),
    43: Drum("High floor tom", "A4"),
    44: Drum("Pedal hi-hat", "D4", "x"),
    45: Drum("Low tom", "B4"),
    46: Drum("Open hi-hat", "G5", "circle-x"),
    47: Drum("Low-mid tom", "D5"),
    48: Drum("High-mid tom", "E5"),
    49: Drum("Crash cymbal", "A5", "x"),
    50: Drum("High tom", "F5"),
    51: Drum("Ride cymbal", "F5", "x"),
    52: Drum("China cymbal", "C6", "x"),
    53: Drum("Ride bell", "F5", "diamond"),
    54: Drum("Tambourine", "B4", "diamond"),
    55: Drum("Splash cymbal", "B5", "diamond"),
    56: Drum("Cowbell", "E5", "diamond"),
    57: Drum("Crash cymbal 2", "B5", "x"),
    59: Drum("Ride cymbal 2", "F5", "x"),
}
_SPARE_PLACES = ("E4", "G4", "A4", "B4", "E5")


def drum_of(key: int) -> Drum:
    return _KIT.get(key) or Drum(f"Percussion {key}", _SPARE_PLACES[key % len(_SPARE_PLACES)], "x")


def drum_head(tone: Tone) -> Head:
    place = drum_of(tone.pitch).place
    return Head(tone.pitch, "CDEFGAB".index(place[0]) + 7 * int(place[1]))
