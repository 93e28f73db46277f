"""The printed page says what the notes are: pitches are read back from Verovio's shapes, as a musician would."""

import re
import warnings
from collections import Counter, defaultdict
from dataclasses import replace

import pytest

from tests.random_pieces import random_options, random_piece, with_random_chart
from tests.sheets import line, piece_of, sheet_of, song
from transcribe.core.errors import TranscribeWarning
from transcribe.formats.sheet import engraving, svg_pages
from transcribe.notation.options import SheetOptions

# By SMuFL's code: the degree of the line that a clef names, with middle C as 28; and what an accidental does.
CLEFS = {"E050": 32, "E07A": 32, "E052": 25, "E062": 24, "E07C": 24, "E064": 17, "E05C": 28}
SIGNS = {"E260": -1, "E261": 0, "E262": 1, "E263": 2, "E264": -2}
STEP = 90


def groups(element, name):
    return [group for group in element.iter("g") if name in group.get("class", "").split()]


def placed(group):
    """The code and the place of the first sign in it."""
    use = next(group.iter("use"))
    return use.get("xlink:href")[1:5], *map(float, re.findall(r"-?[\d.]+", use.get("transform"))[:2])


def octave_lines(system, staff_number):
    for group in groups(system, "octave"):
        if group.get("data-staff") == str(staff_number):
            outlines = " ".join(shape.get("d") or shape.get("points") or "" for shape in group)
            xs = [*map(float, re.findall(r"-?[\d.]+", outlines)[::2]), placed(group)[1]]
            yield min(xs) - 260, max(xs) + 130, 7 if group.get("data-dis.place") == "above" else -7


def read_staff(system, index, drawn):
    """Adds the degree and the alteration of each note to `drawn`, by the number of its bar."""
    staves = [(bar.get("data-n"), groups(bar, "staff")[index]) for bar in groups(system, "measure")]
    clefs = sorted((x, y, CLEFS.get(code)) for _, staff in staves for code, x, y in map(placed, groups(staff, "clef")))
    lines, key = list(octave_lines(system, index + 1)), {}
    if clefs[0][2] is None:  # drums or tablature
        return

    def degree_at(x, y):
        _, clef_y, named = [clef for clef in clefs if clef[0] < x][-1]
        return named + round((clef_y - y) / STEP)

    for number, staff in staves:
        notes = sorted(((*placed(groups(n, "notehead")[0]), n) for n in groups(staff, "note")), key=lambda n: n[1])
        for signature in groups(staff, "keySig")[:1]:
            key = {degree_at(x, y) % 7: SIGNS[code] for code, x, y in map(placed, groups(signature, "keyAccid"))}
        in_force = {}
        for code, x, y, note in notes:
            degree = degree_at(x, y) + sum(shift for left, right, shift in lines if left <= x <= right)
            for sign in (sign for sign in groups(note, "accid") if len(sign)):
                in_force[degree] = SIGNS[placed(sign)[0]]
            if not code.startswith("E10"):  # a slash
                drawn[number, index].append((degree, in_force.get(degree, key.get(degree % 7, 0))))


def drawn_notes(piece, monkeypatch, **options):
    systems, usual = {}, engraving._options
    more = {"svgAdditionalAttribute": ["measure@n", "octave@staff", "octave@dis.place"]}
    monkeypatch.setattr(engraving, "_options", lambda *arguments: systems.clear() or usual(*arguments) | more)
    monkeypatch.setattr(engraving, "retouch", lambda s, _: systems.update({groups(s, "measure")[0].get("data-n"): s}))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "the engraver says")
        svg_pages(piece, SheetOptions(**options))
    drawn = defaultdict(list)
    for system in systems.values():
        for index in range(len(groups(groups(system, "measure")[0], "staff"))):
            read_staff(system, index, drawn)
    return drawn


def check(piece, monkeypatch, **options):
    """A tied note shows no accidental, so only its place is compared."""
    drawn, meant, struck, n_staves = drawn_notes(piece, monkeypatch, **options), defaultdict(list), defaultdict(list), 0
    for part in sheet_of(piece, **options).root.iter("part"):
        signs = False
        for bar in part.iter("measure"):
            if kind := bar.xpath("string(.//measure-repeat/@type)"):
                signs = kind == "start"
            for note in () if signs else bar.xpath("note[pitch][not(notehead='slash' or notations/technical)]"):
                where = bar.get("number"), n_staves + int(note.findtext("staff")) - 1
                degree = "CDEFGAB".index(note.findtext("pitch/step")) + 7 * int(note.findtext("pitch/octave"))
                meant[where].append(degree)
                if note.find("tie[@type='stop']") is None:
                    struck[where].append((degree, int(note.findtext("pitch/alter", "0"))))
        n_staves += int(part.findtext(".//staves", "1"))
    assert {where: sorted(d for d, _ in own) for where, own in drawn.items()} == {
        w: sorted(o) for w, o in meant.items()
    }
    assert not {where: lost for where, own in struck.items() if (lost := Counter(own) - Counter(drawn[where]))}
    return drawn


@pytest.mark.filterwarnings("ignore:.*(under a sixty-fourth|cannot be played)")
@pytest.mark.parametrize("seed", range(24))
def test_any_notes_are_drawn_at_their_pitches_and_the_engraver_has_no_complaint(seed, monkeypatch):
    piece = random_piece(seed)
    if seed % 2:
        check(piece, monkeypatch)
    else:
        check(with_random_chart(piece, seed), monkeypatch, **random_options(piece, seed))


HIGH = "C7:1/2 E7 G7 E7 C7 E7 G7 "


@pytest.mark.parametrize(
    ("upper", "lower"),
    [
        ("r:4 G7:4 G7 G7", f"r:1/2 {HIGH}" * 4),
        ("r:2 G7:2 G7:4 G7:1 r:3", f"{HIGH} r " * 3),
        (f"{HIGH} C7 " * 2, "r:1 A6:7"),
    ],
    ids=["after a hidden rest", "the lower voice first", "the upper voice last"],
)
def test_an_octave_line_covers_both_voices(upper, lower, monkeypatch):
    piece = piece_of(line(upper, "right") + line(lower, "right") + line("C3:4 C3 C3", "left"))
    assert sheet_of(piece).root.find(".//octave-shift") is not None
    assert min(degree for (_, staff), own in check(piece, monkeypatch).items() for degree, _ in own if not staff) > 46


@pytest.mark.parametrize("options", [{"tidy": True, "tab": True}, {"only": ("vocals",), "written_for": "alto sax"}])
def test_a_song_is_drawn_at_its_pitches(options, monkeypatch):
    assert check(song(1), monkeypatch, **options)


def test_a_complaint_of_the_engraver_is_a_warning_and_is_not_printed(monkeypatch, capfd):
    usual = engraving._document
    monkeypatch.setattr(engraving, "_document", lambda score: usual(score).replace('<tied type="stop" />', ""))
    with pytest.warns(TranscribeWarning, match="the engraver says: .*tie"):
        svg_pages(replace(piece_of(line("C5:3 D5:2")), title="open tie"))
    assert not capfd.readouterr().err
