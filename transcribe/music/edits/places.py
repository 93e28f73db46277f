"""Which note an edit means, after other settings or another network have given other notes."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from transcribe.music.note import Note
from transcribe.music.piece import AnyPiece, Hit, Piece

Event = Note | Hit
Neighbours = tuple[tuple[float, str | None], ...]  # the onset and the part of each
_Event = TypeVar("_Event", Note, Hit)

SAME_NOTE_S = 0.05  # onsets of one pitch that are this close are one strike
_MOVED_S = 0.15  # how far a note of the same part may have moved
_OWN_LINES = ("vocals", "bass")  # these are followed apart from the rest, so a note does not pass to or from them


def events_of(piece: Piece) -> list[Event]:
    return [*piece.notes, *piece.drums]


@dataclass(frozen=True, slots=True)
class Place:
    """Where a note was heard, before anything tidied, transposed or quantised it."""

    onset_s: float
    pitch: int
    drum: bool
    part: str | None

    @classmethod
    def of(cls, event: Event) -> Self:
        return cls(event.onset_s, event.pitch, isinstance(event, Hit), event.instrument)


def named(piece: AnyPiece, prefix: str = "", known: Iterable[str] = ()) -> AnyPiece:
    """Every note and hit gets an identity of its own, from its place. The first to bear a `known` one keeps that."""
    free = set(known)
    taken = set(free)

    def with_name(event: _Event) -> _Event:
        if event.identity in free:
            free.remove(event.identity)
            return event
        kind = "d" if isinstance(event, Hit) else "n"
        name = f"{prefix}{kind}{event.pitch}@{event.onset_s:.3f}/{event.instrument or ''}"
        while name in taken:
            name += "'"
        taken.add(name)
        return replace(event, identity=name)

    return replace(piece, notes=list(map(with_name, piece.notes)), drums=list(map(with_name, piece.drums)))


class Places:
    """Notes that have identities, by pitch and time."""

    def __init__(self, events: Iterable[Event], *, from_file: bool = False) -> None:
        """A file's notes never move or change their part, though a later reader may name a part otherwise."""
        self.events = {event.identity or "": event for event in events}
        self._from_file, self._parts = from_file, {event.instrument for event in self.events.values()}
        self._rows: dict[tuple[bool, int], list[Event]] = {}
        for event in sorted(self.events.values(), key=lambda event: event.onset_s):
            self._rows.setdefault((isinstance(event, Hit), event.pitch), []).append(event)

    def near(self, place: Place, reach_s: float = SAME_NOTE_S) -> list[Event]:
        row = self._rows.get((place.drum, place.pitch), [])
        first, end = (bisect_left(row, place.onset_s + by_s, key=lambda e: e.onset_s) for by_s in (-reach_s, reach_s))
        return row[first:end]

    def beside(self, place: Place, identity: str | None) -> Neighbours:
        """The other notes that could later be mistaken for this one."""
        others = self.near(place, _MOVED_S + SAME_NOTE_S)
        return tuple((other.onset_s, other.instrument) for other in others if other.identity != identity)

    def _may_be(self, place: Place, event: Event) -> bool:
        parts, distance_s = (place.part, event.instrument), abs(event.onset_s - place.onset_s)
        if self._from_file:
            return distance_s < SAME_NOTE_S and (parts[0] == parts[1] or place.part not in self._parts)
        if parts[0] == parts[1] or None in parts:
            return True
        return distance_s < SAME_NOTE_S and not any(part in _OWN_LINES for part in parts)

    def _candidates(self, place: Place, beside: Neighbours) -> list[tuple[float, str]]:
        def cost(event: Event, onset_s: float, part: str | None) -> float:
            return abs(event.onset_s - onset_s) + _MOVED_S * (event.instrument != part)

        def is_another(event: Event) -> bool:
            own = cost(event, place.onset_s, place.part)
            # Where two parts doubled each other and are now one track, the one note is both, and stays.
            doubled = event.instrument != place.part and any(abs(event.onset_s - t) < SAME_NOTE_S for t, _ in beside)
            return doubled or any(cost(event, *other) < own for other in beside)

        events = (e for e in self.near(place, _MOVED_S) if self._may_be(place, e) and not is_another(e))
        return [(cost(event, place.onset_s, place.part), event.identity or "") for event in events]

    def claims(self, wanted: Mapping[str, tuple[Place, Neighbours]]) -> dict[str, str]:
        """The identity of the note that each name means, if it is there. The best fits choose first."""
        fits = sorted(
            (cost, name != identity, name, identity)
            for name, (place, beside) in wanted.items()
            for cost, identity in self._candidates(place, beside)
        )
        claimed: dict[str, str] = {}
        taken: set[str] = set()
        for _, _, name, identity in fits:
            if name not in claimed and identity not in taken:
                claimed[name] = identity
                taken.add(identity)
        return claimed
