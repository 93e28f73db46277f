"""A piece of music, whether it came from sound or from a file."""

from dataclasses import dataclass, field
from typing import TypeVar

from transcribe.music.chart import ChordSymbol, FormSection, Word
from transcribe.music.note import DEFAULT_VELOCITY, Note
from transcribe.music.pitch import STANDARD_TUNING_HZ
from transcribe.music.tempo import TempoMap


@dataclass(frozen=True, slots=True)
class Hit:
    """A stroke on a drum or a cymbal."""

    onset_s: float
    pitch: int  # General MIDI's key: 36 is a kick
    velocity: int = DEFAULT_VELOCITY
    confidence: float = 1.0
    instrument: str | None = None  # its part, where a MIDI file has several drum tracks
    duration_s: float | None = None  # how long a MIDI file held the key
    program: int | None = None  # where that file plays it on another kit than the usual one of its part
    identity: str | None = field(default=None, compare=False, repr=False)  # by which the page's edits find it
    by_hand: bool = field(default=False, compare=False, repr=False)  # a user set it, so tidying leaves it alone


@dataclass(frozen=True, slots=True)
class Pedal:
    """One press of the sustain pedal."""

    down_s: float
    up_s: float
    instrument: str | None = None  # the part whose notes it holds


@dataclass(frozen=True, slots=True)
class Metre:
    """A time signature, and a bar line where it starts. A pickup is a first bar with a shorter one."""

    beats: int = 4
    unit: int = 4
    start_quarters: float = 0.0

    @property
    def bar_quarters(self) -> float:
        return self.beats * 4 / self.unit

    @property
    def beat_quarters(self) -> float:
        """In 6/8, 9/8 and 12/8 a beat is a dotted quarter."""
        return 4 / self.unit * (3 if self.beats > 3 and self.beats % 3 == 0 else 1)


@dataclass(frozen=True, slots=True)
class Key:
    """A key signature."""

    sharps: int = 0  # flats count below zero
    minor: bool = False
    start_quarters: float = 0.0


@dataclass(frozen=True, slots=True)
class Track:
    """How a MIDI file laid out one part, so that it can be written back that way."""

    part: str | None  # what its notes or hits have as `instrument`; no two pitched tracks share one
    name: str = ""  # in the file, where it may be empty or repeated
    drum_kit: int | None = None  # the program of a drum track, and None for a pitched one
    n_channels: int = 1  # on one channel, a bend moves all the notes that sound
    bend_range_semitones: int = 2


@dataclass(frozen=True, kw_only=True)
class Piece:
    """Events are timed in seconds, and the tempo map lays the signatures' quarter notes over them."""

    notes: list[Note] = field(repr=False)  # in order of onset, then pitch; `instrument` names the part
    drums: list[Hit] = field(default_factory=list, repr=False)
    pedal: list[Pedal] = field(default_factory=list, repr=False)  # notes under it end where the key was lifted
    tempo: TempoMap | None = field(default=None, repr=False)  # None if none was given or tracked
    metres: tuple[Metre, ...] = field(default=(), repr=False)
    keys: tuple[Key, ...] = field(default=(), repr=False)
    programs: dict[str, int] = field(default_factory=dict, repr=False)  # General MIDI's, by part; "" is no part
    tracks: tuple[Track, ...] = field(default=(), repr=False)  # only if it came from a MIDI file
    ticks_per_quarter: int | None = field(default=None, repr=False)  # of that file, so that no event is rounded
    chords: tuple[ChordSymbol, ...] = field(default=(), repr=False)
    sections: tuple[FormSection, ...] = field(default=(), repr=False)
    words: tuple[Word, ...] = field(default=(), repr=False)
    opening_s: float | None = field(default=None, repr=False)  # of the music, if an arrangement left out its start
    title: str = field(default="", repr=False)
    duration_s: float = 0.0
    tuning_hz: float = STANDARD_TUNING_HZ

    @property
    def end_s(self) -> float:
        """Where the last note or hit ends."""
        return max([0.0, *(note.offset_s for note in self.notes), *(hit.onset_s for hit in self.drums)])

    @property
    def tempo_bpm(self) -> float | None:
        """The usual tempo, if one was given or tracked."""
        return round(self.tempo.usual_bpm(self.end_s), 2) if self.tempo else None


AnyPiece = TypeVar("AnyPiece", bound=Piece)  # a step gives back the class that it was given
