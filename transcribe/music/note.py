"""A note."""

from dataclasses import dataclass, field

DEFAULT_VELOCITY = 80


@dataclass(frozen=True, slots=True)
class Note:
    onset_s: float
    offset_s: float
    pitch: int  # MIDI number: 60 is middle C
    velocity: int = DEFAULT_VELOCITY  # how hard it was played, from 1 to 127
    confidence: float = 1.0  # from 0 to 1
    detune_cents: float = 0.0  # from the semitone, in the recording's own tuning
    bend_cents: tuple[float, ...] = ()  # the same every 20 ms from the onset, if bends were asked for
    instrument: str | None = None  # its name in the timbre bank, if one was given
    string: int | None = None  # in tablature; 1 is the highest
    fret: int | None = None  # counted from the capo
    program: int | None = None  # where a MIDI file plays it with another than the usual one of its part
    identity: str | None = field(default=None, compare=False, repr=False)  # by which the page's edits find it
    by_hand: bool = field(default=False, compare=False, repr=False)  # a user set it, so tidying leaves it alone

    @property
    def duration_s(self) -> float:
        return self.offset_s - self.onset_s


def in_order(notes: list[Note]) -> list[Note]:
    return sorted(notes, key=lambda note: (note.onset_s, note.pitch, note.offset_s))
