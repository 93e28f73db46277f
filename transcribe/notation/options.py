"""What a user may ask of a sheet."""

from dataclasses import dataclass

from transcribe.core.errors import SettingError
from transcribe.music.instruments import OWN, instrument_named


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    layout: str = "score"  # or lead, chart or easy
    written_for: str = ""  # a name that `instrument_named` knows, or OWN
    tab: bool = False  # under the guitar and the bass, or under a lone part
    strings: tuple[int, ...] = ()  # open, from the last to string 1; none for the instrument's own
    capo: int = 0
    tidy: bool = False  # for reading at sight: plain rhythms, strumming as slashes, and repeated bars as signs
    only: tuple[str, ...] = ()  # the parts to print; the others still fix the bars, their numbers and the marks

    def __post_init__(self) -> None:
        if self.written_for in ("", OWN):
            return
        try:
            instrument = instrument_named(self.written_for)
        except ValueError as error:
            raise SettingError(f"--written-for: {error}") from error
        if self.tab and not instrument.strings:
            raise SettingError(f"--tab needs an instrument with frets, not --written-for {instrument.name}; drop one")
