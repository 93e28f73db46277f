"""Engraves a score with Verovio."""

from dataclasses import replace
from importlib.resources import files

from transcribe.core.errors import TranscribeError
from transcribe.formats.sheet.musicxml import encode_musicxml, plain_text
from transcribe.formats.sheet.svg import FONT, plain_page
from transcribe.notation.score import Score

_A4_MM = (210, 297)
_MARGIN_MM = 14
_STAVES_AT_FULL_SIZE = 16
_LONGEST_LABEL = 24  # letters; a longer name would take the first system's room


def _options(score: Score) -> dict[str, object]:
    """Verovio's staff is 72 units high, so a page of more units has smaller staves."""
    n_staves = sum(len(part.staves) for part in score.parts)
    units_per_mm = (10.5 if n_staves <= 3 else 12.5) * max(1, n_staves / _STAVES_AT_FULL_SIZE)
    width, height, margin = (round(mm * units_per_mm) for mm in (*_A4_MM, _MARGIN_MM))
    return {
        "pageWidth": min(width, 100_000),
        "pageHeight": min(height, 60_000),
        **{f"pageMargin{side}": min(margin, 500) for side in ("Left", "Right", "Top", "Bottom")},
        "font": FONT,
        "footer": "none",
        "bottomMarginHeader": 7,
        "spacingSystem": 6 if n_staves == 1 else 12,
        "spacingStaff": 12,
        "spacingLinear": 0.28,
        "minLastJustification": 0.6,
        "svgViewBox": True,
        "svgFormatRaw": True,
        "smuflTextFont": "none",
        "xmlIdSeed": 1,
    }


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1].rstrip() + "…"


def engrave(score: Score) -> list[str]:
    """One SVG document for each A4 page."""
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    # Its default resource path holds only in the thread that imported it.
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(files("verovio") / "data"))
    toolkit.setOptions(_options(score))
    parts = [replace(part, name=_shortened(plain_text(part.name))) for part in score.parts]
    if not toolkit.loadData(encode_musicxml(replace(score, parts=parts), pedal_signs=True)):
        raise TranscribeError("Verovio could not engrave the sheet; write .musicxml and open that in a score editor")
    return [plain_page(toolkit.renderToSVG(page + 1)) for page in range(toolkit.getPageCount())]
