"""One part's bars."""

from collections import defaultdict
from dataclasses import replace
from xml.etree.ElementTree import Element

from transcribe.formats.sheet.musicxml.elements import add, add_all, direction, move
from transcribe.formats.sheet.musicxml.marks import write_chord, write_mark
from transcribe.formats.sheet.musicxml.notes import SLASH, Voice, in_tablature, write_symbol
from transcribe.music.pitch import pitch_name
from transcribe.notation.bars import QUARTER, SHORTEST, Bar, bar_index
from transcribe.notation.clefs import outer_voices
from transcribe.notation.score import ChordMark, Head, Mark, Measure, Part, RehearsalMark, Score, Symbol
from transcribe.notation.values import VALUES


def _tablature(attributes: Element, part: Part) -> None:
    add_all(attributes, "clef", sign="TAB", line=5).set("number", "2")
    details = add(attributes, "staff-details", number=2)
    add(details, "staff-lines", len(part.strings))
    for line, pitch in enumerate(part.strings, 1):
        name, sharp = pitch_name(pitch), int("#" in pitch_name(pitch))
        tuning = {"tuning_step": name[0], "tuning_alter": sharp or None, "tuning_octave": max(0, pitch // 12 - 1)}
        add_all(details, "staff-tuning", **tuning).set("line", str(line))
    if part.capo:
        add(details, "capo", part.capo)


def _transposition(attributes: Element, written_semitones: int) -> None:
    octaves = int(-written_semitones / 12)
    semitones = -written_semitones - 12 * octaves
    steps = round(semitones * 7 / 12)
    add_all(attributes, "transpose", diatonic=steps, chromatic=semitones, octave_change=octaves or None)


def _slash_stems(measure: Measure) -> str:
    """Whether a bar that is all slashes has stems; empty for any other."""
    struck = [symbol for voice in measure.voices for symbol in voice if symbol.heads]
    return "no" if measure.beats else "yes" if struck and all(symbol.slash for symbol in struck) else ""


def _styles(attributes: Element, staff: list[Measure], index: int, engraved: bool) -> None:
    own, before = staff[index], staff[index - 1] if index else Measure([], staff[0].clef)
    if before.repeats and not own.repeats:
        add(add(attributes, "measure-style"), "measure-repeat", type="stop")
    if not engraved and _slash_stems(own) != _slash_stems(before):
        if _slash_stems(before):
            add(add(attributes, "measure-style", number=1), "slash", type="stop")
        if _slash_stems(own):
            add(add(attributes, "measure-style", number=1), "slash", type="start", use_stems=_slash_stems(own))
    if own.repeats and not before.repeats:
        add(add(attributes, "measure-style"), "measure-repeat", 1, type="start")
    if own.rest_bars and not engraved:
        add(add(attributes, "measure-style"), "multiple-rest", own.rest_bars)


def _attributes(measure: Element, part: Part, bars: list[Bar], index: int, engraved: bool) -> None:
    bar, before, key, first = bars[index], bars[index - 1], part.keys[index], index == 0
    attributes = Element("attributes")
    if first:
        add(attributes, "divisions", QUARTER)
    if part.program is not None and (first or key.sharps != part.keys[index - 1].sharps):
        add_all(attributes, "key", fifths=key.sharps, mode="minor" if key.minor else "major")
    if first or (bar.beats, bar.unit) != (before.beats, before.unit):
        add_all(attributes, "time", beats=bar.beats, beat_type=bar.unit)
    if first and (len(part.staves) > 1 or part.strings):
        add(attributes, "staves", 2)
    if first and part.strings:
        add(attributes, "part-symbol", "bracket")
    for number, staff in enumerate(part.staves, 1):
        if (clef := staff[index].clef) != staff[index - 1].clef or first:
            element = add_all(
                attributes, "clef", sign=clef.sign, line=clef.line, clef_octave_change=clef.octave or None
            )
            element.set("number", str(number))
    if first and part.strings:
        _tablature(attributes, part)
    if first and part.written_semitones:
        _transposition(attributes, part.written_semitones)
    _styles(attributes, part.staves[0], index, engraved)
    if len(attributes):
        measure.append(attributes)


def _ottava(measure: Element, staff: int, ottava: int, starts: bool) -> None:
    kind = "stop" if not starts else "down" if ottava > 0 else "up"
    direction(measure, staff, "above" if ottava > 0 else "below", "octave-shift", type=kind, size=8, number=staff)


def _beat_slashes(own: Measure, bar: Bar, head: Head) -> list[Symbol]:
    """The bar's rests, if one of its pulses has a length that no one symbol shows."""
    pulses = [(start, ticks) for start, ticks in bar.pulses if start >= bar.first]
    if sum(ticks for _, ticks in pulses if ticks in VALUES) != bar.end - bar.first:
        return own.voices[0]
    return [Symbol(start, ticks, [head], stem="none", slash=True) for start, ticks in pulses]


def _blanks(bar: Bar) -> list[Symbol]:
    """Verovio gives an empty bar no width, so it is filled with many short rests that are not shown."""
    ticks = next(ticks for ticks in (12, 6, SHORTEST) if (bar.end - bar.first) % ticks == 0)
    return [Symbol(start, ticks, hidden=True) for start in range(bar.first, bar.end, ticks)]


def _voice(
    measure: Element, symbols: list[Symbol], voice: Voice, bar: Bar, chords: list[ChordMark], lines: tuple[int, int]
) -> None:
    """`lines` are the octave lines that start at its first note and stop after its last."""
    struck = [symbol for symbol in symbols if symbol.heads]
    bracketed = {symbol.triplet for symbol in symbols if not symbol.beams and not voice.tab}
    for symbol in symbols:
        for chord in chords:
            if symbol.start <= chord.tick < symbol.end:
                write_chord(measure, chord, chord.tick - symbol.start, voice.engraved)
        if lines[0] and symbol is struck[0]:
            _ottava(measure, voice.staff, lines[0], starts=True)
        if len(symbols) == 1 and not struck and not bar.skipped:
            note = add(measure, "note", print_object="no" if symbol.hidden else None)
            add(note, "rest", measure="yes")
            for tag, text in (("duration", symbol.ticks), ("voice", voice.number), ("staff", voice.staff)):
                add(note, tag, text)
        else:
            write_symbol(measure, symbol, voice, symbol.triplet in bracketed)
        if lines[1] and symbol is struck[-1]:
            _ottava(measure, voice.staff, lines[1], starts=False)


def _staff(measure: Element, staff: list[Measure], index: int, voice: Voice, bar: Bar, chords: list[ChordMark]) -> None:
    own, order = staff[index], list(range(len(staff[index].voices)))
    starts = own.ottava * (index == 0 or staff[index - 1].ottava != own.ottava)
    stops = own.ottava * (index + 1 == len(staff) or staff[index + 1].ottava != own.ottava)
    if starts or stops:
        # An octave line holds from one note of the file to another, so the voices with those notes go outermost.
        first, last = outer_voices(own)
        if (starts and order[0] not in first) or (stops and order[-1] not in last):
            order.reverse()
    for place, number in enumerate(order):
        move(measure, bar.first - bar.end if place else 0)
        lines = (starts * (place == 0), stops * (place + 1 == len(order)))
        symbols = own.voices[number]
        _voice(measure, symbols, replace(voice, number=voice.number + number), bar, chords * (number == 0), lines)


def _measure(
    measure: Element, part: Part, index: int, bar: Bar, marks: list[Mark], voice: Voice, slashes: bool
) -> None:
    chords = [mark for mark in marks if isinstance(mark, ChordMark)]
    for mark in marks:
        if mark.tick <= bar.first:
            write_mark(measure, mark, bar, len(part.staves), voice.engraved)
    if voice.engraved and part.staves[0][index].rest_bars:
        return
    for number, staff in enumerate(part.staves, 1):
        move(measure, bar.first - bar.end if number > 1 else 0)
        own = replace(voice, number=4 * number - 3, staff=number, clef=staff[index].clef)
        if staff[index].beats and slashes:
            # Where the key has B flat, MuseScore 3 would put a natural before a slash on that line.
            head = SLASH if voice.engraved or part.keys[index].sharps >= 0 else replace(SLASH, degree=SLASH.degree + 1)
            _voice(measure, _beat_slashes(staff[index], bar, head), own, bar, chords, (0, 0))
        elif voice.engraved and staff[index].blank:
            _voice(measure, _blanks(bar), own, bar, chords, (0, 0))
        else:
            _staff(measure, staff, index, own, bar, chords * (number == 1))
    for number, symbols in enumerate(part.staves[0][index].voices if part.strings else (), 5):
        move(measure, bar.first - bar.end)
        own = replace(voice, number=number, staff=2, tab=True)
        _voice(measure, in_tablature(symbols, voice.engraved), own, bar, [], (0, 0))
    at = bar.end
    for mark in marks:
        written = Element("measure")
        if mark.tick > bar.first:
            write_mark(written, mark, bar, len(part.staves), voice.engraved)
        if len(written):
            move(measure, mark.tick - at)
            measure.extend(written)
            at = mark.tick
    move(measure, bar.end - at)


def write_part(root: Element, score: Score, part: Part, identity: str, engraved: bool) -> None:
    element, marks = add(root, "part", id=identity), defaultdict(list)
    for mark in sorted(part.marks, key=lambda mark: mark.tick):
        marks[bar_index(score.bars, mark.tick)].append(mark)
    section_starts = {mark.tick for mark in score.parts[0].marks if isinstance(mark, RehearsalMark)}
    voice = Voice(1, 1, part.staves[0][0].clef, engraved, identity if part.program is None else "")
    for index, bar in enumerate(score.bars):
        measure = add(element, "measure", number=bar.number, implicit="yes" if bar.skipped else None)
        if index in score.new_lines:
            add(measure, "print", new_system="yes")
        _attributes(measure, part, score.bars, index, engraved)
        # An editor would play a slash as a note, so a lead sheet gives it the rests, under a style that says slashes.
        _measure(measure, part, index, bar, marks[index], voice, engraved or score.layout == "chart")
        n_bars = part.staves[0][index].rest_bars if engraved else 0
        if (following := index + max(1, n_bars)) == len(score.bars):
            add_all(measure, "barline", bar_style="light-heavy").set("location", "right")
        elif score.bars[following].first in section_starts and bar.number:
            add_all(measure, "barline", bar_style="light-light").set("location", "right")
        if engraved and following == len(score.bars) and part.staves[0][index].repeats:
            # Verovio would carry the repeat on into the next part.
            add(add(add(measure, "attributes"), "measure-style"), "measure-repeat", type="stop")
        if n_bars:  # Verovio reads no further in this bar
            add(add(add(measure, "attributes"), "measure-style"), "multiple-rest", n_bars)
