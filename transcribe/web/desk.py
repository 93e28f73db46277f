"""The one state of an open recording. Every tab sends its steps here, and is told what has changed."""

import logging
import threading
from collections import ChainMap
from contextlib import suppress
from dataclasses import replace
from typing import Any

from transcribe.core.errors import TranscribeError
from transcribe.music.chart import ChordSymbol, FormSection
from transcribe.music.edits.chart import WordEdit
from transcribe.music.edits.notes import NoteEdit
from transcribe.music.edits.places import Event
from transcribe.web import tuning
from transcribe.web.actions import ACTIONS
from transcribe.web.actions.occasion import Occasion
from transcribe.web.actions.settings import listed_names
from transcribe.web.history import Entry, History, effect
from transcribe.web.job import explained
from transcribe.web.layers import Layers, Made
from transcribe.web.saved import Change, NotSaved, Saved, Store
from transcribe.web.stored import BeatEdit, Edit
from transcribe.web.view import View, view_of
from transcribe.web.wire import Row, table, text

_VIEWS_KEPT = 4
_NOUNS = {ChordSymbol: "a chord", FormSection: "a section", WordEdit: "a word", BeatEdit: "the beats"}


def _time_s(edit: Edit) -> float:
    match edit:
        case NoteEdit():
            return next(own.onset_s for own in (edit.note, edit.replaces) if own)
        case WordEdit():
            return next(own.onset_s for own in (*edit.words, edit.replaces) if own)
        case BeatEdit():
            return max(0.0, edit.run.times_s[0])
    return edit.onset_s


def _reversed(entry: Entry, verb: str) -> Row:
    """What an undo or a redo changed, for the page to say and show."""
    edits = {name: own for name, edit in entry.after.edits.items() if (own := edit or entry.before.edits[name])}
    ids = [name for name, edit in edits.items() if isinstance(edit, NoteEdit)]
    things = [listed_names(list(entry.after.settings))] if entry.after.settings else []
    things += [f"{len(ids):,} note{'s' * (len(ids) > 1)}"] if ids else []
    things += [noun for kind, noun in _NOUNS.items() if any(isinstance(edit, kind) for edit in edits.values())]
    time_s = min(map(_time_s, edits.values()), default=None)
    touched = {"ids": ids, "settings": list(entry.after.settings), "time_s": time_s}
    return {"touched": touched | {"text": f"{verb}: {', '.join(things)}"}}


class Desk:
    def __init__(self, layers: Layers, store: Store) -> None:
        self._layers, self._store = layers, store
        self._histories: dict[str, History] = {}
        self._taken: set[str] = set()  # a tab that got no answer sends its steps again
        self._seen: dict[str, Event] = {}
        self._made: Made | None = None
        self._made_for: tuple[Any, ...] = ()
        self._failure = ""
        self._views: dict[str, View] = {}
        self._viewed: Made | None = None
        self._lock = threading.RLock()

    def _basis(self, saved: Saved) -> tuple[Any, ...]:
        return saved.settings, saved.edits, self._layers.words.heard

    def _adopt(self, made: Made, saved: Saved, failure: str = "") -> Made:
        if self._made and self._made.found is not made.found:
            self._seen |= self._made.found.places.events
        self._made, self._made_for, self._failure = made, self._basis(saved), failure
        return made

    def _usable(self, saved: Saved) -> Made:
        """Saved settings may not suit today's command line, and must not keep the recording from opening."""
        try:
            return self._adopt(self._layers.made(saved.settings, saved.edits), saved)
        except TranscribeError as error:
            failure = f"The saved settings are not used in full: {tuning.in_page_words(str(error))}"
            fewer = [{key: own for key, own in saved.settings.items() if key != out} for out in saved.settings]
            for settings in (*reversed(fewer), {}, {tuning.BARS: False}):
                try:
                    return self._adopt(self._layers.made(settings, saved.edits), saved, failure)
                except TranscribeError:
                    continue
            raise

    def made(self, hasty: bool = False) -> Made:
        with self._lock:
            saved, made = self._store.read(), self._made
            current = made and self._made_for == self._basis(saved) and (hasty or not made.old_bars)
            return made if made and current else self._usable(saved)

    def remember(self, ghosts: list[Event]) -> None:
        with self._lock:
            self._seen |= {ghost.identity or "": ghost for ghost in ghosts}

    def _bound(self, made: Made) -> Change:
        """Edits of version 1 learn which notes lie beside theirs, before a setting can take their own away."""
        places, edits = made.found.places, made.note_edits
        return Change(
            edits={
                name: replace(edit, beside=places.beside(edit.replaces, made.claims[name]))
                for name, edit in edits.items()
                if edit.beside is None and edit.replaces and name in made.claims
            }
        )

    def _commit(self, change: Change, made: Made, hasty: bool = False) -> None:
        """Only what the page can show is saved."""
        saved = self._store.read()
        unusable = dict.fromkeys(saved.settings.keys() - made.settings.keys())
        change = self._bound(made).then(Change(unusable)).then(change)
        after = saved.changed(change)
        self._adopt(self._layers.made(after.settings, after.edits, hasty=hasty), after)
        # The name of an edit that is gone may be in a step that is still on its way.
        dropped = (name for name, edit in change.edits.items() if edit is None and name in made.claims)
        self._seen |= {name: made.found.places.events[made.claims[name]] for name in dropped}
        with suppress(NotSaved):  # it holds for now, and each answer tries again and says so
            self._store.change(change)

    def _reverse(self, done: list[Entry], undone: list[Entry], verb: str) -> Row:
        if not done:
            return {}
        made, saved = self.made(hasty=True), self._store.read()
        if not (change := done.pop().reversal(saved)):
            return {"notice": "Another tab has changed that since, so it stays as it is."}
        self._commit(change, made)
        undone.append(entry := Entry.of(change, saved))
        return _reversed(entry, verb)

    def _take(self, history: History, step: Row) -> Row:
        if step.get("do") == "undo":
            return self._reverse(history.past, history.future, "Undone")
        if step.get("do") == "redo":
            return self._reverse(history.future, history.past, "Redone")
        if not (action := ACTIONS.get(text("do", step.get("do")))):
            raise ValueError(f"a step must do one of undo, redo, {', '.join(ACTIONS)}")
        made, saved = self.made(hasty=step["do"] == "settings"), self._store.read()
        occasion = Occasion(self._layers, made, ChainMap(made.found.places.events, self._seen))
        if change := effect(action(occasion, step), saved):
            self._commit(change, made, hasty=step["do"] == "settings" and bool(step.get("gesture")))
            history.add(Entry.of(change, saved, step.get("gesture")))
        return {"notice": " ".join(occasion.said)} if occasion.said else {}

    def _result(self, history: History, step: Any) -> Row:
        """A step that is refused holds up no other."""
        try:
            if (name := text("a step's id", table("a step", step).get("id"))) in self._taken:
                return {}
            self._taken.add(name)
            return self._take(history, step)
        except (TranscribeError, ValueError) as error:
            return {"refused": tuning.in_page_words(str(error))}
        except Exception as error:
            logging.getLogger(__name__).exception("a step failed")
            return {"refused": explained(error, "The last change")}

    def _view(self, hasty: bool) -> View:
        if (made := self.made(hasty)) is not self._viewed:
            view = view_of(self._layers, made, self._failure)
            self._views = dict([*self._views.items(), (view.version, view)][-_VIEWS_KEPT:])
            self._viewed = made
        return next(reversed(self._views.values()))

    def answer(self, tab: str, since: str, steps: list[Any]) -> Row:
        with self._lock:
            history, unsaved = self._histories.setdefault(tab, History()), ""
            results, old = [self._result(history, step) for step in steps], self._views.get(since)
            try:
                self._store.flush()
            except NotSaved as error:
                unsaved = str(error)
            standing = {"can_undo": bool(history.past), "can_redo": bool(history.future), "unsaved": unsaved}
            return self._view(hasty=bool(steps)).since(old) | standing | {"results": results}
