"""Names the file of each part, for an output that has {part} in its name."""

import os
import re
from collections.abc import Iterable

from transcribe.core.disk import PathLike, printable

PART = "{part}"
_MOST_LETTERS = 60


def has_part(path: PathLike) -> bool:
    return PART in os.fspath(path)


def part_paths(pattern: PathLike, names: Iterable[str]) -> dict[str, str]:
    """A track's name is anyone's text, so it cannot leave the folder, and no two share a file."""
    paths, taken = {}, set()
    for name in names:
        safe = re.sub(r'[\\/:*?"<>|]', "_", printable(name))[:_MOST_LETTERS].strip(" .") or "notes"
        own, number = safe, 1
        while own.casefold() in taken:
            number += 1
            own = f"{safe} {number}"
        taken.add(own.casefold())
        paths[name] = os.fspath(pattern).replace(PART, own)
    return paths
