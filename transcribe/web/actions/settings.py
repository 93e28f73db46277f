"""Steps that change settings."""

from dataclasses import replace

from transcribe.config.kinds import AUTO
from transcribe.formats.suffixes import FORMATS
from transcribe.web import tuning
from transcribe.web.actions.occasion import Occasion
from transcribe.web.layers import Layers, Made
from transcribe.web.saved import Change, Saved
from transcribe.web.tuning import BARS, NAMES, Settings
from transcribe.web.wire import Row, table, text

_NEEDED_BY = {
    "parts.tracks": "Words, single parts and the layouts other than Score need it",
    "chart.chords": "the layouts other than Score need it",
    "chart.sections": "the layouts other than Score need it",
}
_FALL_WITH: dict[str, Settings] = {
    "chart.chords": {"chart.triads": False},
    "arranging.tab": {"arranging.strings": AUTO, "arranging.capo": 0},
    "parts.tracks": {"parts.only": None},
}


def listed_names(keys: list[str]) -> str:
    *others, last = dict.fromkeys(NAMES[key] for key in keys)
    return f"{', '.join(others)} and {last}" if others else last


def change(occasion: Occasion, step: Row) -> Change:
    layers, made, asked = occasion.layers, occasion.made, dict(table("settings", step.get("settings")))
    for key in (key for key in _FALL_WITH if asked.get(key) is False):
        asked = _FALL_WITH[key] | asked
    if asked.get("parts.only") == [] and made.config.parts.wanted:  # every part again, and still on its own track
        asked["parts.tracks"] = True
    if made.settings.get(BARS) is False and BARS not in asked and any(map(tuning.rests_on_bars, asked)):
        asked[BARS] = None
    settings = Saved(0, made.settings).changed(Change(asked)).settings
    values, unimplied = map(tuning.values_of, (layers.config_for(settings), tuning.tuned(layers.config, settings)))
    for key in (key for key in _NEEDED_BY if asked.get(key) is False and values[key]):
        raise ValueError(f"{NAMES[key]} stays on, since {_NEEDED_BY[key]}.")
    # What a choice switches on beside itself stays on after it, as if by hand.
    implied = {key: True for key, value in values.items() if value is True and unimplied[key] is not True}
    if step.get("on_sheet") and settings.get(BARS) is not False:
        implied |= lacking(layers, layers.made(settings, made.edits), "svg")
    return Change(asked | implied)


def lacking(layers: Layers, made: Made, format: str) -> Settings:
    """What a format implies, and is not switched on."""
    settings = made.settings
    needed = layers.made(settings, made.edits, format)
    plans = (replace(own.plan, on_own_grid=False, replaces_grid_unasked=False) for own in (made, needed))
    changes: Settings = {}
    if len(set(plans)) > 1 or needed.whole.tempo != made.whole.tempo:
        changes[BARS] = True
        if settings.get(BARS) is False:  # with the corrections that were kept
            needed = layers.made(settings | changes, made.edits, format)
    now, then = tuning.values_of(layers.config_for(settings | changes)), tuning.values_of(needed.config)
    changes |= {key: value for key, value in then.items() if value != now[key]}
    return changes | ({"chart.chords": True} if needed.whole.chords and not made.whole.chords else {})


def imply(occasion: Occasion, step: Row) -> Change:
    """Switches on what a format implies, so that the roll and every other download agree with it."""
    if (format := text("format", step.get("format"))) not in FORMATS:
        raise ValueError(f"the format must be one of {', '.join(FORMATS)}")
    if changes := lacking(occasion.layers, occasion.made, format):
        occasion.said.append(f"Switched on for this: {listed_names(list(changes))}.")
    return Change(changes)


def afresh(occasion: Occasion, step: Row) -> Change:
    return Change(dict.fromkeys(occasion.made.settings), dict.fromkeys(occasion.made.edits))
