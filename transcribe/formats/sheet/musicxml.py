"""Writes a score as MusicXML 4.0."""

import io
import re
import zipfile
from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from transcribe.notation.bars import QUARTER, Bar, bar_index
from transcribe.notation.kit import drum_of
from transcribe.notation.score import Head, Measure, Part, Score, Symbol
from transcribe.notation.values import VALUES

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 '
    'Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_TYPES = {3: "64th", 6: "32nd", 12: "16th", 24: "eighth", 48: "quarter", 96: "half", 192: "whole", 384: "breve"}
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_PITCHED_CHANNELS = (*range(1, 10), *range(11, 17))
_LONGEST_NAME = 200


def plain_text(text: str) -> str:
    """One line, without the characters that XML cannot hold."""
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text).split())[:_LONGEST_NAME]


def _add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    element = SubElement(parent, tag, {name.replace("_", "-"): str(value) for name, value in attributes.items()})
    element.text = None if text is None else str(text)
    return element


def _add_all(parent: Element, tag: str, **children: object) -> Element:
    element = _add(parent, tag)
    for name, text in children.items():
        if text is not None:
            _add(element, name.replace("_", "-"), text)
    return element


def _direction(measure: Element, staff: int, placement: str, tag: str, text: object = None, **kind: object) -> Element:
    direction = _add(measure, "direction", placement=placement)
    _add(_add(direction, "direction-type"), tag, text, **kind)
    _add(direction, "staff", staff)
    return direction


def _abbreviated(name: str) -> str:
    """With its number, if it ends in one: Violin II is not Violin I."""
    words, number = re.findall(r"(.*?)( \d{1,3}| [IV]{1,3}|)$", name)[0]
    return name if len(words) <= 7 else f"{words[:6].rstrip(' ,.:;-_(')}.{number}"


def _list_part(part_list: Element, part: Part, index: int, alone: bool) -> None:
    identity, name = f"P{index + 1}", plain_text(part.name)
    entry = _add(part_list, "score-part", id=identity)
    _add(entry, "part-name", name, **({"print_object": "no"} if alone else {}))
    if not alone:
        _add(entry, "part-abbreviation", _abbreviated(name))
    if part.program is None:
        symbols = (symbol for measure in part.staves[0] for voice in measure.voices for symbol in voice)
        keys = sorted({head.pitch for symbol in symbols for head in symbol.heads})
        sounds = [(f"{identity}-{key}", drum_of(key).name, {"midi_unpitched": key + 1}) for key in keys]
    else:
        sounds = [(f"{identity}-0", name or "Piano", {"midi_program": part.program + 1})]
    for sound, label, _ in sounds:
        _add_all(entry, "score-instrument", instrument_name=label).set("id", sound)
    channel = 10 if part.program is None else _PITCHED_CHANNELS[index % len(_PITCHED_CHANNELS)]
    for sound, _, midi in sounds:
        _add_all(entry, "midi-instrument", midi_channel=channel, **midi).set("id", sound)


def _attributes(measure: Element, part: Part, bars: list[Bar], index: int) -> None:
    bar, before, first = bars[index], bars[index - 1], index == 0
    attributes = Element("attributes")
    if first:
        _add(attributes, "divisions", QUARTER)
    if part.program is not None and (first or bar.key.sharps != before.key.sharps):
        _add_all(attributes, "key", fifths=bar.key.sharps, mode="minor" if bar.key.minor else "major")
    if first or (bar.beats, bar.unit) != (before.beats, before.unit):
        _add_all(attributes, "time", beats=bar.beats, beat_type=bar.unit)
    if first and len(part.staves) > 1:
        _add(attributes, "staves", len(part.staves))
    for number, staff in enumerate(part.staves, 1):
        if (clef := staff[index].clef) != staff[index - 1].clef or first:
            element = _add_all(
                attributes, "clef", sign=clef.sign, line=clef.line, clef_octave_change=clef.octave or None
            )
            element.set("number", str(number))
    if len(attributes):
        measure.append(attributes)


def _tempo(measure: Element, bar: Bar, quarter_bpm: float, swing: bool) -> None:
    dotted = bar.beats > 3 and bar.beats % 3 == 0
    plain = 4 * QUARTER // bar.unit * (2 if dotted else 1)
    direction = _direction(measure, 1, "above", "metronome")
    mark = direction[0][0]
    _add(mark, "beat-unit", _TYPES[plain])
    if dotted:
        _add(mark, "beat-unit-dot")
    _add(mark, "per-minute", max(1, round(quarter_bpm * QUARTER / plain / (1.5 if dotted else 1))))
    if swing:
        direction.insert(0, Element("direction-type"))
        _add(direction[0], "words", "Swing ", font_weight="bold")
    _add(direction, "sound", tempo=f"{quarter_bpm:.2f}")


def _pitch(note: Element, head: Head, drums: bool) -> None:
    step, octave = "CDEFGAB"[head.degree % 7], head.degree // 7
    if drums:
        _add_all(note, "unpitched", display_step=step, display_octave=octave)
    else:
        _add_all(note, "pitch", step=step, alter=head.alter or None, octave=octave)


def _graces(measure: Element, symbol: Symbol, voice: int, staff: int, kit: str) -> None:
    last = len(symbol.graces) - 1
    for index, head in enumerate(symbol.graces):
        note = _add(measure, "note")
        _add(note, "grace", slash="no" if last else "yes")
        _pitch(note, head, bool(kit))
        if kit:
            _add(note, "instrument", id=f"{kit}-{head.pitch}")
        _add(note, "voice", voice)
        _add(note, "type", "16th" if last else "eighth")
        if head.accidental:
            _add(note, "accidental", _ACCIDENTALS[head.alter])
        _add(note, "stem", symbol.stem or "up")
        if kit and (shape := drum_of(head.pitch).head) != "normal":
            _add(note, "notehead", shape)
        _add(note, "staff", staff)
        for number in (1, 2) if last else ():
            _add(note, "beam", "begin" if index == 0 else "end" if index == last else "continue", number=number)


def _notations(note: Element, symbol: Symbol, ties: list[str], leads: bool, bracket: bool) -> None:
    notations = Element("notations")
    for kind in ties:
        _add(notations, "tied", type=kind)
    if leads and symbol.triplet and symbol.start == symbol.triplet[0]:
        shown = "actual" if symbol.numbered else "none"
        _add(notations, "tuplet", type="start", bracket="yes" if bracket else "no", show_number=shown)
    if leads and symbol.triplet and symbol.end == symbol.triplet[1]:
        _add(notations, "tuplet", type="stop")
    if leads and symbol.trill:
        _add(_add(notations, "ornaments"), "trill-mark")
    if leads and symbol.staccato:
        _add(_add(notations, "articulations"), "staccato")
    if len(notations):
        note.append(notations)


def _symbol(measure: Element, symbol: Symbol, voice: int, staff: int, kit: str, bracket: bool) -> None:
    """`kit` is the part's identity if it is a drum part."""
    _graces(measure, symbol, voice, staff, kit)
    plain, dots = VALUES[symbol.written_ticks]
    ties = ["stop"] * symbol.tied_back + ["start"] * symbol.tied_on
    heads: list[Head | None] = [*sorted(symbol.heads, key=lambda head: head.degree)] or [None]
    for index, head in enumerate(heads):
        note = _add(measure, "note", **({"print_object": "no"} if symbol.hidden else {}))
        if index:
            _add(note, "chord")
        if head:
            _pitch(note, head, bool(kit))
        else:
            _add(note, "rest")
        _add(note, "duration", symbol.ticks)
        for kind in ties:
            _add(note, "tie", type=kind)
        if head and kit:
            _add(note, "instrument", id=f"{kit}-{head.pitch}")
        _add(note, "voice", voice)
        _add(note, "type", _TYPES[plain])
        for _ in range(dots):
            _add(note, "dot")
        if head and head.accidental:
            _add(note, "accidental", _ACCIDENTALS[head.alter])
        if symbol.triplet and (unit := (symbol.triplet[1] - symbol.triplet[0]) // 2):
            _add_all(note, "time-modification", actual_notes=3, normal_notes=2, normal_type=_TYPES[unit])
        if head and (kit or symbol.stem):
            _add(note, "stem", symbol.stem or "up")
        if head and kit and (shape := drum_of(head.pitch).head) != "normal":
            _add(note, "notehead", shape)
        _add(note, "staff", staff)
        for number, word in enumerate(() if index else symbol.beams, 1):
            _add(note, "beam", word, number=number)
        _notations(note, symbol, ties, not index, bracket)


def _ottava(measure: Element, staff: int, ottava: int, starts: bool) -> None:
    kind = "stop" if not starts else "down" if ottava > 0 else "up"
    _direction(measure, staff, "above" if ottava > 0 else "below", "octave-shift", type=kind, size=8, number=staff)


def _staff(measure: Element, staff: list[Measure], index: int, number: int, bar: Bar, kit: str) -> None:
    own = staff[index]
    if own.ottava and (index == 0 or staff[index - 1].ottava != own.ottava):
        _ottava(measure, number, own.ottava, starts=True)
    for order, symbols in enumerate(own.voices):
        voice = 4 * (number - 1) + order + 1
        if order:
            _add_all(measure, "backup", duration=bar.end - bar.first)
        if len(symbols) == 1 and not symbols[0].heads and not bar.skipped:
            note = _add(measure, "note", **({"print_object": "no"} if symbols[0].hidden else {}))
            _add(note, "rest", measure="yes")
            for tag, text in (("duration", symbols[0].ticks), ("voice", voice), ("staff", number)):
                _add(note, tag, text)
            continue
        bracketed = {symbol.triplet for symbol in symbols if not symbol.beams}
        for symbol in symbols:
            _symbol(measure, symbol, voice, number, kit, symbol.triplet in bracketed)
    if own.ottava and (index + 1 == len(staff) or staff[index + 1].ottava != own.ottava):
        _ottava(measure, number, own.ottava, starts=False)


def _pedal(measure: Element, marks: list[tuple[int, str]], bar: Bar, staff: int, signs: bool) -> None:
    at = bar.end
    for tick, kind in marks:
        if tick != at:
            _add_all(measure, "backup" if tick < at else "forward", duration=abs(tick - at))
        if signs:
            _direction(measure, staff, "below", "pedal", type=kind.replace("change", "start"), line="no", sign="yes")
        else:
            _direction(measure, staff, "below", "pedal", type=kind, line="yes", sign="no")
        at = tick
    if at < bar.end:
        _add_all(measure, "forward", duration=bar.end - at)


def _part(root: Element, score: Score, part: Part, identity: str, pedal_signs: bool) -> None:
    element, pedal = _add(root, "part", id=identity), defaultdict(list)
    for tick, kind in part.pedal:
        pedal[bar_index(score.bars, tick)].append((tick, kind))
    for index, bar in enumerate(score.bars):
        number = index + (not score.bars[0].skipped)
        measure = _add(element, "measure", number=number, **({"implicit": "yes"} if bar.skipped else {}))
        _attributes(measure, part, score.bars, index)
        if part is score.parts[0] and index in score.tempos:
            _tempo(measure, bar, score.tempos[index], score.swing and not index)
        for number, staff in enumerate(part.staves, 1):
            if number > 1:
                _add_all(measure, "backup", duration=bar.end - bar.first)
            _staff(measure, staff, index, number, bar, identity if part.program is None else "")
        _pedal(measure, pedal[index], bar, len(part.staves), pedal_signs)
        if index + 1 == len(score.bars):
            _add_all(measure, "barline", bar_style="light-heavy").set("location", "right")


def encode_musicxml(score: Score, pedal_signs: bool = False) -> str:
    """The pedal is a line with notches, or with `pedal_signs` a "Ped." for each press, which Verovio draws better."""
    root = Element("score-partwise", version="4.0")
    if title := plain_text(score.title):
        _add_all(root, "work", work_title=title)
    encoding = _add_all(_add(root, "identification"), "encoding", software="transcribe")
    for feature in ("accidental", "beam"):
        _add(encoding, "supports", element=feature, type="yes")
    part_list = _add(root, "part-list")
    for index, part in enumerate(score.parts):
        _list_part(part_list, part, index, alone=len(score.parts) == 1)
        _part(root, score, part, f"P{index + 1}", pedal_signs)
    indent(root, " ")
    return _PROLOGUE + tostring(root, encoding="unicode") + "\n"


def compress(document: bytes) -> bytes:
    """An .mxl file. Its entries carry no date, so one score always gives the same bytes."""
    container = '<container><rootfiles><rootfile full-path="score.musicxml"/></rootfiles></container>'
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("mimetype"), "application/vnd.recordare.musicxml")
        for name, data in (("META-INF/container.xml", container.encode()), ("score.musicxml", document)):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
