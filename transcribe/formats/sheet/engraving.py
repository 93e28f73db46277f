"""Engraves a score with Verovio."""

from importlib.resources import files

from transcribe.formats.sheet.musicxml import encode_musicxml
from transcribe.notation.score import Score


def engrave(score: Score) -> list[str]:
    import verovio

    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(files("verovio") / "data"))
    toolkit.setOptions({"svgViewBox": True, "footer": "none", "xmlIdSeed": 1})
    toolkit.loadData(encode_musicxml(score))
    return [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]


def stack_pages(pages: list[str]) -> str:
    return pages[0]
