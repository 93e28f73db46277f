"""Takes the pipeline's steps with the page's settings, and lays the user's edits between them.

    played ─ worded ─ analysed ─ chords and sections edited ─ rewritten ─ notes and words edited ─ presented

Each layer remembers its last results, so that a change takes again only the steps that come after it.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from transcribe.analysis.plan import Plan
from transcribe.config import Config
from transcribe.config.implied import SHEET_FORMATS, implied
from transcribe.config.kinds import AUTO
from transcribe.config.resolve import parts_to_hear, resolve
from transcribe.config.sections import LEAST_FRAME_THRESHOLD
from transcribe.music.chart import ChordSymbol, FormSection
from transcribe.music.edits.chart import WordEdit, overlaid, with_chord_edits, with_word_edits
from transcribe.music.edits.notes import NoteEdit, Unedited, with_note_edits
from transcribe.music.edits.places import Event, events_of, named
from transcribe.music.piece import Piece
from transcribe.music.pitch import HIGHEST_PITCH, LOWEST_PITCH
from transcribe.pipeline import steps
from transcribe.pipeline.clues import Clues
from transcribe.pipeline.heard import Heard
from transcribe.pipeline.listening import decode
from transcribe.pipeline.making import bare
from transcribe.pipeline.note_file import thinned, with_program
from transcribe.web import tuning
from transcribe.web.recording import Recording
from transcribe.web.sources import NoteFile
from transcribe.web.stored import BeatEdit, Edits
from transcribe.web.tuning import BARS, LYRICS, Settings
from transcribe.web.words import KeptWords

_Result = TypeVar("_Result")
_Kind = TypeVar("_Kind")

_KEPT = 3  # of each layer
_CANDIDATE_THRESHOLD = 0.08
_CANDIDATE_FRAME_SHARE = 0.5  # a faint note is also held faintly


def of_kind(edits: Edits, kind: type[_Kind]) -> dict[str, _Kind]:
    return {name: edit for name, edit in edits.items() if isinstance(edit, kind)}


@dataclass(frozen=True, eq=False)
class Made:
    """What one choice of settings and edits gives."""

    settings: Settings
    edits: Edits
    config: Config
    clues: Clues
    plan: Plan
    found: Unedited[Piece]
    edited: Piece  # in the recording's own key, and off the grid
    covered: list[Event]
    whole: Piece  # as it is shown and written, with every track
    old_bars: bool
    warnings: list[str]

    @cached_property
    def note_edits(self) -> dict[str, NoteEdit]:
        return of_kind(self.edits, NoteEdit)

    @cached_property
    def claims(self) -> dict[str, str]:
        return self.found.claims(self.note_edits)

    @cached_property
    def unpresented(self) -> dict[str, Event]:
        return {event.identity or "": event for event in (*events_of(self.edited), *self.covered)}

    @cached_property
    def shown(self) -> dict[str, Event]:
        """By identity. What an arrangement made up gets one too, which no edit can name."""
        whole = named(self.whole, "=", self.unpresented) if self.config.sheet.layout == "easy" else self.whole
        return {event.identity or "": event for event in events_of(whole)}

    @cached_property
    def semitones(self) -> int:
        return steps.semitones_of(self.edited, self.config)


class Layers:
    def __init__(
        self, recording: Recording, notes: NoteFile | None, config: Config, clues: Clues, words: KeptWords
    ) -> None:
        self.recording, self.notes, self.config, self.words = recording, notes, config, words
        self._clues, self._name = clues, (notes or recording.source).name
        self._played = notes.piece if notes else recording.heard
        self._kept: dict[str, dict[Hashable, tuple[Any, list[str]]]] = {}
        self._last: tuple[Hashable, Piece] | None = None
        self._lock = threading.RLock()

    @property
    def decodes(self) -> bool:
        """Whether the notes depend on the sensitivity."""
        return isinstance(self._played, Heard)

    def _layer(self, name: str, key: Hashable, make: Callable[[], _Result], warnings: list[str]) -> _Result:
        kept = self._kept.setdefault(name, {})
        if not (known := kept.pop(key, None)):
            with self.recording.source.reading() as own:
                known = make(), own
        kept[key] = known
        for old in list(kept)[:-_KEPT]:
            kept.pop(old, None)  # the faint notes are decoded outside the lock
        warnings += known[1]
        return known[0]

    def config_for(self, settings: Settings, format: str = "mid") -> Config:
        config = implied(tuning.tuned(self.config, settings), format, from_sound=not self.notes)
        return resolve(config) if self.decodes else config

    def lyrics(self, settings: Settings) -> str:
        """The pasted text, or else that of the command line's file."""
        return settings.get(LYRICS) or self._clues.lyrics or ""

    def _clues_for(self, settings: Settings, config: Config, edits: Edits) -> Clues:
        runs = (edit.run for edit in sorted(of_kind(edits, BeatEdit).values(), key=lambda edit: edit.order))
        beats = (*(self._clues.beats if config.rhythm.beats else ()), *(() if settings.get(BARS) is False else runs))
        text = self.lyrics(settings) or None if config.chart.lyrics not in ("", AUTO) else None
        # What was heard with one text in mind still times another, but is no guess at the words.
        usable = self._listens(config) and (text or self.words.suit(config, None))
        return Clues(None if self.notes else self.recording.cues, beats, text, self.words.heard if usable else None)

    def _listens(self, config: Config) -> bool:
        """A file's notes alone place a text, as they do in `convert`."""
        return config.chart.lyrics == AUTO or bool(config.chart.lyrics and not self.notes)

    def must_listen(self, config: Config, clues: Clues) -> bool:
        return self._listens(config) and not self.words.suit(config, clues.lyrics)

    def _notes(self, config: Config) -> Piece:
        if isinstance(self._played, Heard):
            return named(replace(bare(decode(self._played, config)), title=self._name))
        piece = thinned(self._played, config.notes)
        piece = with_program(piece, config.midi.program) if config.midi.program else piece
        return named(piece if self.notes else replace(piece, title=self._name))

    def _played_key(self, config: Config) -> Hashable:
        return config.notes, parts_to_hear(config), config.midi

    def played(self, config: Config, warnings: list[str]) -> Piece:
        with self._lock:
            return self._layer("played", self._played_key(config), lambda: self._notes(config), warnings)

    def _analysed(
        self, piece: Piece, key: Hashable, config: Config, clues: Clues, plan: Plan, format: str, warnings: list[str]
    ) -> Piece:
        plain = Config(**vars(config) | {"chart": {}})
        barred = self._layer("bars", key, lambda: steps.analysed(piece, plain, clues, self._name, plan=plan), warnings)
        chart_key = key, config.chart, config.arranging.tidy is True and format in SHEET_FORMATS
        return self._layer(
            "chart", chart_key, lambda: steps.analysed(barred, config, clues, self._name, format, Plan()), warnings
        )

    def _found(self, piece: Piece, config: Config, clues: Clues, edits: Edits) -> Unedited[Piece]:
        if config.chart.chords or piece.chords:
            piece = replace(piece, chords=with_chord_edits(piece.chords, [*of_kind(edits, ChordSymbol).values()]))
        if config.chart.sections or piece.sections:
            piece = replace(piece, sections=overlaid(piece.sections, of_kind(edits, FormSection).values()))
        return Unedited(piece, steps.rewritten(piece, config, clues), from_file=bool(self.notes))

    def made(self, settings: Settings, edits: Edits, format: str = "mid", hasty: bool = False) -> Made:
        """If `hasty`, bars and chords that were last found under the same plan are not sought again for new notes."""
        config, warnings = self.config_for(settings, format), list[str]()
        clues, from_sound = self._clues_for(settings, config, edits), not self.notes
        with self._lock:
            played = self.played(config, warnings)
            key: Hashable = self._played_key(config), clues.lyrics, clues.words, config.chart.language
            doubts = [] if self.must_listen(config, clues) else warnings  # listening may yet settle them
            worded = self._layer(
                "words", key, lambda: steps.worded(played, config, clues, self._name, from_sound), doubts
            )
            plan = steps.plan_for(worded, config, clues, "beats" if settings.get(BARS) else format)
            if settings.get("chart.chords") is False:  # a sheet would find them to write strumming as slashes
                format = "mid"
            key, asked, last = (key, plan), (plan, config.chart), self._last
            old_bars = bool(hasty and last and last[0] == asked and key not in self._kept["bars"] and plan != Plan())
            if old_bars and last:
                kept = {name: getattr(last[1], name) for name in ("tempo", "metres", "keys", "chords", "sections")}
                piece = replace(worded, **kept)
            else:
                piece = self._analysed(worded, key, config, clues, plan, format, warnings)
                self._last = asked, piece
            spans = frozenset(edit for edit in edits.values() if isinstance(edit, ChordSymbol | FormSection))
            chart = piece.chords, piece.sections, config.chart, spans
            key = key, old_bars, chart, config.arranging.tidy is True, config.arranging.voices
            found = self._layer("found", key, lambda: self._found(piece, config, clues, edits), warnings)
        edited, covered = with_note_edits(found, of_kind(edits, NoteEdit))
        if config.chart.lyrics or edited.words:
            edited = replace(edited, words=with_word_edits(edited.words, of_kind(edits, WordEdit).values()))
        with self.recording.source.reading() as own:
            whole = steps.presented(edited, config)
        return Made(settings, edits, config, clues, plan, found, edited, covered, whole, old_bars, warnings + own)

    def candidates(self, config: Config) -> list[Event]:
        """What a far higher sensitivity finds, at any pitch."""
        if not isinstance(heard := self.recording.heard, Heard):
            return []
        widest = {"lowest": LOWEST_PITCH, "highest": HIGHEST_PITCH, "mono": False, "min_duration_s": AUTO}
        config = config.updated({f"notes.{name}": value for name, value in widest.items()})
        config = config.updated({"notes.onset_threshold": _CANDIDATE_THRESHOLD})
        frame = max(LEAST_FRAME_THRESHOLD, _CANDIDATE_FRAME_SHARE * heard.stages.thresholds.frame)
        fainter = config.updated({"notes.frame_threshold": frame})
        config = fainter if heard.suits(fainter) else config
        return self._layer("faint", self._played_key(config), lambda: events_of(named(decode(heard, config), "g")), [])

    def in_force(self, config: Config) -> Settings:
        """With the values that `auto` stands for."""
        values, heard = tuning.values_of(config), self.recording.heard
        thresholds = heard.stages.method.thresholds_for(config.notes) if isinstance(heard, Heard) else None
        values["notes.onset_threshold"] = thresholds.onset if thresholds else 0.5
        if config.notes.min_duration_s == AUTO:
            values["notes.min_duration_s"] = thresholds.min_duration_s if thresholds and self.decodes else 0
        return values

    def written(self, made: Made, format: str, piece: Piece | None = None, part: str | None = None) -> bytes:
        midi = steps.midi_settings(made.config, from_sound=not self.notes)
        return steps.written(piece or made.whole, made.config, format, midi, part)
