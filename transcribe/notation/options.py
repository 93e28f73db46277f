"""What a user may ask of a sheet."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    layout: str = "score"  # or lead, chart or easy
    written_for: str = ""  # a name that `instrument_named` knows
    tab: bool = False  # under each part whose notes have strings and frets
    strings: tuple[int, ...] = ()  # open, from the last to string 1; none for the instrument's own
    capo: int = 0
    tidy: bool = False  # strumming as slashes, and repeated bars as signs
    only: tuple[str, ...] = ()  # the parts to print; the others still fix the bars, their numbers and the marks
