"""Finds installed fonts for the letters that a PDF's built-in Times lacks."""

import logging
import os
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
_LIKE_TIMES = ("times", "liberationserif", "tinos", "nimbusroman", "freeserif")


def _installed() -> Iterator[Path]:
    for folder in (Path(os.path.expanduser(os.path.expandvars(name))) for name in _FOLDERS):
        if folder.is_absolute():
            for parent, _, names in os.walk(folder):
                yield from (Path(parent, name) for name in names if name.lower().endswith((".ttf", ".otf", ".ttc")))


def _preference(path: Path) -> tuple[bool, bool, bool, str]:
    name = path.stem.lower()
    styled = any(word in name for word in ("bold", "italic", "oblique", "light", "mono", "condensed", "math"))
    return styled, not name.startswith(_LIKE_TIMES), "serif" not in name, name


def _letters_of(path: Path) -> set[str]:
    from fontTools.ttLib import TTFont

    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            usable = ("glyf" in font or "CFF " in font) and "sbix" not in font and "lastresort" not in path.stem.lower()
            return set(map(chr, font.getBestCmap() or ())) if usable else set()
    except Exception:  # a damaged font fails in many ways, and none is the user's concern
        return set()


def fonts_for(letters: set[str]) -> tuple[list[Path], set[str]]:
    """Few fonts that have these letters between them, and the letters that none has."""
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    found, missing = [], set(letters)
    for path in sorted(_installed(), key=_preference) if letters else ():
        if own := _letters_of(path) & missing:
            found.append(path)
            missing -= own
        if not missing:
            break
    return found, missing
