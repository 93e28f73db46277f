"""Times as a spreadsheet shows them, with marks between the thousands."""

import re

from transcribe.formats.tables.text import Table

_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,' \u202f])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def _marked(table: Table, places: list[int]) -> list[str]:
    cells = (cells[place] for _, cells in table.rows for place in places if place < len(cells))
    return [cell for cell in cells if cell and not (cell.isdigit() and len(cell) <= 3)]


def may_be_thousands(table: Table, places: list[int]) -> bool:
    """Whether every mark in these columns could part thousands, as in 1,125 or 11.025."""
    marked = _marked(table, places)
    return bool(marked) and all(map(_GROUPED.fullmatch, marked))


def drop_thousands_marks(table: Table, places: list[int], *, counts: bool) -> None:
    """A cell such as 1,125 is a decimal, unless the times are counts (of milliseconds or samples) that all look so."""
    whole = counts and may_be_thousands(table, places)
    for _, cells in table.rows:
        for place in places:
            match = _GROUPED.fullmatch(cells[place]) if place < len(cells) else None
            if match and (whole or not _EITHER_WAY.fullmatch(cells[place])):
                cells[place] = cells[place].replace(match["mark"], "")
