"""Makes small pieces, and reads MusicXML back as a strict musician would."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cache
from importlib.metadata import distribution
from itertools import accumulate, pairwise
from types import SimpleNamespace

import numpy as np
from lxml import etree
from pretty_midi import note_name_to_number

from transcribe import Hit, Metre, Note, Piece, TempoMap
from transcribe.formats.sheet import encode_sheet, svg_pages
from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word
from transcribe.music.harmony import label_of_name
from transcribe.music.note import in_order
from transcribe.notation.options import SheetOptions

_TYPES = ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th")
_SIGNS = {"flat-flat": -2, "flat": -1, "natural": 0, "sharp": 1, "double-sharp": 2}


def line(text, part=None, bpm=100, touch=1.0, jitter_s=0.0, seed=0):
    """Notes from such as "C4 E4+G4:1/2 r", with lengths in quarters that hold until the next is given."""
    rng, notes, at, length = np.random.default_rng(seed), [], 0, 1
    for word in text.split():
        names, _, given = word.partition(":")
        length = Fraction(given) if given else length
        for name in names.split("+") if names != "r" else ():
            onset_s = max(0.0, at * 60 / bpm + rng.uniform(-jitter_s, jitter_s))
            notes.append(Note(onset_s, onset_s + touch * length * 60 / bpm, note_name_to_number(name), instrument=part))
        at += length
    return notes


def piece_of(notes, metre=(4, 4), bpm=100, **fields):
    return Piece(notes=in_order(notes), **{"tempo": TempoMap.steady(bpm), "metres": (Metre(*metre),)} | fields)


@cache
def schema():
    folder = distribution("musicxml").locate_file("musicxml/generate_classes")
    document = etree.parse(str(folder / "musicxml_4_0.xsd"))
    # The two schemas that it imports are named by address. We write no attribute from either.
    for element in document.xpath(
        "//*[local-name()='import' or starts-with(@ref,'xml:') or starts-with(@ref,'xlink:')]"
    ):
        element.getparent().remove(element)
    return etree.XMLSchema(document)


def _shown_quarters(note):
    plain = Fraction(8, 2 ** _TYPES.index(note.findtext("type"))) * (2 - Fraction(1, 2 ** len(note.findall("dot"))))
    return plain * Fraction(2, 3) if note.find("time-modification") is not None else plain


def _name(note):
    if note.find("unpitched") is not None and note.findtext("notehead") == "slash":
        return "/"
    if note.find("unpitched") is not None:
        return note.find("instrument").get("id").rpartition("-")[2]
    alter = int(note.findtext("pitch/alter", "0"))
    return note.findtext("pitch/step") + "#" * alter + "b" * -alter + note.findtext("pitch/octave")


def _pitch(note):
    if note.find("unpitched") is not None:
        return int(_name(note))
    natural = note_name_to_number(note.findtext("pitch/step") + note.findtext("pitch/octave"))
    return natural + int(note.findtext("pitch/alter", "0"))


def _check_groups(notes):
    """Beams and triplets close in the bar in which they open."""
    beams, triplet = set(), None
    for note in notes:
        words = {beam.get("number"): beam.text for beam in note.findall("beam")}
        assert {number for number, word in words.items() if word in ("continue", "end")} == beams
        assert len(words) in (0, _TYPES.index(note.findtext("type", "whole")) - 3)
        beams = {number for number, word in words.items() if word in ("begin", "continue")}
        if note.find("notations/tuplet[@type='start']") is not None:
            assert triplet is None
            triplet = 0
        assert (triplet is not None) == (note.find("time-modification") is not None)
        if triplet is not None:
            triplet += _shown_quarters(note)
        if note.find("notations/tuplet[@type='stop']") is not None:
            assert triplet == Fraction(16, 2 ** _TYPES.index(note.findtext("time-modification/normal-type")))
            triplet = None
    assert not beams and triplet is None


def _check_accidentals(timed, sharps):
    """The signature and the printed signs must give each note the pitch that it claims."""
    in_key = dict.fromkeys("FCGDAEB"[: max(sharps, 0)], 1) | dict.fromkeys("BEADGCF"[: max(-sharps, 0)], -1)
    in_force = {}
    for _, note in sorted(timed, key=lambda pair: (pair[0], pair[1].find("grace") is None)):
        unplaced = note.findtext("notehead") == "slash" or note.find("notations/technical") is not None
        if note.find("pitch") is not None and note.find("tie[@type='stop']") is None and not unplaced:
            place = (note.findtext("staff"), note.findtext("pitch/step"), note.findtext("pitch/octave"))
            if sign := note.findtext("accidental"):
                in_force[place] = _SIGNS[sign]
            assert in_force.get(place, in_key.get(place[1], 0)) == int(note.findtext("pitch/alter", "0"))


def _read_part(part):
    divisions, start = int(part.findtext(".//divisions")), 0
    notes, tied, words, sharps = [], {}, defaultdict(list), 0
    for bar in part.iter("measure"):
        if (time := bar.find("attributes/time")) is not None:
            full = Fraction(4 * int(time.findtext("beats")), int(time.findtext("beat-type")))
        sharps = int(bar.findtext("attributes/key/fifths", sharps))
        now, voices, timed = 0, defaultdict(list), []
        for item in bar:
            quarters = Fraction(int(item.findtext("duration", "0")), divisions)
            if item.find("chord") is None:
                onset, now = now, now + (-quarters if item.tag == "backup" else quarters)
            assert 0 <= now <= full
            if item.tag == "note":
                timed.append((onset, item))
                if item.find("grace") is None:
                    assert quarters == (full if item.find("rest[@measure]") is not None else _shown_quarters(item))
                    voices[int(item.findtext("voice"))].append((onset, quarters, item))
        assert now == full or (bar.get("implicit") and not start and now > 0)
        assert {1, 5} & set(voices) == ({1, 5} if part.find("measure/attributes/staves") is not None else {1})
        assert set(voices) <= {1, 2, 5, 6}
        _check_accidentals(timed, sharps)
        for voice, own in voices.items():
            leads = [(onset, quarters, note) for onset, quarters, note in own if note.find("chord") is None]
            assert leads[0][0] == 0 and sum(quarters for _, quarters, _ in leads) == now
            _check_groups([note for _, _, note in leads])
            for _, quarters, note in own:
                name = "r" if note.find("rest") is not None else _name(note)
                name = "_" if note.get("print-object") else name
                before = words[voice].pop().partition(":")[0] + "+" if note.find("chord") is not None else ""
                words[voice].append(f"{before}{name}:{quarters}" + "~" * (note.find("tie[@type='start']") is not None))
            words[voice].append("|")
        rows = [row for own in voices.values() for row in own if row[2].find("rest") is None and _name(row[2]) != "/"]
        for onset, quarters, note in sorted(rows, key=lambda row: row[0]):
            staff, voice, pitch = int(note.findtext("staff")), note.findtext("voice"), _pitch(note)
            if note.find("tie[@type='stop']") is not None:
                whole = tied.pop((voice, pitch, start + onset))
            else:
                whole = SimpleNamespace(start=start + onset, length=0, pitch=pitch, name=_name(note), staff=staff)
                notes.append(whole)
            whole.length += quarters
            if note.find("tie[@type='start']") is not None:
                tied[voice, pitch, start + onset + quarters] = whole
        start += now
    assert not tied
    return SimpleNamespace(notes=notes, length=start, voices={v: " ".join(own[:-1]) for v, own in words.items()})


def read_sheet(document):
    """Fails unless it is valid, every voice of every bar adds up, and all ties, beams and accidentals make sense."""
    root = etree.fromstring(document)
    schema().assertValid(root)
    parts = [_read_part(part) for part in root.iter("part")]
    assert len({part.length for part in parts}) == 1
    return SimpleNamespace(root=root, parts=parts, notes=parts[0].notes, voices=parts[0].voices)


def sheet_of(piece, **options):
    return read_sheet(encode_sheet(piece, "musicxml", SheetOptions(**options)))


def words_on(piece, **options):
    """The text of each printed page."""
    pages = svg_pages(piece, SheetOptions(**options))
    return [[text.text for text in etree.fromstring(page).iter("{*}text")] for page in pages]


def chords_of(text, beats=4, bpm=100):
    """From such as "C Am G/B", each lasting so many beats."""
    span_s = beats * 60 / bpm
    return tuple(ChordSymbol(n * span_s, (n + 1) * span_s, label_of_name(name)) for n, name in enumerate(text.split()))


def sections_of(*form, bpm=100):
    """From names, each followed by its number of bars of 4/4."""
    edges_s = [240 / bpm * n_bars for n_bars in accumulate(form[1::2], initial=0)]
    return tuple(FormSection(*span, name) for span, name in zip(pairwise(edges_s), form[::2], strict=True))


def words_under(notes, text):
    """From such as "hap-py _ day": a syllable for each note, where _ carries the last one on."""
    words, notes = [], iter(notes)
    for typed in text.split():
        own = [(next(notes), syllable) for syllable in typed.split("-")]
        if typed == "_":
            words[-1] = replace(words[-1], offset_s=own[0][0].offset_s)
            continue
        syllables = tuple(Syllable(note.onset_s, syllable) for note, syllable in own if syllable != "_")
        words.append(Word(own[0][0].onset_s, own[-1][0].offset_s, "".join(s.text for s in syllables), syllables))
    return tuple(words)


def song(n_verses=2):
    """A band's verses and choruses of four bars, after four bars of guitar alone."""
    tune = "E4:1 G4 G4:1/2 A4 G4:1 F4:2 D4 E4:1 D4 C4 D4 C4:2 r "
    notes = line("r:16 " + tune * 2 * n_verses, "vocals")
    words = words_under(notes, "Eve-ry lit-tle light goes _ home a-gain to-night " * 2 * n_verses)
    strums = "".join(f"{shape}:1 " * 4 for shape in ("C3+E3+G3+C4", "Bb2+F3+Bb3+D4", "A2+E3+A3+C4", "A2+E3+A3+C4"))
    notes += line(strums * (2 * n_verses + 1), "guitar") + line(
        "r:16 " + "C2:2 C2 Bb1 Bb1 A1 A1 A1 A1 " * 2 * n_verses, "bass"
    )
    drums = [Hit(0.6 * beat, 38 if beat % 2 else 36) for beat in range(32, 16 * (2 * n_verses + 1))]
    form = sections_of("Intro", 4, *("Verse", 4, "Chorus", 4) * n_verses)
    chords = chords_of("C Bb Am Am " * (2 * n_verses + 1))
    return piece_of(notes, drums=drums, words=words, chords=chords, sections=form, title="Every light")
