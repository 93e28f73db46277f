"""One tab's undo and redo. It takes back that tab's own steps, and leaves what another has changed since."""

from dataclasses import dataclass, field

from transcribe.web.saved import Change, Saved

_MOST_STEPS = 1000


def effect(change: Change, saved: Saved) -> Change:
    """Without what is so already."""
    return Change(
        {key: value for key, value in change.settings.items() if saved.settings.get(key) != value},
        {name: edit for name, edit in change.edits.items() if saved.edits.get(name) != edit},
    )


@dataclass(frozen=True)
class Entry:
    before: Change
    after: Change
    gesture: object = None

    @classmethod
    def of(cls, change: Change, saved: Saved, gesture: object = None) -> "Entry":
        settings = {key: saved.settings.get(key) for key in change.settings}
        return cls(Change(settings, {name: saved.edits.get(name) for name in change.edits}), change, gesture)

    def reversal(self, saved: Saved) -> Change:
        since = effect(self.after, saved)
        return Change(
            {key: value for key, value in self.before.settings.items() if key not in since.settings},
            {name: edit for name, edit in self.before.edits.items() if name not in since.edits},
        )


@dataclass
class History:
    past: list[Entry] = field(default_factory=list)
    future: list[Entry] = field(default_factory=list)

    def add(self, entry: Entry) -> None:
        """The moves of one gesture are one step."""
        if entry.gesture and self.past and (last := self.past[-1]).gesture == entry.gesture:
            self.past[-1] = Entry(entry.before.then(last.before), last.after.then(entry.after), entry.gesture)
        else:
            self.past = [*self.past[1 - _MOST_STEPS :], entry]
        self.future = []
