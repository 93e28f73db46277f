"""Notes, chords and rests, on a staff and in tablature."""

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from transcribe.formats.sheet.musicxml.elements import TYPES, add, add_all, plain_text
from transcribe.notation.kit import drum_of
from transcribe.notation.score import Clef, Head, Symbol
from transcribe.notation.values import VALUES

_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_SYLLABIC = {(True, True): "single", (True, False): "begin", (False, False): "middle", (False, True): "end"}
SLASH = Head(0, 34)  # on the middle line: an unpitched note is placed as in the treble clef


@dataclass(frozen=True, slots=True)
class Voice:
    """Where and how a voice's symbols are written."""

    number: int
    staff: int
    clef: Clef
    engraved: bool
    kit: str = ""  # the part's identity if it is a drum part
    tab: bool = False


def _pitch(note: Element, head: Head, unpitched: bool) -> None:
    step, octave = "CDEFGAB"[head.degree % 7], head.degree // 7
    if unpitched:
        add_all(note, "unpitched", display_step=step, display_octave=octave)
    else:
        add_all(note, "pitch", step=step, alter=head.alter or None, octave=octave)


def _graces(measure: Element, symbol: Symbol, voice: Voice) -> None:
    last = len(symbol.graces) - 1
    for index, head in enumerate(symbol.graces):
        note = add(measure, "note")
        add(note, "grace", slash="no" if last else "yes")
        _pitch(note, head, bool(voice.kit))
        if voice.kit:
            add(note, "instrument", id=f"{voice.kit}-{head.pitch}")
        add(note, "voice", voice.number)
        add(note, "type", "16th" if last else "eighth")
        if head.accidental:
            add(note, "accidental", _ACCIDENTALS[head.alter])
        add(note, "stem", symbol.stem or "up")
        if voice.kit and (shape := drum_of(head.pitch).head) != "normal":
            add(note, "notehead", shape)
        add(note, "staff", voice.staff)
        for number in (1, 2) if last else ():
            add(note, "beam", "begin" if index == 0 else "end" if index == last else "continue", number=number)


def _notations(note: Element, symbol: Symbol, head: Head | None, leads: bool, bracket: bool, tab: bool) -> None:
    notations = Element("notations")
    for kind in _ties(symbol):
        add(notations, "tied", type=kind)
    if leads and symbol.melisma:
        add(notations, "slur", type=symbol.melisma)
    if leads and symbol.triplet and symbol.start == symbol.triplet[0]:
        shown = "actual" if symbol.numbered else "none"
        add(notations, "tuplet", type="start", bracket="yes" if bracket else "no", show_number=shown)
    if leads and symbol.triplet and symbol.end == symbol.triplet[1]:
        add(notations, "tuplet", type="stop")
    if leads and symbol.trill:
        add(add(notations, "ornaments"), "trill-mark")
    if tab and head and head.note:
        add_all(notations, "technical", string=head.note.string, fret=head.note.fret)
    if leads and symbol.staccato:
        add(add(notations, "articulations"), "staccato")
    if len(notations):
        note.append(notations)


def _ties(symbol: Symbol) -> list[str]:
    return ["stop"] * symbol.tied_back + ["start"] * symbol.tied_on


def _lyric(note: Element, symbol: Symbol) -> None:
    if lyric := symbol.lyric:
        element = add(note, "lyric", number=1)
        add(element, "syllabic", _SYLLABIC[lyric.starts_word, lyric.ends_word])
        add(element, "text", plain_text(lyric.text))
        if symbol.melisma and lyric.ends_word:
            add(element, "extend", type="start")
    elif symbol.ends_extender:
        add(add(note, "lyric", number=1), "extend", type="stop")


def _heads(symbol: Symbol, voice: Voice) -> list[Head]:
    """A strum's slash comes first. An editor gets the chord's notes too, hidden, so that it can play them."""
    if not symbol.slash:
        return sorted(symbol.heads, key=lambda head: head.degree)
    if voice.engraved:
        return [SLASH]
    return sorted(symbol.heads, key=lambda head: abs(head.degree - voice.clef.middle_degree))


def _shape(head: Head, symbol: Symbol, voice: Voice) -> str:
    if voice.kit:
        return drum_of(head.pitch).head
    return "slash" if symbol.slash else "normal" if head.note else "x"


def write_symbol(measure: Element, symbol: Symbol, voice: Voice, bracket: bool = False) -> None:
    """`bracket` is whether its triplet needs one."""
    _graces(measure, symbol, voice)
    plain, dots = VALUES[symbol.written_ticks]
    heads: list[Head | None] = [*_heads(symbol, voice)] if symbol.heads else [None]
    for index, head in enumerate(heads):
        note = add(measure, "note", print_object="no" if symbol.hidden or (symbol.slash and index) else None)
        if index:
            add(note, "chord")
        if head:
            mute = symbol.slash and not head.note
            _pitch(note, head, bool(voice.kit) or mute)
            note.attrib |= {"dynamics": "1"} if mute else {}
        else:
            add(note, "rest")
        add(note, "duration", symbol.ticks)
        for kind in _ties(symbol):
            add(note, "tie", type=kind)
        if head and voice.kit:
            add(note, "instrument", id=f"{voice.kit}-{head.pitch}")
        add(note, "voice", voice.number)
        add(note, "type", TYPES[plain])
        for _ in range(dots):
            add(note, "dot")
        if head and head.accidental:
            add(note, "accidental", _ACCIDENTALS[head.alter])
        if symbol.triplet and (unit := (symbol.triplet[1] - symbol.triplet[0]) // 2):
            add_all(note, "time-modification", actual_notes=3, normal_notes=2, normal_type=TYPES[unit])
        if head and (voice.kit or symbol.stem):
            add(note, "stem", symbol.stem or "up")
        if head and (shape := _shape(head, symbol, voice)) != "normal":
            add(note, "notehead", shape)
        add(note, "staff", voice.staff)
        for number, word in enumerate(() if index else symbol.beams, 1):
            add(note, "beam", word, number=number)
        _notations(note, symbol, head, not index, bracket, voice.tab)
        if not index:
            _lyric(note, symbol)


def in_tablature(symbols: list[Symbol], engraved: bool) -> list[Symbol]:
    """The staff above shows the rhythm. On the page, a tied note gets no number, and strumming only its shape."""
    written = []
    for symbol in symbols:
        shown = symbol.heads if not engraved else symbol.shape if symbol.slash or symbol.tied_back else symbol.heads
        on_strings = {head.note.string: head for head in shown if head.note and head.note.string}
        heads = [replace(head, accidental=False) for head in on_strings.values()]
        own = Symbol(symbol.start, symbol.ticks, heads, symbol.triplet, numbered=False, hidden=not heads, stem="none")
        if heads and not engraved:
            own.tied_back, own.tied_on = symbol.tied_back, symbol.tied_on
        written.append(own)
    return written
