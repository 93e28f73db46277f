"""Turns the shapes of a plain page into PDF operators. fpdf's own SVG reader takes seconds for each page."""

import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

from fontTools.pens.basePen import BasePen
from fontTools.svgLib.path import parse_path
from fontTools.svgLib.path.shapes import PathBuilder

_Point = tuple[float, float]
_NUMBER = re.compile(r"-?[\d.]+")
_CAPS, _JOINS = {"round": 1, "square": 2}, {"round": 1, "bevel": 2}


class _Pen(BasePen):
    def __init__(self) -> None:
        super().__init__()
        self.operators: list[str] = []

    def _add(self, operator: str, *points: _Point) -> None:
        self.operators.append("".join(f"{x:.1f} {y:.1f} " for x, y in points).replace(".0 ", " ") + operator)

    def _moveTo(self, point: _Point) -> None:
        self._add("m", point)

    def _lineTo(self, point: _Point) -> None:
        self._add("l", point)

    def _curveToOne(self, *points: _Point) -> None:
        self._add("c", *points)

    def _closePath(self) -> None:
        self._add("h")


@lru_cache(maxsize=512)  # the signs come again and again
def _outline(path: str) -> str:
    parse_path(path, pen := _Pen())
    return " ".join(pen.operators)


def _paint(shape: Element) -> str:
    builder = PathBuilder()
    builder.add_path_from_element(Element(shape.tag, {k: v for k, v in shape.items() if k != "transform"}))
    outline = " ".join(map(_outline, builder.paths))
    if "stroke" not in shape.attrib:
        return f"{outline} f"
    cap, join = _CAPS.get(shape.get("stroke-linecap", ""), 0), _JOINS.get(shape.get("stroke-linejoin", ""), 0)
    dashes = " ".join(_NUMBER.findall(shape.get("stroke-dasharray", "")))
    hollow = shape.get("fill") == "none" or float(shape.get("fill-opacity", 1)) == 0
    return f"{shape.get('stroke-width')} w {cap} J {join} j [{dashes}] 0 d {outline} {'S' if hollow else 'B'}"


def _draw(element: Element, signs: dict[str, Element]) -> Iterator[str]:
    yield "q"
    for kind, arguments in re.findall(r"(translate|scale)\(([^)]*)\)", element.get("transform", "")):
        x, y = _NUMBER.findall(arguments)
        yield f"{x} 0 0 {y} 0 0 cm" if kind == "scale" else f"1 0 0 1 {x} {y} cm"
    if element.tag == "use":
        yield from _draw(signs[element.attrib["xlink:href"]], signs)
    elif element.tag == "g":
        for child in element:
            yield from _draw(child, signs)
    elif element.tag != "text":
        yield _paint(element)
    yield "Q\n"


def draw_sign(outline: str, x: float, y: float, scale: float) -> bytes:
    """A sign of the music font, at a point of the PDF's own page."""
    return f"q {scale:.6f} 0 0 {scale:.6f} {x:.2f} {y:.2f} cm {_outline(outline)} f Q\n".encode()


def draw_page(page: Element, points: float, height_points: float) -> bytes:
    """All but the text. Each of the page's own units is so many `points`."""
    signs = {f"#{sign.get('id')}": sign for sign in page.findall("defs/g")}
    shapes = " ".join(_draw(page.findall("g")[0], signs))
    return f"q {points:.8f} 0 0 {-points:.8f} 0 {height_points:.2f} cm {shapes} Q\n".encode()
