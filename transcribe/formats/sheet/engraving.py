"""Engraves a score with Verovio."""

import re
import warnings
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from transcribe.core.errors import TranscribeWarning
from transcribe.formats.sheet.engraver import Engraver
from transcribe.formats.sheet.lettering import padded
from transcribe.formats.sheet.lines import break_lines
from transcribe.formats.sheet.musicxml.document import as_text, musicxml_tree
from transcribe.formats.sheet.musicxml.elements import plain_text
from transcribe.formats.sheet.svg import FONT, parse, plain_page
from transcribe.notation.score import Score

_A4_MM = (210, 297)
_MARGIN_MM = 14
_STAVES_AT_FULL_SIZE = 16
_LONGEST_LABEL = 24  # letters; a longer name would take the first system's room
_MOST_PAGES = {"lead": 3, "chart": 2}
_SHRINKS = (1.0, 1.08, 1.16, 1.25, 1.35, 1.45)  # tried in turn, until the pages are few enough
_LABEL_UNITS = 22  # for each letter of a part's name


def _options(score: Score, shrink: float) -> dict[str, Any]:
    """Verovio's staff is 72 units high, so a page of more units has smaller staves."""
    n_staves = sum(len(part.staves) + bool(part.strings) for part in score.parts)
    units_per_mm = shrink * (10.5 if n_staves <= 3 else 12.5) * max(1, n_staves / _STAVES_AT_FULL_SIZE)
    width, height, margin = (round(mm * units_per_mm) for mm in (*_A4_MM, _MARGIN_MM))
    return {
        "pageWidth": min(width, 100_000),
        "pageHeight": min(height, 60_000),
        **{f"pageMargin{side}": min(margin, 500) for side in ("Left", "Right", "Top", "Bottom")},
        "font": FONT,
        "footer": "none",
        "breaks": "auto",
        "bottomMarginHeader": 7,
        "spacingSystem": 6 if n_staves == 1 else 12,
        "spacingStaff": 12 if n_staves > 1 else 8,
        "spacingLinear": 0.2 if score.layout == "lead" else 0.28,
        "lyricSize": 5.6 if score.layout == "chart" else 4.5,  # of all text
        "lyricWordSpace": 1.6,
        "lyricTopMinMargin": 3,
        "lyricNoStartHyphen": True,
        "harmDist": 2,
        "minLastJustification": 0.6,
        "multiRestStyle": "block",
        "svgViewBox": True,
        "svgFormatRaw": True,
        "smuflTextFont": "none",
        "xmlIdSeed": 1,
    }


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1].rstrip() + "…"


def _document(score: Score) -> str:
    """With room for letters that Verovio cannot measure, and for what we set in bold."""
    root = musicxml_tree(score, engraved=True)
    for tag, spare_ems in (("text", 0.0), ("part-name", 0.0), ("part-abbreviation", 0.0), ("rehearsal", 0.7)):
        for element in root.iter(tag):
            element.text = padded(element.text or "", spare_ems)
    for kind in root.iter("kind"):
        kind.set("text", padded(kind.attrib["text"], 0.6))
    return as_text(root)


def _staff_span(measure: Element) -> tuple[float, float]:
    line = measure.findall("g[@class='staff']/path")[0]
    left, _, right, _ = map(float, re.findall(r"-?[\d.]+", line.attrib["d"]))
    return left / 10, right / 10


def _natural_widths(engraver: Engraver, score: Score) -> dict[int, float]:
    """Of each bar that is drawn, in Verovio's units, with all of them on one endless line."""
    engraver.lay_out(_document(replace(score, new_lines=frozenset())), _options(score, 1) | {"breaks": "none"})
    measures = parse(engraver.draw(0)).findall(".//g[@class='measure']")
    joined = {at + n for at, measure in enumerate(score.parts[0].staves[0]) for n in range(1, measure.rest_bars)}
    drawn = (index for index in range(len(score.bars)) if index not in joined)
    return {index: right - left for index, (left, right) in zip(drawn, map(_staff_span, measures), strict=True)}


def _follow_form(engraver: Engraver, score: Score) -> int:
    """Lays out a score whose sections start new lines, as large as its layout's limit of pages allows."""
    widths = _natural_widths(engraver, score)
    n_signs = max(abs(key.sharps) for part in score.parts for key in part.keys)
    labels = [len(part.name) for part in score.parts] if len(score.parts) > 1 else [0]
    opening = 70 + 20 * n_signs  # the clef and the key that start each line
    widths[0] += _LABEL_UNITS * (max(labels) - min(max(labels), 7)) - opening
    for shrink in _SHRINKS:
        options = _options(score, shrink)
        room = options["pageWidth"] - 2 * options["pageMarginLeft"] - opening - _LABEL_UNITS * min(max(labels), 7)
        lines = break_lines({index: width / room for index, width in widths.items()}, len(score.bars), score.new_lines)
        document = _document(replace(score, new_lines=lines))
        n_pages = engraver.lay_out(document, options | {"breaks": "line" if lines else "auto"})
        if n_pages <= _MOST_PAGES.get(score.layout, n_pages):
            break
    return n_pages


def drawings(score: Score) -> list[str]:
    """Verovio's own SVG of each A4 page. Whatever it complains of becomes a warning."""
    score = replace(score, parts=[replace(part, name=_shortened(plain_text(part.name))) for part in score.parts])
    engraver = Engraver()
    if score.new_lines or score.layout in _MOST_PAGES:
        n_pages = _follow_form(engraver, score)
    else:
        n_pages = engraver.lay_out(_document(score), _options(score, 1))
    pages = [engraver.draw(page) for page in range(n_pages)]
    if complaints := list(dict.fromkeys(engraver.complaints)):
        message = f"the engraver says: {'; '.join(complaints[:3])}; check the page, or open .musicxml in a score editor"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    return pages


def engrave(score: Score) -> list[str]:
    """One SVG document for each A4 page."""
    return [plain_page(page) for page in drawings(score)]
