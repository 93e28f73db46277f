"""Tempo, pedal, chord symbols, rehearsal marks and words over the staff."""

from xml.etree.ElementTree import Element

from transcribe.formats.sheet.musicxml.elements import TYPES, add, add_all, direction, plain_text
from transcribe.music.harmony import QUALITIES, Harmony
from transcribe.music.spelling import name_of
from transcribe.notation.bars import QUARTER, Bar
from transcribe.notation.score import ChordMark, Mark, PedalMark, RehearsalMark, TempoMark, TextMark

_KINDS = {
    "maj": "major",
    "min": "minor",
    "7": "dominant",
    "maj7": "major-seventh",
    "min7": "minor-seventh",
    "sus4": "suspended-fourth",
    "sus2": "suspended-second",
    "dim": "diminished",
    "aug": "augmented",
    "dim7": "diminished-seventh",
    "hdim7": "half-diminished",
    "minmaj7": "major-minor",
    "maj6": "major-sixth",
    "min6": "minor-sixth",
    "9": "dominant-ninth",
    "maj9": "major-ninth",
    "min9": "minor-ninth",
    "11": "dominant-11th",
    "min11": "minor-11th",
    "13": "dominant-13th",
    "maj13": "major-13th",
    "min13": "minor-13th",
    "5": "power",
    "1": "pedal",
}
# The plain chord, and the degree that is added to it. MusicXML counts an added seventh as minor.
_ADDED = {"sus4(b7)": ("sus4", 7), "maj(9)": ("maj", 9), "min(9)": ("min", 9)}


def metronome(mark: TempoMark, bar: Bar) -> tuple[int, bool, int]:
    """The plain value of the bar's beat, whether it is dotted, and how many there are in a minute."""
    dotted = bar.beats > 3 and bar.beats % 3 == 0
    plain = 4 * QUARTER // bar.unit * (2 if dotted else 1)
    return plain, dotted, max(1, round(mark.quarter_bpm * QUARTER / plain / (1.5 if dotted else 1)))


def _tempo(measure: Element, bar: Bar, mark: TempoMark) -> None:
    plain, dotted, per_minute = metronome(mark, bar)
    element = direction(measure, 1, "above", "metronome")
    add(element[0][0], "beat-unit", TYPES[plain])
    if dotted:
        add(element[0][0], "beat-unit-dot")
    add(element[0][0], "per-minute", per_minute)
    if mark.swing:
        element.insert(0, Element("direction-type"))
        add(element[0], "words", "Swing ", font_weight="bold")
    add(element, "sound", tempo=f"{mark.quarter_bpm:.2f}")


def _step(parent: Element, role: str, fifths: int) -> None:
    add_all(parent, role, **{f"{role}_step": name_of(fifths)[0], f"{role}_alter": (fifths + 1) // 7 or None})


def _harmony(element: Element, harmony: Harmony, engraved: bool) -> None:
    plain, added = _ADDED.get(harmony.quality, (harmony.quality, 0))
    _step(element, "root", harmony.root)
    # MuseScore builds the name from the kind and its degrees, and shows an added degree even if told not to.
    text = QUALITIES[plain if not engraved else harmony.quality][0]
    add(element, "kind", _KINDS.get(plain, "other"), text=text if engraved else text.replace("♭", "b"))
    if harmony.bass_above_root:
        _step(element, "bass", harmony.bass)
    if added and not engraved:
        add_all(element, "degree", degree_value=added, degree_alter=0, degree_type="add")


def write_chord(measure: Element, mark: ChordMark, offset: int, engraved: bool) -> None:
    """`offset` is how far it stands after the note that follows it in the file."""
    # MuseScore 3 would print a root before N.C., so there the symbol is hidden, and words stand for it.
    in_words = mark.harmony is None and not engraved
    element = add(measure, "harmony", print_object="no" if in_words else None)
    if mark.harmony:
        _harmony(element, mark.harmony, engraved)
    else:
        add(add(element, "root"), "root-step", "C", text="")
        add(element, "kind", "none", text="N.C.")
    if offset:
        add(element, "offset", offset)
    add(element, "staff", 1)


def write_mark(measure: Element, mark: Mark, bar: Bar, n_staves: int, engraved: bool) -> None:
    """All but a chord's symbol, at the place in the bar that the file has reached."""
    match mark:
        case TempoMark():
            _tempo(measure, bar, mark)
        case RehearsalMark():
            direction(measure, 1, "above", "rehearsal", plain_text(mark.name), enclosure="rectangle")
        case TextMark():
            direction(
                measure, 1, "below" if mark.below else "above", "words", plain_text(mark.text), font_style="italic"
            )
        case ChordMark(harmony=None) if not engraved:
            direction(measure, 1, "above", "words", "N.C.")
        case PedalMark() if engraved:  # Verovio draws a sign for each press better than a line with notches
            kind = mark.kind.replace("change", "start")
            direction(measure, n_staves, "below", "pedal", type=kind, line="no", sign="yes")
        case PedalMark():
            direction(measure, n_staves, "below", "pedal", type=mark.kind, line="yes", sign="no")
