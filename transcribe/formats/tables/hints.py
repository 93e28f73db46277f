"""What a user says of a note file that does not say it itself."""

import re
from dataclasses import dataclass
from typing import Self

from transcribe.core.encodings import checked_encoding
from transcribe.core.errors import SettingError
from transcribe.formats.fields import as_number, field_name

COLUMNS = ("onset", "offset", "duration", "pitch", "frequency", "velocity", "confidence", "instrument")

_UNITS_PER_S = {"s": 1.0, "seconds": 1.0, "ms": 1000.0, "milliseconds": 1000.0}


def makes_notes(names: list[str] | tuple[str, ...]) -> bool:
    return "onset" in names and bool(
        {"offset", "duration"} & set(names) and {"pitch", "frequency", "note"} & set(names)
    )


@dataclass(frozen=True)
class TableHints:
    columns: tuple[str, ...] = ()  # an empty name skips a column
    units_per_s: float | None = None
    encoding: str | None = None  # of its text, in MIDI too

    @classmethod
    def parse(cls, columns: str | None, time_unit: str | float | None, encoding: str | None = None) -> Self:
        encoding = None if encoding is None else checked_encoding(encoding)
        names = tuple(field_name(label) for label in re.split(r"[,;]", columns)) if columns else ()
        names = tuple({"skip": "", "note": "pitch"}.get(name, name) for name in names)
        stated = [name for name in names if name]
        if columns and not (makes_notes(names) and set(stated) <= set(COLUMNS) and len(set(stated)) == len(stated)):
            raise SettingError(
                f"--columns must name onset, offset or duration, and pitch or hz, once each, and may add velocity, "
                f"confidence, instrument and skip; not {columns!r:.60}"
            )
        if time_unit is None:
            return cls(names, None, encoding)
        word = str(time_unit).strip().lower()
        if not 1e-3 <= (per_s := _UNITS_PER_S.get(word) or as_number(word.removesuffix("hz"))) <= 1e9:
            raise SettingError(f"--time-unit must be s, ms or the count in a second, such as 44100, not {word!r:.30}")
        return cls(names, per_s, encoding)


NO_HINTS = TableHints()
