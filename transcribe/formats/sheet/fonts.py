"""Finds installed fonts for a PDF: one like Times, and others for the letters that it lacks."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path

_FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "~/.fonts",
    "/System/Library/Fonts",
    "/Library/Fonts",
    "~/Library/Fonts",
    "$WINDIR/Fonts",
    "$LOCALAPPDATA/Microsoft/Windows/Fonts",
)
_LIKE_TIMES = ("timesnewroman", "liberationserif", "tinos", "freeserif")
# The files of a family: their common start, and how the bold and the italic ones end.
_TIMES_FILES = (("times", "bd", "i"), *((name, "bold", "italic") for name in _LIKE_TIMES))


def _installed() -> Iterator[Path]:
    for folder in (Path(os.path.expanduser(os.path.expandvars(name))) for name in _FOLDERS):
        if folder.is_absolute():
            for parent, _, names in os.walk(folder):
                yield from (Path(parent, name) for name in names if name.lower().endswith((".ttf", ".otf", ".ttc")))


def _preference(path: Path) -> tuple[bool, bool, bool, str]:
    name = path.stem.lower()
    styled = any(word in name for word in ("bold", "italic", "oblique", "light", "mono", "condensed", "math"))
    return styled, not name.startswith(("times", *_LIKE_TIMES)), "serif" not in name, name


def letters_of(path: Path) -> set[str]:
    from fontTools.ttLib import TTFont

    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            usable = ("glyf" in font or "CFF " in font) and "sbix" not in font and "lastresort" not in path.stem.lower()
            return set(map(chr, font.getBestCmap() or ())) if usable else set()
    except Exception:  # a damaged font fails in many ways, and none is the user's concern
        return set()


def times_family() -> dict[str, Path]:
    """An installed family with the widths of Times, by style: "", B and I. Empty if there is none."""
    installed = {
        re.sub(r"[ _-]|regular", "", path.stem.lower()): path for path in _installed() if path.suffix != ".ttc"
    }
    for name, *styles in _TIMES_FILES:
        if all(name + style in installed for style in ("", *styles)):
            return {key: installed[name + style] for key, style in zip(("", "B", "I"), ("", *styles), strict=True)}
    return {}


def fonts_for(letters: set[str]) -> tuple[list[Path], set[str]]:
    """Few fonts that have these letters between them, and the letters that none has."""
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    found, missing = [], set(letters)
    for path in sorted(_installed(), key=_preference) if letters else ():
        if own := letters_of(path) & missing:
            found.append(path)
            missing -= own
        if not missing:
            break
    return found, missing
