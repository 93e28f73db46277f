"""Turns each step that the user takes on the page into a change of the saved settings and edits."""

from collections.abc import Callable

from transcribe.web.actions import beats, chart, notes, settings
from transcribe.web.actions.occasion import Occasion
from transcribe.web.saved import Change
from transcribe.web.wire import Row

# By a step's `do`. Each raises ValueError or TranscribeError with a line for the user if it cannot be done.
ACTIONS: dict[str, Callable[[Occasion, Row], Change]] = {
    "change": notes.change,
    "remove": notes.remove,
    "add": notes.add,
    "keep": notes.keep,
    "chords": chart.chords,
    "sections": chart.sections,
    "word": chart.word,
    "tap": beats.tap,
    "drag_beat": beats.drag,
    "start_bar": beats.start_bar,
    "rescale": beats.rescale,
    "remetre": beats.remetre,
    "read_beats": beats.read,
    "clear_beats": beats.clear,
    "settings": settings.change,
    "imply": settings.imply,
    "afresh": settings.afresh,
}
