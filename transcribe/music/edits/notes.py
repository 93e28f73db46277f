"""Edits of notes and drum hits, and the one function that lays them over a piece."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Generic

from transcribe.music.edits.places import SAME_NOTE_S, Event, Neighbours, Place, Places, events_of, named
from transcribe.music.note import Note, in_order
from transcribe.music.parts import PART_PROGRAMS
from transcribe.music.piece import AnyPiece, Hit

SHORTEST_S = 0.02
WHOLE_NOTE = frozenset({"onset_s", "offset_s", "pitch", "velocity"})

_SAME_TICK_S = 0.005


@dataclass(frozen=True, slots=True)
class NoteEdit:
    """Changes a note that was found, removes one (no `note`), or adds one (no `replaces`)."""

    replaces: Place | None
    note: Event | None  # in full, so that it stays where the settings no longer find it
    chosen: frozenset[str] = WHOLE_NOTE  # the fields that the user set; the others follow the settings
    beside: Neighbours | None = field(default=None, compare=False)  # notes known to be others than the one replaced


class Unedited(Generic[AnyPiece]):
    """What edits are laid over: a piece as tidied and split into voices, and its notes as they were heard."""

    def __init__(self, heard: AnyPiece, rewritten: AnyPiece, *, from_file: bool = False) -> None:
        """The notes of `heard` must have been `named` before it was rewritten."""
        as_heard = {event.identity or "": event for event in events_of(heard)}
        self.piece = heard if rewritten is heard else named(rewritten, "+", as_heard)
        self.events = {event.identity or "": event for event in events_of(self.piece)}
        self.heard, self.from_file = as_heard, from_file
        self.places = Places((self.events | as_heard).values(), from_file=from_file)
        self._parts = {note.instrument for note in self.piece.notes}
        self._keeps_parts = from_file and self._parts <= {note.instrument for note in heard.notes}

    def claims(self, edits: Mapping[str, NoteEdit]) -> dict[str, str]:
        """For each edit that finds its note, that note's identity."""
        return self.places.claims({name: (e.replaces, e.beside or ()) for name, e in edits.items() if e.replaces})

    def unedited(self, identity: str | None) -> Event | None:
        return self.events.get(identity or "") or self.heard.get(identity or "")

    def part_for(self, note: Note) -> str | None:
        """For a note that was not found, and whose part nobody chose."""
        if note.instrument in self._parts or self._keeps_parts:
            return note.instrument
        if self._parts <= {None}:
            return None
        if self._parts <= set(PART_PROGRAMS):
            return note.instrument if note.instrument in PART_PROGRAMS else "other"
        nearest = min(self.piece.notes, key=lambda n: abs(n.pitch - note.pitch) + 2 * abs(n.onset_s - note.onset_s))
        return nearest.instrument


def as_edited(edit: NoteEdit, unedited: Event | None, found: Unedited[AnyPiece]) -> Event | None:
    """The note that an edit leaves."""
    if (note := edit.note) is None:
        return None
    if unedited and not edit.chosen >= WHOLE_NOTE:
        note = replace(unedited, **{name: getattr(note, name) for name in edit.chosen if hasattr(note, name)})
    elif isinstance(note, Note) and "instrument" not in edit.chosen:
        note = replace(note, instrument=unedited.instrument if unedited else found.part_for(note))
    if isinstance(note, Note) and note.offset_s <= note.onset_s:
        note = replace(note, offset_s=note.onset_s + SHORTEST_S)
    return note


def _one_key_at_a_time(row: list[Event], same_strike_s: float) -> tuple[list[Event], list[Event]]:
    """Of one pitch in one part: those that sound, and those that an edited one covers. Unedited pairs stay."""
    kept: list[Event] = []
    covered: list[Event] = []
    for event in sorted(row, key=lambda event: event.onset_s):
        if kept and event.onset_s - kept[-1].onset_s < same_strike_s and (event.by_hand or kept[-1].by_hand):
            under, kept[-1] = sorted((kept[-1], event), key=lambda one: (one.by_hand, one.duration_s or 0))
            covered.append(under)
        else:
            kept.append(event)
    for index, (note, later) in enumerate(pairwise(kept.copy())):
        if isinstance(note, Note) and note.offset_s > later.onset_s and (note.by_hand or later.by_hand):
            kept[index] = replace(note, offset_s=later.onset_s)
    return kept, covered


def with_note_edits(found: Unedited[AnyPiece], edits: Mapping[str, NoteEdit]) -> tuple[AnyPiece, list[Event]]:
    """The piece, in which an edited note has its edit's name as its identity, and the notes that lie under others.

    A key cannot be down twice, so a note ends where an edit strikes its pitch again, and the other way round.
    """
    piece = found.piece
    if not edits:
        return piece, []
    claims, rows = found.claims(edits), dict[tuple[type, int, str | None], list[Event]]()
    for name, edit in edits.items():
        if made := as_edited(edit, found.unedited(claims.get(name)), found):
            made = replace(made, identity=name, by_hand=True)
            rows.setdefault((type(made), made.pitch, made.instrument), []).append(made)
    gone, events, covered = {*claims.values(), *edits}, list[Event](), list[Event]()
    for event in (event for identity, event in found.events.items() if identity not in gone):
        rows.get((type(event), event.pitch, event.instrument), events).append(event)
    for row in rows.values():
        kept, under = _one_key_at_a_time(row, _SAME_TICK_S if found.from_file else SAME_NOTE_S)
        events += kept
        covered += under
    return with_events(piece, events), covered


def with_events(piece: AnyPiece, events: list[Event]) -> AnyPiece:
    """With these notes and hits in place of its own. A part that is new gets its usual program."""
    notes = in_order([event for event in events if isinstance(event, Note)])
    hits = sorted((event for event in events if isinstance(event, Hit)), key=lambda hit: (hit.onset_s, hit.pitch))
    new_parts = {note.instrument for note in notes} - {note.instrument for note in piece.notes}
    programs = {part: program for part, program in PART_PROGRAMS.items() if part in new_parts} | piece.programs
    return replace(piece, notes=notes, drums=hits, programs=programs)
