"""Sheet music: MusicXML, which needs no extra, and its engraving as SVG or PDF."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from transcribe.core.errors import SettingError, import_extra
from transcribe.notation.options import SheetOptions

if TYPE_CHECKING:
    from transcribe.music.piece import Piece

_NEEDS = {"musicxml": (), "mxl": (), "svg": ("verovio",), "pdf": ("verovio", "fpdf", "uharfbuzz")}


def check_extra(format: str) -> None:
    """Fail before any long work if a format needs a package that is absent."""
    for module in _NEEDS.get(format, ()):
        if find_spec(module) is None:
            import_extra(module, "sheet")


def svg_pages(piece: "Piece", options: SheetOptions | None = None) -> list[str]:
    """One SVG document for each A4 page."""
    from transcribe.formats.sheet.engraving import engrave
    from transcribe.notation.notate import notate

    check_extra("svg")
    return engrave(notate(piece, options))


def encode_sheet(piece: "Piece", format: str, options: SheetOptions | None = None) -> bytes:
    """`format` is musicxml, mxl, svg or pdf."""
    if format not in _NEEDS:
        raise SettingError(f"a sheet's format must be one of {', '.join(_NEEDS)}, not {format!r}")
    check_extra(format)
    if format == "pdf":
        from transcribe.formats.sheet.musicxml.elements import plain_text
        from transcribe.formats.sheet.pdf import encode_pdf

        return encode_pdf(svg_pages(piece, options), plain_text(piece.title))
    if format == "svg":
        from transcribe.formats.sheet.svg import stack_pages

        return stack_pages(svg_pages(piece, options)).encode()
    from transcribe.formats.sheet.musicxml.document import as_text, compress, musicxml_tree
    from transcribe.notation.notate import notate

    document = as_text(musicxml_tree(notate(piece, options))).encode()
    return compress(document) if format == "mxl" else document
