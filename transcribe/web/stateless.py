"""The routes for programs, which send the settings and the notes with each request, and edits in version 1's form."""

from collections import Counter
from typing import Any

from transcribe.formats.sheet import svg_pages
from transcribe.music.edits.notes import NoteEdit, with_events
from transcribe.music.edits.places import Event, events_of
from transcribe.music.piece import Hit, Piece
from transcribe.music.signatures import beat_times, key_name, main_key
from transcribe.pipeline import steps
from transcribe.web import notices, tuning, wire
from transcribe.web.layers import Made, of_kind
from transcribe.web.review import Review
from transcribe.web.saved import Change
from transcribe.web.stored import Edit, from_first_form, in_first_form
from transcribe.web.wire import Row


def saved(review: Review) -> Row:
    kept = review.store.read()
    edits = {name: in_first_form(edit) for name, edit in of_kind(kept.edits, NoteEdit).items()}
    return {"revision": kept.revision, "settings": kept.settings, "edits": edits}


def save(review: Review, asked: Row) -> Row:
    """Edits are merged, and settings replace those that there were."""
    rows, settings = wire.table("edits", asked.get("edits", {})), asked.get("settings")
    edits: dict[str, Edit | None] = {name: None if row is None else from_first_form(row) for name, row in rows.items()}
    if settings is not None:
        tuning.tuned(review.layers.config, settings)
        settings = dict.fromkeys(review.store.read().settings) | settings
    return {"revision": review.store.change(Change(settings or {}, edits))}


def _chosen(made: Made) -> list[Event]:
    return events_of(steps.delivered(made.whole, made.config.updated({"rhythm.count_in": False}))[0])


def notes(review: Review, asked: Row) -> Row:
    layers, duration_s = review.layers, review.recording.duration_s
    made = layers.made(asked.get("settings", {}), {}, hasty=bool(asked.get("keep_bars")))
    piece, heard, key = made.whole, made.unpresented, main_key(made.whole)
    bars = wire.bars(piece, duration_s, made.config.rhythm.quantize)
    numbers = bars.pop("bar_numbers")
    first = next((number - place for place, number in enumerate(numbers) if number is not None), 1)
    beats_s, bars_s = beat_times(with_events(piece, [*events_of(piece), Hit(duration_s, 0)]))
    return {
        "notes": [wire.row_of(e) | {"heard_s": heard.get(e.identity or "", e).onset_s} for e in _chosen(made)],
        **wire.accompaniment(piece, 0 if layers.notes else made.config.midi.program),
        **bars,
        "beats_s": beats_s,
        "bars_s": bars_s,
        "first_bar": first,
        "key": key and key_name(key),
        "settings": layers.in_force(made.config),
        "old_bars": made.old_bars,
        "warnings": made.warnings,
    }


def candidates(review: Review, asked: Row) -> list[Row]:
    faint = review.layers.candidates(review.layers.config_for(asked.get("settings", {})))
    return [wire.row_of(event) | {"heard_s": event.onset_s} for event in faint]


def _with_rows(review: Review, asked: Row, format: str) -> tuple[Piece, Made]:
    """The piece with the notes and hits that were sent in place of its own. What was not edited stays the very same."""
    settings = asked.get("settings", {})
    given, made = _chosen(review.layers.made(settings, {})), review.layers.made(settings, {}, format)
    own: dict[tuple[float, int], list[Event]] = {}
    for event in given:
        own.setdefault((event.onset_s, event.pitch), []).append(event)
    events = []
    for row in wire.listed("notes", asked.get("notes")):
        event = wire.event_of(row)
        alike = own.get((event.onset_s, event.pitch), ())
        events.append(next((old for old in alike if wire.row_of(old).items() <= row.items()), event))
    return made.whole if Counter(events) == Counter(given) else with_events(made.whole, events), made


def sheet(review: Review, asked: Row) -> Any:
    piece, made = _with_rows(review, asked, "svg")
    with notices.gathered():
        return svg_pages(piece, steps.sheet_options(piece, made.config))


def file(review: Review, asked: Row, format: str) -> bytes:
    piece, made = _with_rows(review, asked, format)
    with notices.gathered():
        return review.layers.written(made, format, piece)
