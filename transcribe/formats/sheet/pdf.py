"""Binds engraved pages into a PDF."""

import re
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple, cast
from unicodedata import category
from xml.etree.ElementTree import Element

from fpdf import FPDF

from transcribe.core.errors import TranscribeWarning
from transcribe.formats.sheet.drawing import draw_page, draw_sign
from transcribe.formats.sheet.fonts import fonts_for, letters_of, times_family
from transcribe.formats.sheet.lettering import ems
from transcribe.formats.sheet.svg import parse, sign

# Times lacks these, and a chord's name must not depend on what is installed: their codes in the music font.
_SIGNS = {"♭": 0xE260, "♮": 0xE261, "♯": 0xE262}
_SIGN_EMS, _SIGN_RISE_EMS = 0.46, {"♭": 0.24, "♮": 0.36, "♯": 0.36}
_BUILT_IN_LETTERS = set(bytes(range(32, 256)).decode("cp1252", "ignore"))
_ASCII = set(map(chr, range(32, 127)))
_FIRST_SHAPED = "\u0590"  # from Hebrew on, letters may join, or run from right to left
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


class _Fonts(NamedTuple):
    times: str  # the name of the family that most text is set in
    in_times: set[str]  # the letters that it has
    others: list[str]
    missing: set[str]  # the letters that none has


def _add_times(pdf: FPDF) -> tuple[str, set[str]]:
    """A viewer that lacks Times shows any font in its place, so one of its kind is embedded if there is one."""
    family = times_family()
    if not family or not (letters := set.intersection(*map(letters_of, family.values()))) >= _ASCII:
        return "Times", _BUILT_IN_LETTERS | set(_SIGNS)
    for style, path in family.items():
        pdf.add_font("text", style, path)
    return "text", {letter for letter in letters if letter < _FIRST_SHAPED or letter in _BUILT_IN_LETTERS} | set(_SIGNS)


def _add_fonts(pdf: FPDF, lines: set[str]) -> _Fonts:
    times, in_times = _add_times(pdf)
    paths, missing = fonts_for(set("".join(line for line in lines if not set(line) <= in_times)))
    names = [f"installed{index}" for index in range(len(paths))]
    for name, path in zip(names, paths, strict=True):
        pdf.add_font(name, fname=path)
    pdf.set_fallback_fonts(names)
    if missing := {letter for letter in missing - _BUILT_IN_LETTERS if category(letter) != "Cf"}:
        message = f"no installed font has {''.join(sorted(missing))[:12]}, so the PDF shows ?; install one that has"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    return _Fonts(times, in_times, names, missing)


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


def _write(pdf: FPDF, text: Element, origin: tuple[float, float], points: float, fonts: _Fonts) -> None:
    """`origin` is in the page's own units, each of which is so many `points`."""
    line = text.text or ""
    if not set(line) <= fonts.in_times:
        line = "".join("?" if letter in fonts.missing else letter for letter in line)
    x, y = ((float(text.attrib[name]) + start) * points for name, start in zip("xy", origin, strict=True))
    size, anchor = float(text.attrib["font-size"]) * points, _ANCHORS[text.attrib["text-anchor"]]
    if set(line) <= fonts.in_times or not fonts.others:
        pdf.set_text_shaping(False)
        pdf.set_font(fonts.times, "B" if "font-weight" in text.attrib else "I" * ("font-style" in text.attrib), size)
        _write_in_times(pdf, "".join(letter for letter in line if letter in fonts.in_times), x, y, size, anchor)
        return
    pdf.set_font(fonts.others[0], "", size)
    pdf.set_text_shaping(True)
    # A font that is wider than the engraver allowed for would run into the next syllable.
    size *= min(1.0, (ems(line) + 0.3) * size / max(pdf.get_string_width(line), 1))
    pdf.set_font_size(size)
    # Only a cell falls back from font to font. Its baseline is 0.8 of the way down.
    pdf.set_xy(max(0, x - anchor * pdf.get_string_width(line)), y - 0.8 * size)
    pdf.cell(h=size, text=line)


def _texts(group: Element, x: float = 0.0, y: float = 0.0) -> Iterator[tuple[Element, tuple[float, float]]]:
    """Each, with the point from which its place counts."""
    right, down = map(float, re.findall(r"-?[\d.]+", group.attrib["transform"]))
    for child in group:
        if child.tag == "text":
            yield child, (x + right, y + down)
        elif child.tag == "g":
            yield from _texts(child, x + right, y + down)


def encode_pdf(pages: list[str], title: str) -> bytes:
    pdf = FPDF(unit="pt", format="A4")
    pdf.core_fonts_encoding, pdf.c_margin = "cp1252", 0
    pdf.set_auto_page_break(False)
    pdf.alias_nb_pages("")  # or "{nb}" in a title would become a number
    pdf.set_title(title)
    pdf.set_creator("transcribe")
    pdf.set_creation_date(datetime(2000, 1, 1, tzinfo=UTC))  # so that one piece always gives the same bytes
    fonts = _add_fonts(pdf, {text.text or "" for page in pages for text in parse(page).iter("text")})
    for page in map(parse, pages):
        body, points = page.findall("g")[0], pdf.w / float(page.attrib["viewBox"].split()[2])
        pdf.add_page()
        _append(pdf, draw_page(page, points, pdf.h))
        for text, origin in _texts(body):
            _write(pdf, text, origin, points, fonts)
    return bytes(pdf.output())
