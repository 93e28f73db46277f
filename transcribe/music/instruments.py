"""The one table of instruments: program, clefs, range, transposition and strings. Free of numpy, for the settings."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from transcribe.music.pitch import parse_pitch

Family = Literal["keyboard", "guitar", "bass", "voice", "line", "other"]


@dataclass(frozen=True, slots=True)
class Instrument:
    name: str
    family: Family
    programs: tuple[int, ...]  # of General MIDI, the usual one first
    clefs: tuple[str, ...]  # the usual one first; treble-8 and bass-8 sound an octave down
    lowest: int  # of the range that most players have, as it sounds
    highest: int
    written_semitones: int = 0  # how far above its sound it is written
    strings: tuple[int, ...] = ()  # the open strings of a fretted instrument, from the last to string 1

    @property
    def program(self) -> int:
        return self.programs[0]

    @property
    def written_fifths(self) -> int:
        """How many sharps its key signature gains."""
        return (7 * self.written_semitones + 5) % 12 - 5

    @property
    def title(self) -> str:
        """As it stands at the head of a part: Clarinet in B♭."""
        name = self.name[0].upper() + self.name[1:]
        key = {2: "B♭", 3: "E♭", 1: "F", -1: "G"}.get(self.written_fifths)
        return f"{name} in {key}" if key and " in " not in name else name.replace(" Eb", " E♭")


def _row(
    name: str, family: Family, programs: Iterable[int], clefs: str, span: str, written: int = 0, strings: str = ""
) -> tuple[str, Instrument]:
    lowest, highest = map(parse_pitch, span.split())
    open_strings = tuple(map(parse_pitch, strings.split()))
    return name, Instrument(name, family, tuple(programs), tuple(clefs.split()), lowest, highest, written, open_strings)


# Where several have one program, the first is the one that the program stands for.
INSTRUMENTS = dict(
    [
        _row("piano", "keyboard", range(9), "treble bass", "A0 C8"),
        _row("organ", "keyboard", (19, 16, 17, 18, 20), "treble bass", "C2 C7"),
        _row("accordion", "keyboard", (21,), "treble bass", "F2 A6"),
        _row("harp", "keyboard", (46,), "treble bass", "C1 G7"),
        _row("guitar", "guitar", (27, 24, 25, 26, 28, 29, 30, 31), "treble-8", "E2 B5", 0, "E2 A2 D3 G3 B3 E4"),
        _row("ukulele", "guitar", (24,), "treble", "C4 A5", 0, "G4 C4 E4 A4"),
        _row("mandolin", "guitar", (25,), "treble", "G3 E6", 0, "G3 D4 A4 E5"),
        _row("banjo", "guitar", (105,), "treble-8", "C3 C5", 0, "G4 D3 G3 B3 D4"),
        _row("bass guitar", "bass", (33, 32, *range(34, 40)), "bass-8", "E1 D4", 0, "E1 A1 D2 G2"),
        _row("double bass", "bass", (43,), "bass-8", "E1 G3", 0, "E1 A1 D2 G2"),
        _row("voice", "voice", (53, 52, 54), "treble treble-8 bass", "E2 C6"),
        _row("soprano", "voice", (53,), "treble", "C4 A5"),
        _row("mezzo-soprano", "voice", (53,), "treble", "A3 F5"),
        _row("alto", "voice", (53,), "treble", "F3 D5"),
        _row("tenor", "voice", (53,), "treble-8", "C3 A4"),
        _row("baritone", "voice", (53,), "bass", "A2 F4"),
        _row("bass voice", "voice", (53,), "bass", "E2 D4"),
        _row("violin", "line", (40, 110), "treble", "G3 E7"),
        _row("viola", "line", (41,), "alto", "C3 E6"),
        _row("cello", "line", (42,), "bass", "C2 A5"),
        _row("flute", "line", (73,), "treble", "C4 C7"),
        _row("alto flute", "line", (73,), "treble", "G3 G6", 5),
        _row("piccolo", "line", (72,), "treble", "D5 C8", -12),
        _row("recorder", "line", (74,), "treble", "C5 D7", -12),
        _row("alto recorder", "line", (74,), "treble", "F4 G6"),
        _row("oboe", "line", (68,), "treble", "Bb3 F6"),
        _row("english horn", "line", (69,), "treble", "E3 A5", 7),
        _row("clarinet", "line", (71,), "treble", "D3 F6", 2),
        _row("clarinet in A", "line", (71,), "treble", "C#3 E6", 3),
        _row("clarinet in Eb", "line", (71,), "treble", "G3 Bb6", -3),
        _row("bass clarinet", "line", (71,), "treble", "Db2 D5", 14),
        _row("bassoon", "line", (70,), "bass", "Bb1 Bb4"),
        _row("soprano sax", "line", (64,), "treble", "Ab3 Eb6", 2),
        _row("alto sax", "line", (65,), "treble", "Db3 Ab5", 9),
        _row("tenor sax", "line", (66,), "treble", "Ab2 Eb5", 14),
        _row("baritone sax", "line", (67,), "treble", "Db2 Ab4", 21),
        _row("trumpet", "line", (56, 59), "treble", "E3 Bb5", 2),
        _row("trumpet in C", "line", (56,), "treble", "F#3 C6"),
        _row("cornet", "line", (56,), "treble", "E3 Bb5", 2),
        _row("flugelhorn", "line", (56,), "treble", "E3 G5", 2),
        _row("horn", "line", (60,), "treble", "F2 F5", 7),
        _row("tenor horn", "line", (60,), "treble", "A2 Eb5", 9),
        _row("trombone", "line", (57,), "bass", "E2 Bb4"),
        _row("tuba", "line", (58,), "bass", "E1 C4"),
        _row("euphonium", "line", (58,), "bass", "E2 Bb4"),
        _row("harmonica", "line", (22,), "treble", "C4 C7"),
        _row("glockenspiel", "line", (9,), "treble", "G5 C8", -24),
        _row("xylophone", "line", (13,), "treble", "F4 C8", -12),
        _row("timpani", "line", (47,), "bass", "D2 C4"),
    ]
)
ANY = _row("", "other", (48,), "treble bass", "A0 C8")[1]
OWN = "own"  # in place of an instrument to write for: each part is written for its own

_OF_PROGRAM = {program: each for each in reversed(INSTRUMENTS.values()) for program in each.programs}
_OTHER_NAMES = {
    "bass": "bass guitar",
    "electric bass": "bass guitar",
    "contrabass": "double bass",
    "upright bass": "double bass",
    "violoncello": "cello",
    "fiddle": "violin",
    "french horn": "horn",
    "alto horn": "tenor horn",
    "cor anglais": "english horn",
    "sax": "alto sax",
    "bari sax": "baritone sax",
    "soprano recorder": "recorder",
    "vocals": "voice",
    "mezzo": "mezzo-soprano",
    "contralto": "alto",
    "bb": "trumpet",
    "eb": "alto sax",
    "f": "horn",
    "c": "voice",
}


def _words(name: str) -> frozenset[str]:
    plain = re.sub(r"\b([be])[ -]?flat\b", r"\1b", name.lower().replace("♭", "b")).replace("saxophone", "sax")
    return frozenset(re.findall(r"[^\W_]+", plain)) - {"in"}


_OF_WORDS = {_words(name): each for each in INSTRUMENTS.values() for name in (each.name, each.title)}
_OF_WORDS |= {_words(f"{each.name} voice"): each for each in INSTRUMENTS.values() if each.family == "voice"}
_OF_WORDS |= {_words(other): INSTRUMENTS[name] for other, name in _OTHER_NAMES.items()}
_OF_WORDS[_words("french horn in F")] = INSTRUMENTS["horn"]


def instrument_named(name: str) -> Instrument:
    """Read such as `clarinet`, `Bb trumpet`, `Alto-Saxophone` or `tenor`. Raises ValueError for anything else."""
    if found := _OF_WORDS.get(_words(name)):
        return found
    raise ValueError(f"an instrument must be one of {', '.join(INSTRUMENTS)}, not {name!r:.30}")


def instrument_of(program: int) -> Instrument:
    """What a General MIDI program stands for; `ANY` for pads, ensembles and the like."""
    return _OF_PROGRAM.get(program, ANY)
