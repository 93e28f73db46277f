"""Edits as the saved file holds them."""

from dataclasses import asdict, dataclass
from typing import Any

from transcribe.formats.fields import number
from transcribe.music.beats import BeatRun
from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word
from transcribe.music.edits.chart import WordEdit
from transcribe.music.edits.notes import WHOLE_NOTE, NoteEdit
from transcribe.music.edits.places import Neighbours
from transcribe.music.harmony import harmony_of
from transcribe.web.wire import Row, event_of, listed, place_of, row_of, seconds, table, text


@dataclass(frozen=True, slots=True)
class BeatEdit:
    order: int  # a later one holds where two overlap
    run: BeatRun


Edit = NoteEdit | ChordSymbol | FormSection | WordEdit | BeatEdit
Edits = dict[str, Edit]

_PART = "instrument"


def in_first_form(edit: NoteEdit) -> Row:
    """As version 1 held it."""
    note = edit.note and row_of(edit.note)
    return {"replaces": edit.replaces and asdict(edit.replaces), "note": note, "part_chosen": _PART in edit.chosen}


def from_first_form(row: Any) -> NoteEdit:
    """An edit of version 1 set every field of its note, and did not say which notes lay beside it."""
    if not isinstance(row, dict) or not (row.get("replaces") or row.get("note")):
        raise ValueError("an edit must have a note, or replace one")
    return NoteEdit(
        place_of(row["replaces"]) if row.get("replaces") else None,
        event_of(row["note"]) if row.get("note") else None,
        WHOLE_NOTE | {_PART} if row.get("part_chosen") else WHOLE_NOTE,
    )


def plain(edit: Edit) -> Row:
    match edit:
        case NoteEdit():
            chosen = sorted("part" if field == _PART else field for field in edit.chosen)
            fields = {name: value for name, value in in_first_form(edit).items() if name != "part_chosen"}
            return {"kind": "note", **fields, "chosen": chosen, "beside": edit.beside}
        case BeatEdit():
            return {"kind": "beats", "order": edit.order, **edit.run.to_plain()}
        case WordEdit():
            return {"kind": "word", **asdict(edit)}
    return {"kind": "chord" if isinstance(edit, ChordSymbol) else "section", **asdict(edit)}


def _beside(rows: Any) -> Neighbours:
    pairs = (listed("beside", pair) for pair in listed("beside", rows))
    return tuple((number("beside", at_s, 0, float("inf")), part and text("a part", part)) for at_s, part in pairs)


def _note_edit(row: Row) -> NoteEdit:
    edit = from_first_form(row)
    chosen = frozenset(_PART if field == "part" else text("chosen", field) for field in listed("chosen", row["chosen"]))
    if not chosen <= WHOLE_NOTE | {_PART}:
        raise ValueError("chosen must name fields of a note")
    return NoteEdit(edit.replaces, edit.note, chosen, None if row.get("beside") is None else _beside(row["beside"]))


def _word(value: Any) -> Word:
    row = table("a word", value)
    parts = (table("a syllable", part) for part in listed("syllables", row.get("syllables", [])))
    syllables = tuple(Syllable(seconds(part, "onset_s"), text("text", part.get("text"))) for part in parts)
    span_s = seconds(row, "onset_s"), seconds(row, "offset_s")
    return Word(*span_s, text("text", row.get("text")), syllables, bool(row.get("starts_line")))


def edit_from(value: Any) -> Edit:
    """Raises ValueError with the cause."""
    match row := table("an edit", value):
        case {"kind": "note", "chosen": _}:
            return _note_edit(row)
        case {"kind": "chord", "label": str(label)}:
            harmony_of(label)
            return ChordSymbol(seconds(row, "onset_s"), seconds(row, "offset_s"), label)
        case {"kind": "section", "name": str(name)}:
            return FormSection(seconds(row, "onset_s"), seconds(row, "offset_s"), name)
        case {"kind": "word", "replaces": old, "words": list(words)}:
            return WordEdit(_word(old) if old else None, tuple(map(_word, words)))
        case {"kind": "beats", "order": order}:
            return BeatEdit(round(number("order", order, 0, 2**53)), BeatRun.from_plain(row))
    raise ValueError("an edit must be a whole note, chord, section, word or run of beats")
