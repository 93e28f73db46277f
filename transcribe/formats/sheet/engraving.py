"""Engraves a score with Verovio."""

import warnings
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from transcribe.core.errors import TranscribeWarning
from transcribe.formats.sheet.engraver import Engraver
from transcribe.formats.sheet.lettering import BOLD_WIDER, ems, padded
from transcribe.formats.sheet.lines import break_lines
from transcribe.formats.sheet.musicxml.document import as_text, musicxml_tree
from transcribe.formats.sheet.musicxml.elements import plain_text
from transcribe.formats.sheet.musicxml.marks import metronome
from transcribe.formats.sheet.pages import A4_MM, Heading, Paper, Tempo, draw_pages, paginate
from transcribe.formats.sheet.retouching import CHORD_SCALE, retouch, staff_line
from transcribe.formats.sheet.svg import FONT, parse, plain_system
from transcribe.notation.marks import with_lines
from transcribe.notation.score import ChordMark, RehearsalMark, Score, TempoMark

_MARGIN_MM = 14
_STAVES_AT_FULL_SIZE = 16
_LONGEST_LABEL = 24  # letters; a longer name would take the first system's room
_LONGEST_MARK = 40
_MOST_PAGES = {"lead": 3, "chart": 2}
_SHRINKS = (1.0, 1.08, 1.16, 1.25, 1.35, 1.45)  # tried in turn, until the pages are few enough and every bar fits
# In Verovio's units of drawing, in which a staff is 720 high. Its options count in tens of them.
_CLEF, _KEY_SIGN, _LABEL_EM = 750, 180, 420


def _n_staves(score: Score) -> int:
    return sum(len(part.staves) + bool(part.strings) for part in score.parts)


def _paper(score: Score, shrink: float) -> Paper:
    """A page of more units has smaller staves."""
    n_staves, tab = _n_staves(score), any(part.strings for part in score.parts)
    per_mm = shrink * (12.5 if n_staves > 3 else 11.5 if tab else 10.5) * max(1, n_staves / _STAVES_AT_FULL_SIZE)
    width, height, margin = (10 * round(mm * per_mm) for mm in (*A4_MM, _MARGIN_MM))
    return Paper(width, height, margin, gap=220 * min(n_staves, 3))


def _options(score: Score, paper: Paper) -> dict[str, Any]:
    song = score.layout != "score" or score.new_lines or score.player
    return {
        "pageWidth": min(paper.room // 10, 100_000),
        "pageHeight": min(paper.height // 10, 60_000),
        **{f"pageMargin{side}": 0 for side in ("Left", "Right", "Top", "Bottom")},
        "font": FONT,
        "header": "none",
        "footer": "none",
        "breaks": "auto",
        "spacingStaff": 15 if score.layout == "easy" else 9 if any(part.strings for part in score.parts) else 12,
        "leftMarginRightBarLine": 0.5 if song else 0,
        "spacingLinear": 0.21 if song else 0.28,
        "lyricSize": 5.6 if score.layout == "chart" else 4.5,  # of all text
        "lyricWordSpace": 2.2,
        "lyricTopMinMargin": 3,
        "lyricNoStartHyphen": True,
        "harmDist": 2,
        "topMarginHarm": 2.5 if _n_staves(score) > 2 else 1,
        "minLastJustification": 0.6,
        "multiRestStyle": "block",
        "svgAdditionalAttribute": ["measure@n"],
        "svgViewBox": True,
        "svgFormatRaw": True,
        "smuflTextFont": "none",
        "xmlIdSeed": 1,
    }


def _shortened(name: str, longest: int) -> str:
    return name if len(name) <= longest else name[: longest - 1].rstrip() + "…"


def _document(score: Score) -> str:
    """With room for letters that Verovio cannot measure, and for what is retouched."""
    root = musicxml_tree(score, engraved=True)
    for element in (*root.iter("text"), *root.iter("part-name"), *root.iter("part-abbreviation")):
        element.text = padded(element.text or "")
    for element in root.iter("rehearsal"):
        name = _shortened(element.text or "", _LONGEST_MARK)
        element.text = padded(name, (2 * BOLD_WIDER - 1) * ems(name) + 0.4)
    for kind in root.iter("kind"):
        name = kind.attrib["text"]
        kind.set("text", padded(name, (CHORD_SCALE * BOLD_WIDER - 1) * (ems(name) + 1.5) + 0.5))
    return as_text(root)


def _natural_widths(engraver: Engraver, score: Score) -> dict[int, float]:
    """Of each bar that is drawn, with all of them on one endless line."""
    options = _options(score, _paper(score, 1)) | {"breaks": "none"}
    engraver.lay_out(_document(replace(score, new_lines=frozenset())), options)
    measures = parse(engraver.draw(0)).findall(".//g[@class='measure']")
    joined = {at + n for at, measure in enumerate(score.parts[0].staves[0]) for n in range(1, measure.rest_bars)}
    drawn = (index for index in range(len(score.bars)) if index not in joined)
    return {index: right - left for index, (left, right, _) in zip(drawn, map(staff_line, measures), strict=True)}


def _lines(score: Score, widths: dict[int, float], paper: Paper) -> frozenset[int]:
    opening = _CLEF + _KEY_SIGN * max(abs(key.sharps) for part in score.parts for key in part.keys)
    label = _LABEL_EM * max(ems(part.name) + 1 for part in score.parts) if len(score.parts) > 1 else 0
    short_label = min(label, 5 * _LABEL_EM)
    widths = widths | {0: widths[0] + label - short_label - opening}
    room = paper.room - opening - short_label
    return break_lines({index: width / room for index, width in widths.items()}, len(score.bars), score.new_lines)


def _heading(score: Score) -> tuple[Heading, Score]:
    """The score loses its first tempo mark if the heading takes it."""
    top, tempo = score.parts[0], None
    if score.layout == "chart" or any(isinstance(mark, ChordMark | RehearsalMark) for mark in top.marks):
        first = next(mark for mark in top.marks if isinstance(mark, TempoMark))
        tempo = Tempo("Swing" * first.swing, *metronome(first, score.bars[0]))
        top = replace(top, marks=[mark for mark in top.marks if mark is not first])
    parts = [replace(part, name=_shortened(plain_text(part.name), _LONGEST_LABEL)) for part in (top, *score.parts[1:])]
    return Heading(plain_text(score.title), plain_text(score.player), tempo), replace(score, parts=parts)


def engrave(score: Score) -> list[str]:
    """One SVG document for each A4 page. Whatever Verovio complains of becomes a warning."""
    (heading, score), engraver = _heading(score), Engraver()
    widths = _natural_widths(engraver, score) if score.new_lines or score.layout in _MOST_PAGES else {}
    braced = [not part.strings for part in score.parts if len(part.staves) > 1 or part.strings]
    for shrink in _SHRINKS:
        paper, systems, signs = _paper(score, shrink), [], dict[str, Element]()
        lines = _lines(score, widths, paper) if widths else frozenset()
        options = _options(score, paper) | ({"breaks": "line"} if lines else {})
        for page in range(engraver.lay_out(_document(with_lines(score, lines)), options)):
            drawing = parse(engraver.draw(page))
            signs |= {f"#{sign.get('id')}": sign for sign in drawing.findall("defs/g")}
            for system in drawing.findall(".//g[@class='system']"):
                retouch(system, braced)
                systems.append(plain_system(system, paper.room))
        pages = paginate(systems, heading, paper)
        # A few lines are not worth turning a page for.
        spills = bool(widths) and len(pages) > 1 and len(pages[-1]) * _n_staves(score) <= 3 and shrink < _SHRINKS[2]
        squeezed = any("compressed" in complaint for complaint in engraver.complaints)
        if len(pages) <= _MOST_PAGES.get(score.layout, len(pages)) and not spills and not squeezed:
            break
    if complaints := list(dict.fromkeys(engraver.complaints)):
        message = f"the engraver says: {'; '.join(complaints[:3])}; check the page, or open .musicxml in a score editor"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    return draw_pages(pages, signs, heading, paper)
