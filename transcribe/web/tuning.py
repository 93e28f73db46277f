"""The settings that the page can change, laid over those of the command line."""

import re
from typing import Any

from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.rhythm import NONE
from transcribe.config.sections import all_settings
from transcribe.core.errors import SettingError

Settings = dict[str, Any]  # by keys such as "notes.lowest"

# With the name of each one's control. No other setting is taken from a request: some of them are paths.
CONTROLS = {
    "notes.onset_threshold": "Sensitivity",
    "notes.min_duration_s": "Shortest note",
    "notes.lowest": "Lowest note",
    "notes.highest": "Highest note",
    "notes.mono": "One at a time",
    "parts.tracks": "Split",
    "parts.pedal": "Piano pedal",
    "parts.only": "Parts",
    "rhythm.bars": "Find bars",
    "rhythm.tempo_bpm": "Tempo",
    "rhythm.quantize": "Quantise",
    "rhythm.time_signature": "Time",
    "rhythm.key": "Key",
    "rhythm.first_downbeat_s": "Downbeat",
    "rhythm.beat_scale": "Tempo",
    "rhythm.count_in": "Count-in",
    "chart.chords": "Chords",
    "chart.triads": "Triads only",
    "chart.sections": "Sections",
    "chart.lyrics": "Words",
    "chart.language": "Language",
    "arranging.tidy": "Tidy",
    "arranging.transpose_semitones": "Transpose",
    "arranging.to_key": "Transpose",
    "arranging.voices": "Voices",
    "arranging.tab": "Tablature",
    "arranging.strings": "Strings",
    "arranging.capo": "Capo",
    "sheet.layout": "Layout",
    "sheet.written_for": "Written for",
    "midi.program": "Instrument",
    "midi.bends": "Pitch bends",
}
# True: there must be bars, though a file's own will do. False: all that needs them is off, and keeps its value.
BARS = "page.bars"
LYRICS = "page.lyrics"  # the text that was pasted
TYPED = "typed"  # stands for that text in chart.lyrics
NAMES = CONTROLS | {BARS: "Find bars", LYRICS: "Words"}

_WITHOUT_BARS = {"chart.chords": False, "chart.triads": False, "chart.sections": False, "sheet.layout": "score"}
_MOST_LETTERS = 100_000


def rests_on_bars(key: str) -> bool:
    return key.startswith("rhythm.") or key in _WITHOUT_BARS


def _check(settings: Settings) -> None:
    if not isinstance(settings, dict):
        raise SettingError("settings must be a table of keys and values")
    for key in settings.keys() - NAMES:
        raise SettingError(f"{key:.60} cannot be set from the page; give it on the command line")
    if settings.get("chart.lyrics", "") not in ("", AUTO, TYPED):
        raise SettingError("a file of lyrics cannot be set from the page; paste its text")
    if not isinstance(settings.get(BARS, True), bool):
        raise SettingError(f"{BARS} must be true or false")
    if not isinstance(text := settings.get(LYRICS, ""), str) or len(text) > _MOST_LETTERS:
        raise SettingError(f"{LYRICS} must be text of at most {_MOST_LETTERS:,} letters")


def tuned(config: Config, settings: Settings) -> Config:
    _check(settings)
    given = {key: value for key, value in settings.items() if key in CONTROLS}
    if settings.get(BARS) is False:
        given = {key: value for key, value in given.items() if not rests_on_bars(key)} | _WITHOUT_BARS
    if False in (settings.get(BARS), settings.get("rhythm.bars")):  # as if the command line had asked for none
        config = Config(**vars(config) | {"rhythm": {}})
    one_track = {"parts.only": ()} if settings.get("parts.tracks") is False else {}
    return config.updated(one_track | given)


def values_of(config: Config) -> Settings:
    values = {key: getattr(getattr(config, key.partition(".")[0]), key.partition(".")[2]) for key in CONTROLS}
    metre = config.rhythm.time_signature if config.rhythm.chose("time_signature") else NONE
    parts = {"parts.tracks": bool(config.parts.wanted), "parts.only": list(config.parts.only)}
    return values | parts | {"rhythm.time_signature": metre}


def given_in(config: Config) -> Settings:
    """Those that are not at their defaults."""
    usual = values_of(Config())
    return {key: value for key, value in values_of(config).items() if value != usual[key]}


def overruled(settings: Settings, config: Config, given_before: Settings) -> set[str]:
    """The saved settings that give way, since an option that is new on the command line is the user's latest word."""
    newer = {key for key, value in given_in(config).items() if given_before.get(key) != value}
    transposing = {"arranging.transpose_semitones", "arranging.to_key"}
    newer |= transposing if newer & transposing else set()
    newer |= {LYRICS} if "chart.lyrics" in newer else set()
    return newer | ({BARS} if settings.get(BARS) is False and any(map(rests_on_bars, newer)) else set())


def in_page_words(message: str) -> str:
    """A message that names settings or flags, with the names of the page's controls in their place."""
    names = NAMES | {known.flag: NAMES[known.key] for known in all_settings() if known.flag and known.key in NAMES}
    message = re.sub(r", or auto or none(?=, not )", "", message)
    return re.sub(r"(?<![\w/.-])(--[a-z-]+|[a-z]+\.[a-z_]+)", lambda found: names.get(found[0], found[0]), message)
