"""Binds engraved pages into a PDF."""

import warnings
from datetime import UTC, datetime
from typing import cast
from xml.etree.ElementTree import Element

from fpdf import FPDF

from transcribe.core.errors import TranscribeWarning
from transcribe.formats.sheet.drawing import draw_page
from transcribe.formats.sheet.fonts import fonts_for
from transcribe.formats.sheet.svg import parse

_BUILT_IN_LETTERS = set(bytes(range(32, 256)).decode("cp1252", "ignore"))
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def _add_fonts(pdf: FPDF, lines: set[str]) -> tuple[list[str], set[str]]:
    """Embeds what the lines need that Times cannot write. Returns the fonts' names, and the letters still missing."""
    foreign = {line for line in lines if not set(line) <= _BUILT_IN_LETTERS}
    paths, missing = fonts_for(set("".join(foreign)))
    names = [f"installed{index}" for index in range(len(paths))]
    for name, path in zip(names, paths, strict=True):
        pdf.add_font(name, fname=path)
    pdf.set_fallback_fonts(names)
    if missing := missing - _BUILT_IN_LETTERS:
        message = f"no installed font has {''.join(sorted(missing))[:12]}, so the PDF shows ?; install one that has"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    return names, missing


def _write(pdf: FPDF, text: Element, margin: float, points: float, fonts: list[str], missing: set[str]) -> None:
    """`margin` is in the page's own units, each of which is so many `points`."""
    line = "".join("?" if letter in missing else letter for letter in text.text or "")
    x, y, size = (float(text.attrib[name]) * points for name in ("x", "y", "font-size"))
    built_in = set(line) <= _BUILT_IN_LETTERS
    style = "B" * ("font-weight" in text.attrib) + "I" * ("font-style" in text.attrib)
    pdf.set_font("Times" if built_in else fonts[0], style if built_in else "", size)
    pdf.set_text_shaping(not built_in)
    x -= _ANCHORS[text.attrib["text-anchor"]] * pdf.get_string_width(line)
    # Only a cell falls back from font to font. Its baseline is 0.8 of the way down.
    pdf.set_xy(max(0, x + margin * points), y + margin * points - 0.8 * size)
    pdf.cell(h=size, text=line)


def encode_pdf(pages: list[str], title: str) -> bytes:
    pdf = FPDF(unit="pt", format="A4")
    pdf.core_fonts_encoding, pdf.c_margin = "cp1252", 0
    pdf.set_auto_page_break(False)
    pdf.alias_nb_pages("")  # or "{nb}" in a title would become a number
    pdf.set_title(title)
    pdf.set_creator("transcribe")
    pdf.set_creation_date(datetime(2000, 1, 1, tzinfo=UTC))  # so that one piece always gives the same bytes
    fonts, missing = _add_fonts(pdf, {text.text or "" for page in pages for text in parse(page).iter("text")})
    for page in map(parse, pages):
        body, points = page.findall("g")[0], pdf.w / float(page.attrib["viewBox"].split()[2])
        pdf.add_page()
        cast(bytearray, pdf.pages[pdf.page].contents).extend(draw_page(page, points, pdf.h))
        margin = float(body.attrib["transform"].removeprefix("translate(").partition(",")[0])
        for text in body.findall("text"):
            _write(pdf, text, margin, points, fonts, missing)
    return bytes(pdf.output())
