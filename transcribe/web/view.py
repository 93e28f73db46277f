"""What the page shows of a state, and the difference between two such views."""

import secrets
from dataclasses import dataclass, field, replace
from functools import lru_cache

from transcribe.arranging.selecting import track_names
from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.music.chart import ChordSymbol, FormSection, Word
from transcribe.music.edits.chart import WordEdit
from transcribe.music.edits.notes import Unedited
from transcribe.music.edits.places import SAME_NOTE_S, Event, Place, Places
from transcribe.music.harmony import chord_name
from transcribe.music.parts import DRUMS
from transcribe.music.piece import Hit, Piece
from transcribe.music.signatures import key_name, main_key
from transcribe.pipeline import steps
from transcribe.web import tuning, wire
from transcribe.web.layers import Layers, Made, of_kind
from transcribe.web.stored import BeatEdit
from transcribe.web.wire import Row

_GHOST_SHARE = 0.45  # of the evidence that a note needs

# The event, its onset before quantising, and whether it is edited, tidied and covered.
_Shown = tuple[Event, float, bool, bool, bool]


def _row(identity: str, shown: _Shown) -> Row:
    event, heard_s, edited, tidied, covered = shown
    flags = {name: True for name, holds in (("tidied", tidied), ("covered", covered)) if holds}
    return wire.row_of(event) | {"id": identity, "heard_s": heard_s, "edited": edited} | flags


@dataclass(frozen=True)
class View:
    notes: dict[str, _Shown]
    rest: Row
    version: str = field(default_factory=lambda: secrets.token_hex(6))

    def since(self, old: "View | None") -> Row:
        if old is self:
            return {"version": self.version}
        notes, rest = (old.notes, old.rest) if old else ({}, {})
        return {
            "version": self.version,
            "whole": old is None,
            "notes": [_row(name, shown) for name, shown in self.notes.items() if notes.get(name) != shown],
            "gone": list(notes.keys() - self.notes.keys()),
            "changes": {name: value for name, value in self.rest.items() if name not in rest or rest[name] != value},
        }


def _transposed(event: Event, semitones: int) -> Event:
    if isinstance(event, Hit) or not semitones:
        return event
    return replace(event, pitch=min(127, max(0, event.pitch + semitones)))


def _track(event: Event) -> str:
    return event.instrument or (DRUMS if isinstance(event, Hit) else "")


@lru_cache(1)
def _tidied(found: Unedited[Piece]) -> tuple[set[str], set[str], set[str]]:
    """The identities of the notes that tidying changed, added and removed."""

    def differs(old: Event, new: Event) -> bool:
        return old.pitch != new.pitch or abs(old.onset_s - new.onset_s) > SAME_NOTE_S

    heard, tidy = found.heard, found.events
    changed = {name for name in heard.keys() & tidy.keys() if differs(heard[name], tidy[name])}
    return changed, tidy.keys() - heard.keys(), heard.keys() - tidy.keys()


def _tidying(made: Made, tracks: tuple[str, ...] | None) -> Row | None:
    if made.config.arranging.tidy is not True:
        return None
    changed, added, removed = _tidied(made.found)
    rows: list[Row] = [
        wire.row_of(_transposed(event, made.semitones)) | {"bend_cents": []}
        for name, event in made.found.heard.items()
        if (name in removed or (name in changed and made.found.events[name].pitch != event.pitch))
        and (tracks is None or _track(event) in tracks)
    ]
    return {"changed": len(changed), "added": len(added), "removed": len(removed), "was": rows}


def _notes(made: Made, tracks: tuple[str, ...] | None) -> dict[str, _Shown]:
    before, shown, edits = made.unpresented, made.shown, made.note_edits
    changed, added, _ = _tidied(made.found) if made.config.arranging.tidy is True else (set(), set(), None)
    under = set() if made.config.sheet.layout == "easy" else before.keys() - shown.keys()
    events = shown | {name: _transposed(before[name], made.semitones) for name in under}
    return {
        name: (event, before.get(name, event).onset_s, name in edits, name in changed or name in added, name in under)
        for name, event in events.items()
        if tracks is None or _track(event) in tracks
    }


def _chart(made: Made) -> Row:
    def item(span: ChordSymbol | FormSection | Word, text: str, edited: bool) -> Row:
        return {"onset_s": span.onset_s, "offset_s": span.offset_s, "text": text, "edited": edited}

    def is_own(span: ChordSymbol | FormSection) -> bool:
        middles_s = ((e.onset_s + e.offset_s) / 2 for e in spans if type(e) is type(span))
        return any(span.onset_s <= middle_s < span.offset_s for middle_s in middles_s)

    piece, spans = made.whole, [edit for edit in made.edits.values() if isinstance(edit, ChordSymbol | FormSection)]
    own_words = {word for edit in of_kind(made.edits, WordEdit).values() for word in edit.words}
    own_places = {place for place, word in enumerate(made.edited.words) if word in own_words}
    return {
        "chords": [item(c, chord_name(c.label), is_own(c)) | {"label": c.label} for c in piece.chords],
        "sections": [item(section, section.name, is_own(section)) for section in piece.sections],
        "words": [item(word, word.text, place in own_places) for place, word in enumerate(piece.words)],
    }


def _settings(layers: Layers, made: Made) -> tuning.Settings:
    values, config = layers.in_force(made.config), made.config
    finding = config.rhythm.bars or made.plan.tracks_beat or made.settings.get(tuning.BARS, False)
    lyrics = config.chart.lyrics if config.chart.lyrics in ("", AUTO) else tuning.TYPED
    return values | {tuning.BARS: finding, "chart.lyrics": lyrics, "arranging.tidy": config.arranging.tidy is True}


def view_of(layers: Layers, made: Made, failure: str) -> View:
    piece, config, duration_s = made.whole, made.config, layers.recording.duration_s
    tracks, key = steps.chosen_tracks(piece, config), main_key(made.edited)
    listed = piece if config.sheet.layout == "easy" else made.found.piece
    parts = {note.instrument for note in listed.notes if tracks is None or _track(note) in tracks}
    has_drums = any(tracks is None or _track(hit) in tracks for hit in listed.drums)
    n_beats, warnings = len(of_kind(made.edits, BeatEdit)), list(map(tuning.in_page_words, made.warnings))
    if (over_s := made.found.piece.end_s - duration_s) > 1:
        warnings.append(f"The notes run {over_s:.0f} s past the end of the recording, and play on over silence.")
    rest = {
        "settings": _settings(layers, made),
        **wire.accompaniment(piece, 0 if layers.notes else config.midi.program),
        **wire.bars(piece, duration_s, config.rhythm.quantize),
        **_chart(made),
        "tracks": [{"part": part, "drum": False} for part in sorted(parts, key=str)]
        + [{"part": None, "drum": True}] * has_drums,
        "parts": [name for name in track_names(piece) if name],
        "key": key and key_name(key),
        "finds": {"metre": made.plan.finds_metre, "key": made.plan.finds_key},
        "semitones": made.semitones,
        "delay_s": steps.delivered(piece, config)[1] if config.rhythm.count_in else 0.0,
        "lyrics": layers.lyrics(made.settings),
        "must_listen": layers.must_listen(config, made.clues),
        "tidying": _tidying(made, tracks),
        "edited": {
            "notes": len(made.note_edits),
            "chart": len(made.edits) - len(made.note_edits) - n_beats,
            "beats": n_beats,
            "settings": len(made.settings),
        },
        "old_bars": made.old_bars,
        "warnings": warnings,
        "failure": failure,
    }
    return View(_notes(made, tracks), rest)


@lru_cache(1)
def _faint(layers: Layers, found: Unedited[Piece], config: Config, tracks: tuple[str, ...] | None) -> Places:
    least = _GHOST_SHARE * layers.in_force(config)["notes.onset_threshold"]
    return Places(
        event
        for event in layers.candidates(config)
        if event.confidence >= least
        and (isinstance(event, Hit) or config.notes.lowest <= event.pitch <= config.notes.highest)
        and (tracks is None or _track(event) in tracks)
        and not found.places.near(Place.of(event))
    )


def ghosts_of(layers: Layers, made: Made) -> list[Event]:
    """Faint notes that the settings leave out, and that the user has neither kept nor removed."""
    if made.config.sheet.layout == "easy":
        return []
    faint = _faint(layers, made.found, made.config, steps.chosen_tracks(made.whole, made.config))
    judged = {e.identity for edit in made.note_edits.values() if edit.replaces for e in faint.near(edit.replaces)}
    return [event for identity, event in faint.events.items() if identity not in judged]


def ghost_rows(ghosts: list[Event], semitones: int) -> list[Row]:
    return [_row(g.identity or "", (_transposed(g, semitones), g.onset_s, False, False, False)) for g in ghosts]
