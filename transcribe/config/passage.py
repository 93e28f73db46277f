"""Settings for taking only a passage of a recording or a note file."""

import re
from dataclasses import dataclass
from typing import Any

from transcribe.config.kinds import Kind, either, number
from transcribe.config.setting import Section, setting
from transcribe.core.errors import SettingError

_SECONDS = number(0, 1e6)


def _seconds(value: Any) -> float:
    text = str(value).strip()
    if ":" not in text:
        return _SECONDS.parse(text)
    if not re.fullmatch(r"\d{1,6}(:[0-5]?\d){1,2}([.,]\d*)?", text):
        raise ValueError
    total_s = sum(60**place * _SECONDS.parse(part) for place, part in enumerate(reversed(text.split(":"))))
    return _SECONDS.parse(round(total_s, 9))


TIME = Kind("a time, as 83.5 or 1:23.5", _seconds, "TIME")


@dataclass(frozen=True, kw_only=True)
class PassageSettings(Section):
    name = "passage"
    start_s: float = setting(0.0, TIME, "Start here. Times in the result count from it.", "--start")
    end_s: float | str = setting("none", either(TIME, "none"), "End here.", "--end")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.end_s, str) and self.end_s <= self.start_s:
            raise SettingError(f"passage.end_s must be after passage.start_s ({self.start_s:g}), not {self.end_s:g}")

    @property
    def span_s(self) -> tuple[float, float | None]:
        return self.start_s, None if isinstance(self.end_s, str) else self.end_s
