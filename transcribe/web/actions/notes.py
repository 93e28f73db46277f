"""Steps that change notes. They speak of notes as they are shown, and are stored for the notes as they were heard."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from transcribe.config.rhythm import NONE
from transcribe.formats.fields import number, part_name
from transcribe.music.edits.notes import SHORTEST_S, WHOLE_NOTE, NoteEdit, as_edited
from transcribe.music.edits.places import Event, Place
from transcribe.music.note import Note
from transcribe.web.actions.occasion import Occasion
from transcribe.web.layers import Made
from transcribe.web.saved import Change
from transcribe.web.stored import Edit
from transcribe.web.wire import LATEST_S, Row, event_of, listed, row_of, seconds, table, text

_SAME_TIME_S = 1e-4
_MADE_UP = "The easy layout wrote that note from the chords. Correct the chord, or choose another layout."


def _names_now(occasion: Occasion, names: Iterable[str]) -> dict[str, str]:
    """Another tab may have changed the settings since this one was given its notes."""
    made, now = occasion.made, {}
    edit_of = {identity: name for name, identity in made.claims.items()}
    for name in names:
        if name in made.note_edits or name in made.found.events:
            now[name] = name if name in made.note_edits else edit_of.get(name, name)
        elif old := occasion.seen.get(name):
            identity = made.found.places.claims({name: (Place.of(old), ())}).get(name, name)
            now[name] = edit_of.get(identity, identity)
        else:
            raise ValueError(_MADE_UP if name in made.shown else "That note is no longer there.")
    return now


def _edit_of(occasion: Occasion, name: str) -> tuple[NoteEdit, Event | None]:
    """The edit that stands for a note, or one that changes nothing yet; and the note as it is without it."""
    made, found = occasion.made, occasion.made.found
    if edit := made.note_edits.get(name):
        return edit, found.unedited(made.claims.get(name))
    heard = found.places.events.get(name) or occasion.seen[name]
    place, unedited = Place.of(heard), found.unedited(name)
    return NoteEdit(place, unedited or heard, frozenset(), found.places.beside(place, name)), unedited


def _moved(made: Made, time_s: float, from_s: float, by_s: float) -> float:
    """On a grid, a note keeps its distance from the line in beats, and so lands on the line that it was moved to."""
    if made.config.rhythm.quantize == NONE or not (tempo := made.whole.tempo):
        return time_s + by_s
    own, before, after = tempo.to_quarters([time_s, from_s, from_s + by_s])
    return float(tempo.to_seconds(own + after - before))


def _part(value: Any) -> str | None:
    return None if value is None else part_name(text("a part", value))


def _fields(made: Made, note: Event, shown: Event, asked: Row) -> dict[str, Any]:
    fields: dict[str, Any] = {name: seconds(asked, name) for name in ("onset_s", "offset_s") if name in asked}
    if "move_s" in asked:
        by_s = number("move_s", asked["move_s"], -LATEST_S, LATEST_S)
        ends = ("onset_s", "offset_s") if isinstance(note, Note) else ("onset_s",)
        fields = {name: _moved(made, getattr(note, name), shown.onset_s, by_s) for name in ends}
    fields = {name: round(min(LATEST_S, max(0.0, time_s)), 6) for name, time_s in fields.items()}
    if not isinstance(note, Note):
        fields.pop("offset_s", None)
    elif fields.get("offset_s", note.offset_s) <= (onset_s := fields.get("onset_s", note.onset_s)):
        fields["offset_s"] = onset_s + SHORTEST_S
    if "semitones" in asked:
        fields["pitch"] = min(127, max(0, note.pitch + round(number("semitones", asked["semitones"], -127, 127))))
    if "key" in asked:
        fields["pitch"] = round(number("key", asked["key"], 0, 127))
    if "velocity" in asked:
        fields["velocity"] = round(number("velocity", asked["velocity"], 1, 127))
    return fields | ({"instrument": _part(asked["part"])} if "part" in asked else {})


def _as_found(unedited: Event | None, name: str, value: Any) -> bool:
    if unedited is None:
        return False
    own = getattr(unedited, name)
    return abs(own - value) < _SAME_TIME_S if name.endswith("_s") else own == value


def change(occasion: Occasion, step: Row) -> Change:
    made, asked, edits = occasion.made, table("notes", step.get("notes")), dict[str, Edit | None]()
    for given, name in _names_now(occasion, asked).items():
        edit, unedited = _edit_of(occasion, name)
        if (note := as_edited(edit, unedited, made.found)) is None:  # another tab has removed it
            continue
        fields = _fields(made, note, made.shown.get(name, note), table("a change", asked[given]))
        chosen = edit.chosen.union(fields) - {own for own, value in fields.items() if _as_found(unedited, own, value)}
        needless = not chosen and made.claims.get(name, name) in made.found.events
        edits[name] = None if needless else replace(edit, note=replace(note, **fields), chosen=chosen)
    return Change(edits=edits)


def remove(occasion: Occasion, step: Row) -> Change:
    names = _names_now(occasion, [text("an id", name) for name in listed("ids", step.get("ids"))]).values()
    edits = {name: _edit_of(occasion, name)[0] for name in names}
    return Change(edits={name: replace(edit, note=None) if edit.replaces else None for name, edit in edits.items()})


def add(occasion: Occasion, step: Row) -> Change:
    """A note that is added where another was takes its place, so that pasting twice is pasting once."""
    made, edits = occasion.made, dict[str, Edit | None]()
    added = {Place.of(edit.note): name for name, edit in made.note_edits.items() if edit.note and not edit.replaces}
    for row in listed("notes", step.get("notes")):
        note = event_of(row)
        if isinstance(note, Note):
            span_s = {"onset_s": round(note.onset_s, 6), "offset_s": round(note.offset_s, 6)}
            note = event_of(row_of(note) | span_s | {"pitch": min(127, max(0, note.pitch - made.semitones))})
        if earlier := added.get(Place.of(note)):
            edits[earlier] = None
        edits[text("an id", row.get("id"))] = NoteEdit(None, note, WHOLE_NOTE, ())
    return Change(edits=edits)


def keep(occasion: Occasion, step: Row) -> Change:
    name, made = text("a ghost", step.get("ghost")), occasion.made
    if not (ghost := occasion.seen.get(name)):
        raise ValueError("That ghost is no longer there.")
    place, note = Place.of(ghost), replace(ghost, instrument=_part(step.get("part", ghost.instrument)))
    edit = NoteEdit(place, note, WHOLE_NOTE - {"velocity"}, made.found.places.beside(place, None))
    return Change(edits={name: made.note_edits.get(name, edit)})
