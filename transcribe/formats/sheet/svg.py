"""Reduces Verovio's systems to plain SVG: paths and lines of text, with no style sheet and no music font."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from transcribe.formats.sheet.lettering import ems, unpadded

FONT = "Leipzig"
NAMESPACES = {"xmlns": "http://www.w3.org/2000/svg", "xmlns:xlink": "http://www.w3.org/1999/xlink"}
_HREF = "{http://www.w3.org/1999/xlink}href"
_SHAPES = ("path", "polygon", "polyline", "rect", "ellipse")
_BOLD, _ITALIC = {"font-weight": "bold"}, {"font-style": "italic"}
_STYLES = {"tempo": _BOLD, "harm": _BOLD, "reh": _BOLD, "dir": _ITALIC, "mNum": _ITALIC}
_METRONOME_SIGNS = range(0xECA0, 0xECB8)
# Verovio sets these in its music font, also in a name.
_ACCIDENTALS = str.maketrans("\ue260\ue261\ue262\uea64\uea65\uea66", "♭♮♯♭♮♯")
_GAP_MM = 6
_NUMBER = re.compile(r"-?[\d.]+")
_SIGN_REACH, _CLEF_REACH = 400, 680  # above and below the point at which a sign is set


class System(NamedTuple):
    """One line of music, through all its staves."""

    drawing: Element
    top: float
    height: float


def parse(document: str) -> Element:
    """With the names that the elements have in the text, so that they can be written back."""
    root = fromstring(document)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if _HREF in element.attrib:
            element.set("xlink:href", element.attrib.pop(_HREF))
    root.attrib |= NAMESPACES
    return root


@cache
def sign(code: int) -> tuple[str, float]:
    """Its outline and its width, in thousandths of the font's size."""
    data = files("verovio") / "data"
    outline = fromstring((data / FONT / f"{code:X}.xml").read_bytes())[0].get("d", "")
    boxes = fromstring((data / f"{FONT}.xml").read_bytes())
    return outline, next(float(box.get("h-a-x", 0)) for box in boxes if box.get("c") == f"{code:X}")


def _runs(element: Element, inherited: dict[str, str]) -> Iterator[tuple[str, dict[str, str]]]:
    attributes = inherited | element.attrib
    if element.tag != "title" and element.text and not len(element):
        yield element.text, attributes
    for child in element:
        yield from _runs(child, attributes)


def _add_text(page: Element, text: Element, style: dict[str, str], room: float) -> None:
    if not (runs := list(_runs(text, {"x": "0", "y": "0"}))):
        return
    x, y, line, size = float(runs[0][1]["x"]), runs[0][1]["y"], "", 0.0

    def write(anchor: str) -> None:
        place = {"x": f"{x:.0f}", "y": y, "text-anchor": anchor, "font-size": f"{min(size, room / ems(line)):.0f}"}
        SubElement(page, "text", place | style).text = " ".join(line.split())

    for words, attributes in runs:
        own_size = float(attributes["font-size"].removesuffix("px"))
        if attributes.get("font-family") != FONT or not any(ord(letter) in _METRONOME_SIGNS for letter in words):
            line += unpadded(words.translate(_ACCIDENTALS))
            size = size or own_size if attributes.get("font-family") == FONT else own_size
            continue
        if line.strip():  # its true width depends on the viewer's font, so it is hung from its end
            x += ems(line.strip()) * size
            write("end")
            x += size / 2
        line, scale = "", own_size / 1000
        for outline, width in (sign(code) for code in map(ord, words) if code in _METRONOME_SIGNS):
            SubElement(page, "path", d=outline, transform=f"translate({x:.0f},{y}) scale({scale},{-scale})")
            x += (width + 120) * scale
    if line.strip():
        write(runs[0][1].get("text-anchor", "start"))


def _flatten(page: Element, group: Element, style: dict[str, str], room: float) -> None:
    for element in group:
        classes = element.get("class", "").split()
        if "placeholder" in classes or element.get("visibility") == "hidden":
            continue
        if element.tag == "g":
            _flatten(page, element, next((_STYLES[name] for name in classes if name in _STYLES), style), room)
        elif element.tag == "text":
            _add_text(page, element, style, room)
        elif element.tag == "use":
            SubElement(page, "use", element.attrib)
        elif element.tag in _SHAPES:
            # Viewers draw the thinnest outline a pixel wide, which would run two beams into one.
            outline = {"stroke": "black"} if "stroke-width" in element.attrib else {}
            SubElement(page, element.tag, element.attrib | outline)


def _heights(element: Element) -> list[float]:
    """Some that include about its highest and its lowest."""
    if place := element.get("transform"):
        y = float(_NUMBER.findall(place)[1])
        reach = _CLEF_REACH if element.get("xlink:href", "").startswith("#E05") else _SIGN_REACH
        return [y - reach, y + reach]
    if element.tag == "text":
        y, size = float(element.attrib["y"]), float(element.attrib["font-size"])
        return [y - 0.8 * size, y + 0.25 * size]
    if outline := element.get("d") or element.get("points"):
        return list(map(float, _NUMBER.findall(outline)[1::2]))
    return [float(element.get("y") or element.get("cy") or 0)]


def plain_system(system: Element, room: float) -> System:
    """`room` is the width of a line, which no text may exceed."""
    _flatten(drawing := Element("g"), system, {}, room)
    heights = [y for element in drawing for y in _heights(element)]
    return System(drawing, min(heights), max(heights) - min(heights))


def stack_pages(pages: list[str]) -> str:
    """One document with each page under the last."""
    if len(pages) == 1:
        return pages[0]
    height_mm = len(pages) * (297 + _GAP_MM) - _GAP_MM
    root = Element("svg", NAMESPACES, width="210mm", height=f"{height_mm}mm", viewBox=f"0 0 210 {height_mm}")
    defined, definitions = set(), SubElement(root, "defs")
    for index, page in enumerate(map(parse, pages)):
        for own in page.findall("defs"):
            definitions.extend([each for each in own if each.get("id") not in defined])
            defined |= {each.get("id") for each in own}
            page.remove(own)
        page.attrib |= {"y": str(index * (297 + _GAP_MM)), "width": "210", "height": "297"}
        root.append(page)
    return tostring(root, encoding="unicode")
