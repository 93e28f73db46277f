"""The document: its heading and its list of parts."""

import io
import re
import zipfile
from xml.etree.ElementTree import Element, indent, tostring

from transcribe.formats.sheet.musicxml.elements import add, add_all, plain_text
from transcribe.formats.sheet.musicxml.measures import write_part
from transcribe.notation.kit import drum_of
from transcribe.notation.score import Part, Score

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 '
    'Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_PITCHED_CHANNELS = (*range(1, 10), *range(11, 17))
_STAFF_MM = 7
_A4_TENTHS, _MARGIN_TENTHS = (1200, 1697), 80  # of a space, with staves that high


def _abbreviated(name: str) -> str:
    """With its number, if it ends in one: Violin II is not Violin I."""
    words, number = re.findall(r"(.*?)( \d{1,3}| [IV]{1,3}|)$", name)[0]
    return name if len(words) <= 7 else f"{words[:6].rstrip(' ,.:;-_(')}.{number}"


def _list_part(part_list: Element, part: Part, index: int, alone: bool) -> None:
    identity, name = f"P{index + 1}", plain_text(part.name)
    entry = add(part_list, "score-part", id=identity)
    add(entry, "part-name", name, print_object="no" if alone else None)
    if not alone:
        add(entry, "part-abbreviation", _abbreviated(name))
    if part.program is None:
        symbols = (symbol for measure in part.staves[0] for voice in measure.voices for symbol in voice)
        keys = sorted({head.pitch for symbol in symbols for head in symbol.heads})
        sounds = [(f"{identity}-{key}", drum_of(key).name, {"midi_unpitched": key + 1}) for key in keys]
    else:
        sounds = [(f"{identity}-0", name or "Piano", {"midi_program": part.program + 1})]
    for sound, label, _ in sounds:
        add_all(entry, "score-instrument", instrument_name=label).set("id", sound)
    channel = 10 if part.program is None else _PITCHED_CHANNELS[index % len(_PITCHED_CHANNELS)]
    for sound, _, midi in sounds:
        add_all(entry, "midi-instrument", midi_channel=channel, **midi).set("id", sound)


def _credits(root: Element, title: str, player: str) -> None:
    """An editor takes the title from these once there is one, and needs the page to place them."""
    (width, height), margin = _A4_TENTHS, _MARGIN_TENTHS
    defaults = add(root, "defaults")
    add_all(defaults, "scaling", millimeters=_STAFF_MM, tenths=40)
    layout = add_all(defaults, "page-layout", page_height=height, page_width=width)
    margins = dict.fromkeys(("left_margin", "right_margin", "top_margin", "bottom_margin"), margin)
    add_all(layout, "page-margins", **margins).set("type", "both")
    credits = (("title", title, 22, "center", width // 2, 0), ("part name", player, 12, "left", margin, 90))
    for kind, text, size, justify, x, below in credits:
        if text:
            credit = add(root, "credit", page=1)
            add(credit, "credit-type", kind)
            place = {"default_x": x, "default_y": height - margin - below}
            add(credit, "credit-words", text, **place, font_size=size, justify=justify, valign="top")


def musicxml_tree(score: Score, engraved: bool = False) -> Element:
    """For a score editor, or with `engraved` for Verovio, which draws some things better if they are put otherwise."""
    root, title = Element("score-partwise", version="4.0"), plain_text(score.title)
    if title:
        add_all(root, "work", work_title=title)
    encoding = add_all(add(root, "identification"), "encoding", software="transcribe")
    for feature in ("accidental", "beam"):
        add(encoding, "supports", element=feature, type="yes")
    if score.player and not engraved:
        _credits(root, title, plain_text(score.player))
    part_list = add(root, "part-list")
    for index, part in enumerate(score.parts):
        _list_part(part_list, part, index, alone=len(score.parts) == 1)
        write_part(root, score, part, f"P{index + 1}", engraved)
    return root


def as_text(root: Element) -> str:
    indent(root, " ")
    return _PROLOGUE + tostring(root, encoding="unicode") + "\n"


def compress(document: bytes) -> bytes:
    """An .mxl file. Its entries carry no date, so one score always gives the same bytes."""
    container = '<container><rootfiles><rootfile full-path="score.musicxml"/></rootfiles></container>'
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("mimetype"), "application/vnd.recordare.musicxml")
        for name, data in (("META-INF/container.xml", container.encode()), ("score.musicxml", document)):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
