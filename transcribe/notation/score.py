"""Plain data: notes on their way to the page, and the finished score. Times are in ticks from the piece's start."""

from dataclasses import dataclass, field

from transcribe.music.harmony import Harmony
from transcribe.music.note import Note
from transcribe.music.piece import Key
from transcribe.notation.bars import Bar


@dataclass(frozen=True, slots=True)
class Lyric:
    """What is sung on one note."""

    text: str
    starts_word: bool = True
    ends_word: bool = True
    until_s: float = 0.0  # when its word is over


@dataclass(slots=True)
class Tone:
    """A played note. Each step of notation fills in more of it."""

    pitch: int
    onset_s: float
    offset_s: float
    staff: int = 0  # 0 is the upper
    held: float = 1.0  # how likely it is that a composer would let it sound under the hand's next note
    detached: float = 0.0  # how likely it is that a composer would write a rest after it
    start: int = 0
    release: float = 0.0  # where it was let go
    lift: float = 0.0  # where the pedal that holds it on is lifted
    fifths: int = 0  # its spelling, as a place on the line of fifths: F is -1, C is 0 and F sharp is 6
    trill: bool = False
    graces: list["Tone"] = field(default_factory=list)
    note: Note | None = None  # that it stands for; a drum's stroke has none, nor has a syllable whose pitch is unknown
    lyric: Lyric | None = None


@dataclass(slots=True)
class Chord:
    """Tones that share a stem."""

    start: int
    end: int
    tones: list[Tone]  # from the lowest
    staccato: bool = False
    slash: bool = False  # a strum of the chord that is named above it


@dataclass(slots=True)
class Head:
    pitch: int  # on a percussion staff, General MIDI's key
    degree: int  # lines and spaces above C0: middle C is 28
    alter: int = 0
    accidental: bool = False  # whether it is printed
    note: Note | None = None  # as in Tone


@dataclass(slots=True)
class Symbol:
    """A note, a chord, or without heads a rest."""

    start: int
    ticks: int
    heads: list[Head] = field(default_factory=list)
    triplet: tuple[int, int] | None = None  # where its group starts and ends
    numbered: bool = True  # whether that group shows its 3
    tied_back: bool = False
    tied_on: bool = False
    hidden: bool = False  # a stretch in which this voice has nothing to say
    stem: str = ""  # up or down, or left to the engraver
    beams: tuple[str, ...] = ()  # MusicXML's word for each beam, from the outermost
    graces: list[Head] = field(default_factory=list)
    staccato: bool = False
    trill: bool = False
    slash: bool = False  # one slash is shown in place of the heads
    shape: list[Head] = field(default_factory=list)  # what printed tablature shows under that slash
    lyric: Lyric | None = None
    melisma: str = ""  # start or stop, on the first and the last note of a syllable that has several
    ends_extender: bool = False  # the line that runs on from a word's last syllable

    @property
    def end(self) -> int:
        return self.start + self.ticks

    @property
    def written_ticks(self) -> int:
        """The length that its shape stands for."""
        return self.ticks * 3 // 2 if self.triplet else self.ticks


@dataclass(frozen=True, slots=True)
class Clef:
    sign: str
    line: int
    middle_degree: int  # of the sound on the middle line
    octave: int = 0  # the small 8 under it is -1


@dataclass(slots=True)
class Measure:
    """One bar of one staff."""

    voices: list[list[Symbol]]  # one or two, and each fills the bar
    clef: Clef
    ottava: int = 0  # 1 under an 8va line, and -1 over an 8vb
    beats: bool = False  # a slash for each beat is shown in place of its rest
    repeats: bool = False  # a sign says that it is like the bar before
    rest_bars: int = 0  # on the first bar of a rest of several

    @property
    def blank(self) -> bool:
        """Not even a rest is shown: in a chart, it stands for a section that returns."""
        return all(symbol.hidden for voice in self.voices for symbol in voice)

    @property
    def silent(self) -> bool:
        return not any(symbol.heads for voice in self.voices for symbol in voice)


@dataclass(frozen=True, slots=True)
class TempoMark:
    tick: int
    quarter_bpm: float
    swing: bool = False


@dataclass(frozen=True, slots=True)
class PedalMark:
    tick: int
    kind: str  # start, change or stop


@dataclass(frozen=True, slots=True)
class ChordMark:
    tick: int
    harmony: Harmony | None  # None where no chord is played


@dataclass(frozen=True, slots=True)
class RehearsalMark:
    tick: int
    name: str


@dataclass(frozen=True, slots=True)
class TextMark:
    tick: int
    text: str
    below: bool = False


Mark = TempoMark | PedalMark | ChordMark | RehearsalMark | TextMark


@dataclass(frozen=True, slots=True)
class Part:
    name: str
    program: int | None  # General MIDI's; None for drums
    staves: list[list[Measure]]
    keys: list[Key]  # as written, for each bar
    marks: list[Mark] = field(default_factory=list)
    written_semitones: int = 0  # how far above its sound it is written
    strings: tuple[int, ...] = ()  # of the tablature under it, if it has one: open, from the last to string 1
    capo: int = 0


@dataclass(frozen=True, slots=True)
class Score:
    title: str
    bars: list[Bar]
    parts: list[Part]
    player: str = ""  # for whom a single part is, and what else stands over its first line
    new_lines: frozenset[int] = frozenset()  # the indices of the bars that must start a line
    layout: str = "score"
