"""How wide text is. Verovio knows only Times' ASCII letters, and takes any other to be as wide as an o."""

import math
from functools import cache
from importlib.resources import files
from unicodedata import category, east_asian_width
from xml.etree.ElementTree import fromstring

FILLER = "\u2063"  # an invisible separator: to Verovio an o, and gone from the finished page
# Verovio takes these for elisions in a syllable, so other unseen letters stand in for them.
_HIDDEN, _SHOWN = str.maketrans("_~", "\u2061\u2062"), str.maketrans("\u2061\u2062", "_~", FILLER)
BOLD_WIDER = 1.07
_O_EMS = 0.5


@cache
def _ascii_ems() -> dict[str, float]:
    font = fromstring((files("verovio") / "data" / "text" / "Times.xml").read_bytes())
    widths = {int(glyph.attrib["c"], 16): float(glyph.get("h-a-x", 0)) for glyph in font.iter("g")}
    return {chr(code): width / float(font.attrib["units-per-em"]) for code, width in widths.items() if code < 128}


def _letter_ems(letter: str) -> float:
    if category(letter) in ("Mn", "Me", "Cf"):
        return 0.0
    if east_asian_width(letter) in "WF" or category(letter) == "So":
        return 1.0 if letter not in "♭♮♯" else _O_EMS
    return 0.35 if category(letter).startswith("P") else 0.75 if letter.isupper() else 0.56


def ems(line: str) -> float:
    """About how wide it is in Times, or in a font of its script."""
    return sum(_ascii_ems().get(letter) or _letter_ems(letter) for letter in line)


def unpadded(line: str) -> str:
    return line.translate(_SHOWN)


def padded(line: str, spare_ems: float = 0.0) -> str:
    """With enough filler that Verovio leaves it room."""
    lacking = spare_ems + sum(_letter_ems(letter) - _O_EMS for letter in line if letter not in _ascii_ems())
    return line.translate(_HIDDEN) + FILLER * max(0, math.ceil(lacking / _O_EMS - 0.3))
