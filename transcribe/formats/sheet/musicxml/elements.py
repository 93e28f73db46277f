"""Small pieces of MusicXML."""

import re
from xml.etree.ElementTree import Element, SubElement

TYPES = {3: "64th", 6: "32nd", 12: "16th", 24: "eighth", 48: "quarter", 96: "half", 192: "whole", 384: "breve"}
_LONGEST_TEXT = 200


def plain_text(text: str) -> str:
    """One line, without the characters that XML cannot hold."""
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text).split())[:_LONGEST_TEXT]


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    """An attribute that is None is left out."""
    given = {name.replace("_", "-"): str(value) for name, value in attributes.items() if value is not None}
    element = SubElement(parent, tag, given)
    element.text = None if text is None else str(text)
    return element


def add_all(parent: Element, tag: str, **children: object) -> Element:
    """A child that is None is left out."""
    element = add(parent, tag)
    for name, text in children.items():
        if text is not None:
            add(element, name.replace("_", "-"), text)
    return element


def direction(
    measure: Element, staff: int, placement: str, tag: str, text: object = None, /, **kind: object
) -> Element:
    element = add(measure, "direction", placement=placement)
    add(add(element, "direction-type"), tag, text, **kind)
    add(element, "staff", staff)
    return element


def move(measure: Element, ticks: int) -> None:
    if ticks:
        add_all(measure, "forward" if ticks > 0 else "backup", duration=abs(ticks))
