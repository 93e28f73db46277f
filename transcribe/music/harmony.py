"""Chords: Harte's labels (ISMIR 2005), the names that people read, and their notes."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from transcribe.music.chart import ChordSymbol
from transcribe.music.spelling import fifths_of, name_of, near_key, pitch_class

NO_CHORD = "N"

# Harte's shorthand: what people write after the root, and the semitones above it.
QUALITIES: dict[str, tuple[str, tuple[int, ...]]] = {
    "maj": ("", (0, 4, 7)),
    "min": ("m", (0, 3, 7)),
    "7": ("7", (0, 4, 7, 10)),
    "maj7": ("maj7", (0, 4, 7, 11)),
    "min7": ("m7", (0, 3, 7, 10)),
    "sus4": ("sus4", (0, 5, 7)),
    "sus2": ("sus2", (0, 2, 7)),
    "dim": ("dim", (0, 3, 6)),
    "aug": ("aug", (0, 4, 8)),
    "dim7": ("dim7", (0, 3, 6, 9)),
    "hdim7": ("m7♭5", (0, 3, 6, 10)),
    "minmaj7": ("m(maj7)", (0, 3, 7, 11)),
    "maj6": ("6", (0, 4, 7, 9)),
    "min6": ("m6", (0, 3, 7, 9)),
    "9": ("9", (0, 4, 7, 10, 2)),
    "maj9": ("maj9", (0, 4, 7, 11, 2)),
    "min9": ("m9", (0, 3, 7, 10, 2)),
    "11": ("11", (0, 4, 7, 10, 2, 5)),
    "min11": ("m11", (0, 3, 7, 10, 2, 5)),
    "13": ("13", (0, 4, 7, 10, 2, 9)),
    "maj13": ("maj13", (0, 4, 7, 11, 2, 9)),
    "min13": ("m13", (0, 3, 7, 10, 2, 9)),
    "sus4(b7)": ("7sus4", (0, 5, 7, 10)),
    "maj(9)": ("add9", (0, 4, 7, 2)),
    "min(9)": ("m(add9)", (0, 3, 7, 2)),
    "5": ("5", (0, 7)),
    "1": (" bass", (0,)),
}

_DEGREE_FIFTHS = (0, 2, 4, -1, 1, 3, 5)  # of the major scale
_STEP_FIFTHS = (0, -5, 2, -3, 4, -1, 6, 1, -4, 3, -2, 5)  # the usual degree for each number of semitones
_ROOT = r"[A-G](?:b{1,2}|#{1,2})?"
_LABEL = re.compile(rf"({_ROOT})(?::([^/]+))?(?:/(b{{0,2}}|#{{1,2}})(1[0-3]|[1-9]))?")
_NAME = re.compile(rf"({_ROOT})([^/]*)(?:/({_ROOT}))?")
_OTHER_NAMES = {"M": "maj", "major": "maj", "minor": "min", "-": "min", "mi": "min", "M7": "maj7", "Δ": "maj7"}
_OTHER_NAMES |= {"Δ7": "maj7", "-7": "min7", "sus": "sus4", "°": "dim", "o": "dim", "°7": "dim7", "o7": "dim7"}
_OTHER_NAMES |= {"+": "aug", "ø": "hdim7", "ø7": "hdim7", "7sus": "sus4(b7)", "mM7": "minmaj7", "madd9": "min(9)"}
_SIGNS = str.maketrans({"♭": "b", "♯": "#", " ": None})
_QUALITY_OF_NAME = {name.translate(_SIGNS): quality for quality, (name, _) in QUALITIES.items()} | _OTHER_NAMES


def _signed(fifths: int) -> str:
    name = name_of(fifths)
    return name[0] + name[1:].replace("b", "♭").replace("#", "♯")


@dataclass(frozen=True, slots=True)
class Harmony:
    """Notes are places on the line of fifths, so they keep their spelling: C is 0, G is 1 and Bb is -2."""

    root: int
    quality: str = "maj"  # a key of QUALITIES
    bass_above_root: int = 0  # in fifths: 4 is the major third

    @property
    def bass(self) -> int:
        return self.root + self.bass_above_root

    @property
    def pitch_classes(self) -> tuple[int, ...]:
        """From the root up, without a bass that is foreign to the chord."""
        return tuple((pitch_class(self.root) + step) % 12 for step in QUALITIES[self.quality][1])

    @property
    def label(self) -> str:
        raised, place = divmod(self.bass_above_root + 1, 7)
        degree = "#" * raised + "b" * -raised + str(_DEGREE_FIFTHS.index(place - 1) + 1)
        return f"{name_of(self.root)}:{self.quality}" + ("" if degree == "1" else f"/{degree}")

    @property
    def name(self) -> str:
        """As people read it: B♭m7, G/B."""
        bass = f"/{_signed(self.bass)}" if self.bass_above_root else ""
        return _signed(self.root) + QUALITIES[self.quality][0] + bass

    def spelt_in(self, sharps: int) -> "Harmony":
        """With the root that a reader expects under this key signature. Diminished chords lead upwards."""
        lean = 3 if self.quality in ("dim", "dim7", "hdim7") else 1 if 3 in QUALITIES[self.quality][1] else -1
        return replace(self, root=near_key(self.root, sharps, lean))


def harmony_in_key(root_class: int, quality: str, bass_semitones: int, sharps: int) -> Harmony:
    """Spelt under a key signature. The root is a pitch class, and the bass is counted up from it."""
    altered = {("aug", 8): 8, ("dim7", 9): -9, **dict.fromkeys((("dim", 6), ("dim7", 6), ("hdim7", 6)), -6)}
    above = altered.get((quality, bass_semitones), _STEP_FIFTHS[bass_semitones])
    harmony = Harmony(7 * root_class % 12, quality, above).spelt_in(sharps)
    if len(name_of(harmony.bass)) > 2:  # nobody writes a double sharp or flat under a slash
        return replace(harmony, bass_above_root=near_key(harmony.bass, sharps) - harmony.root)
    return harmony


def harmony_of(label: str) -> Harmony | None:
    """Read a Harte label. N and X give None. Raises ValueError for anything else that is not known."""
    if label in (NO_CHORD, "X"):
        return None
    parts = _LABEL.fullmatch(label)
    if not parts or (parts[2] or "maj") not in QUALITIES:
        raise ValueError(f"a chord must be such as Bb:min7, G:maj/3 or N, not {label!r:.30}")
    root, quality, signs, degree = parts.groups()
    bass = _DEGREE_FIFTHS[(int(degree) - 1) % 7] + 7 * (signs.count("#") - signs.count("b")) if degree else 0
    return Harmony(fifths_of(root), quality or "maj", bass)


def chord_name(label: str) -> str:
    harmony = harmony_of(label)
    return harmony.name if harmony else "N.C."


def label_of_name(text: str) -> str:
    """Read what a person types, such as Bbm7, g/b or N.C., or a Harte label. Raises ValueError for anything else."""
    typed = re.sub(r"\s+bass\b", "1", text.strip()).translate(_SIGNS)  # without its space, C bass would be a C flat
    typed = re.sub(r"(^|/)[a-g]", lambda letter: letter[0].upper(), typed)
    if typed.upper().replace(".", "") in (NO_CHORD, "NC"):
        return NO_CHORD
    if ":" in typed and (harmony := harmony_of(typed)):
        return harmony.label
    parts = _NAME.fullmatch(typed)
    if not parts or (quality := _QUALITY_OF_NAME.get(parts[2], parts[2])) not in QUALITIES:
        raise ValueError(f"a chord must be such as Bbm7, G/B or N.C., not {text!r:.30}")
    root = fifths_of(parts[1])
    above = fifths_of(parts[3]) - root if parts[3] else 0
    return Harmony(root, quality, above if abs(above) <= 12 else (above + 5) % 12 - 5).label


def _has_third(harmony: Harmony) -> bool:
    return not {3, 4}.isdisjoint(QUALITIES[harmony.quality][1])


def _triad_of(label: str) -> str:
    """The major, minor, diminished or augmented triad under a chord, on its root. With no third it is major."""
    if (harmony := harmony_of(label)) is None:
        return label
    steps = set(QUALITIES[harmony.quality][1])
    triad = next((name for name in ("maj", "min", "dim", "aug") if steps >= set(QUALITIES[name][1])), "maj")
    return Harmony(harmony.root, triad).label


def as_triads(chords: Iterable[ChordSymbol]) -> tuple[ChordSymbol, ...]:
    """Triads alone, with neighbours that are then the same joined. A suspension takes the third of its root."""
    chords, thirds = tuple(chords), dict[int, Counter[str]]()
    harmonies = [harmony_of(chord.label) for chord in chords]
    for chord, harmony in zip(chords, harmonies, strict=True):
        if harmony and _has_third(harmony):
            thirds.setdefault(harmony.root, Counter())[_triad_of(chord.label)] += 1
    plain: list[ChordSymbol] = []
    for chord, harmony in zip(chords, harmonies, strict=True):
        label = _triad_of(chord.label)
        if harmony and not _has_third(harmony) and harmony.root in thirds:
            label = thirds[harmony.root].most_common(1)[0][0]
        if plain and (plain[-1].label, plain[-1].offset_s) == (label, chord.onset_s):
            plain[-1] = replace(plain[-1], offset_s=chord.offset_s)
        else:
            plain.append(replace(chord, label=label))
    return tuple(plain)
