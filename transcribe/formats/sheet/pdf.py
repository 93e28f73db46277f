"""Binds engraved pages into a PDF."""

import re
import warnings
from datetime import UTC, datetime
from typing import cast
from xml.etree.ElementTree import Element

from fpdf import FPDF

from transcribe.core.errors import TranscribeWarning
from transcribe.formats.sheet.drawing import draw_page, draw_sign
from transcribe.formats.sheet.fonts import fonts_for
from transcribe.formats.sheet.lettering import ems
from transcribe.formats.sheet.svg import parse, sign

# Times lacks these, and a chord's name must not depend on what is installed: their codes in the music font.
_SIGNS = {"♭": 0xE260, "♮": 0xE261, "♯": 0xE262}
_SIGN_EMS, _SIGN_RISE_EMS = 0.46, {"♭": 0.24, "♮": 0.36, "♯": 0.36}
_BUILT_IN_LETTERS = {*bytes(range(32, 256)).decode("cp1252", "ignore"), *_SIGNS}
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def _add_fonts(pdf: FPDF, lines: set[str]) -> tuple[list[str], set[str]]:
    """Embeds what the lines need that Times cannot write. Returns the fonts' names, and the letters still missing."""
    foreign = {line for line in lines if not set(line) <= _BUILT_IN_LETTERS}
    paths, missing = fonts_for(set("".join(foreign)))
    names = [f"installed{index}" for index in range(len(paths))]
    for name, path in zip(names, paths, strict=True):
        pdf.add_font(name, fname=path)
    pdf.set_fallback_fonts(names)
    if missing := missing - (_BUILT_IN_LETTERS - set(_SIGNS)):
        message = f"no installed font has {''.join(sorted(missing))[:12]}, so the PDF shows ?; install one that has"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    return names, missing


def _append(pdf: FPDF, operators: bytes) -> None:
    cast(bytearray, pdf.pages[pdf.page].contents).extend(operators)


def _write_sign(pdf: FPDF, letter: str, x: float, y: float, size: float) -> None:
    """Drawn, over an unseen letter that is marked as standing for it, so that it can be searched for and copied."""
    outline, width = sign(_SIGNS[letter])
    scale = 1.25 * size / 1000
    left = x + (_SIGN_EMS * size - width * scale) / 2
    _append(pdf, draw_sign(outline, left, pdf.h - y + _SIGN_RISE_EMS[letter] * size, scale))
    _append(pdf, f"/Span << /ActualText <FEFF{ord(letter):04X}> >> BDC\n".encode())
    with pdf.local_context(text_mode="INVISIBLE"):
        pdf.text(x, y, "c")  # as wide as the sign
    _append(pdf, b"EMC\n")


def _write_in_times(pdf: FPDF, line: str, x: float, y: float, size: float, anchor: float) -> None:
    runs = [run for run in re.split(f"([{''.join(_SIGNS)}])", line) if run]
    widths = [_SIGN_EMS * size if run in _SIGNS else pdf.get_string_width(run) for run in runs]
    x = max(0, x - anchor * sum(widths))
    for run, width in zip(runs, widths, strict=True):
        if run in _SIGNS:
            _write_sign(pdf, run, x, y, size)
        else:
            pdf.text(x, y, run)
        x += width


def _write(pdf: FPDF, text: Element, margin: float, points: float, fonts: list[str], missing: set[str]) -> None:
    """`margin` is in the page's own units, each of which is so many `points`."""
    line = text.text or ""
    if not set(line) <= _BUILT_IN_LETTERS:
        line = "".join("?" if letter in missing else letter for letter in line)
    x, y = ((float(text.attrib[name]) + margin) * points for name in "xy")
    size, anchor = float(text.attrib["font-size"]) * points, _ANCHORS[text.attrib["text-anchor"]]
    if set(line) <= _BUILT_IN_LETTERS:
        pdf.set_text_shaping(False)
        pdf.set_font("Times", "B" * ("font-weight" in text.attrib) + "I" * ("font-style" in text.attrib), size)
        _write_in_times(pdf, line, x, y, size, anchor)
        return
    pdf.set_font(fonts[0], "", size)
    pdf.set_text_shaping(True)
    # A font that is wider than the engraver allowed for would run into the next syllable.
    size *= min(1.0, (ems(line) + 0.3) * size / max(pdf.get_string_width(line), 1))
    pdf.set_font_size(size)
    # Only a cell falls back from font to font. Its baseline is 0.8 of the way down.
    pdf.set_xy(max(0, x - anchor * pdf.get_string_width(line)), y - 0.8 * size)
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
        _append(pdf, draw_page(page, points, pdf.h))
        margin = float(body.attrib["transform"].removeprefix("translate(").partition(",")[0])
        for text in body.findall("text"):
            _write(pdf, text, margin, points, fonts, missing)
    return bytes(pdf.output())
