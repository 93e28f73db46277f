"""Lays systems out on A4 pages, under their headings."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from transcribe.formats.sheet.lettering import ems
from transcribe.formats.sheet.svg import NAMESPACES, System, sign

A4_MM = (210, 297)
_FAMILY = "Times, 'Times New Roman', 'Liberation Serif', FreeSerif, serif"
# In Verovio's units of drawing, in which a staff is 720 high.
_TITLE, _SUBTITLE, _TEMPO, _RUNNING = 680, 460, 405, 324
_UNDER_HEADING, _MOST_EXTRA_GAP = 260, 500
_NOTE_SIGNS = {384: 0xECA0, 192: 0xECA2, 96: 0xECA3, 48: 0xECA5, 24: 0xECA7, 12: 0xECA9, 6: 0xECAB, 3: 0xECAD}
_DOT_SIGN = 0xECB7


class Paper(NamedTuple):
    width: int
    height: int
    margin: int
    gap: int  # the least between two systems

    @property
    def room(self) -> int:
        """The width of a line."""
        return self.width - 2 * self.margin


class Tempo(NamedTuple):
    words: str
    note_ticks: int
    dotted: bool
    per_minute: int


class Heading(NamedTuple):
    title: str
    player: str
    tempo: Tempo | None  # where it would otherwise push the first line's chords up


def _text(parent: Element, line: str, x: float, y: float, size: float, anchor: str, room: float) -> Element:
    place = {"x": f"{x:.0f}", "y": f"{y:.0f}", "text-anchor": anchor, "font-size": f"{min(size, room / ems(line)):.0f}"}
    element = SubElement(parent, "text", place)
    element.text = line
    return element


def _tempo(parent: Element, tempo: Tempo, y: float, room: float) -> None:
    x, scale = 0.0, 1.6 * _TEMPO / 1000
    if tempo.words:
        _text(parent, tempo.words, x, y, _TEMPO, "start", room).set("font-weight", "bold")
        x += _TEMPO * (ems(tempo.words) + 0.8)
    for outline, width in map(sign, [_NOTE_SIGNS[tempo.note_ticks], *[_DOT_SIGN] * tempo.dotted]):
        SubElement(parent, "path", d=outline, transform=f"translate({x:.0f},{y:.0f}) scale({scale},{-scale})")
        x += (width + 120) * scale
    _text(parent, f"= {tempo.per_minute}", x, y, _TEMPO, "start", room).set("font-weight", "bold")


def _heading(heading: Heading, page: int, paper: Paper) -> tuple[Element, float]:
    """What stands at the top of a page, and its height. A loose page must show where it belongs."""
    group, y, middle = Element("g"), 0.0, paper.room / 2
    if page:
        if names := " · ".join(filter(None, (heading.title, heading.player))):
            _text(group, names, 0, 0, _RUNNING, "start", 0.9 * paper.room)
        _text(group, str(page + 1), paper.room, 0, _RUNNING, "end", paper.room)
        return group, _UNDER_HEADING
    for line, size in ((heading.title, _TITLE), (heading.player, _SUBTITLE)):
        if line:
            _text(group, line, middle, y + 0.7 * size, size, "middle", paper.room)
            y += 1.25 * size
    if heading.tempo:
        y += _TEMPO
        _tempo(group, heading.tempo, y, paper.room)
    return group, y + _UNDER_HEADING


def paginate(systems: Sequence[System], heading: Heading, paper: Paper) -> list[list[System]]:
    """Verovio would judge a system's height before it has spread it out, and so leave pages a fifth empty."""
    pages: list[list[System]] = []
    left = 0.0
    for system in systems:
        if not pages or system.height > left:
            left = paper.height - 2 * paper.margin - _heading(heading, len(pages), paper)[1]
            pages.append([])
        pages[-1].append(system)
        left -= system.height + paper.gap
    return pages


def draw_pages(pages: list[list[System]], signs: dict[str, Element], heading: Heading, paper: Paper) -> list[str]:
    """One SVG document for each. `signs` are the definitions that the systems use, by their address."""
    documents, extra = [], _MOST_EXTRA_GAP / 2
    for index, systems in enumerate(pages):
        size = {"width": f"{A4_MM[0]}mm", "height": f"{A4_MM[1]}mm", "viewBox": f"0 0 {paper.width} {paper.height}"}
        root = Element("svg", NAMESPACES | size | {"font-family": _FAMILY})
        used = {use.attrib["xlink:href"] for system in systems for use in system.drawing.iter("use")}
        SubElement(root, "defs").extend(signs[address] for address in sorted(used))
        SubElement(root, "rect", width=str(paper.width), height=str(paper.height), fill="white")
        body = SubElement(root, "g", transform=f"translate({paper.margin},{paper.margin})")
        head, y = _heading(heading, index, paper)
        body.extend(head)
        spare = paper.height - 2 * paper.margin + paper.gap - y - sum(system.height + paper.gap for system in systems)
        extra = max(0, min(spare / len(systems), _MOST_EXTRA_GAP if index + 1 < len(pages) else extra))
        for system in systems:
            y += extra
            SubElement(body, "g", transform=f"translate(0,{y - system.top:.0f})").extend(system.drawing)
            y += system.height + paper.gap
        documents.append(tostring(root, encoding="unicode"))
    return documents
