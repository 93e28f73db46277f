"""Random steps in two tabs, against a plain record of what the user has asked for."""

import random

import pytest

from tests.pieces import BAND
from tests.web.tabs import Tab

CHOICES = {
    "notes.onset_threshold": [0.35, 0.5, 0.65],
    "notes.lowest": [21, 50],
    "parts.tracks": [True, False],
    "parts.pedal": [True, False],
    "rhythm.quantize": ["none", "1/8", "1/16t"],
    "rhythm.key": ["Eb major", "A minor"],
    "rhythm.count_in": [True, False],
    "arranging.transpose_semitones": [0, -2, 5],
    "arranging.tidy": [True, False],
}
N_STEPS = 45


class Record:
    """By a setting's key, its value; by a note's id, its velocity and heard pitch, or () once it is removed."""

    def __init__(self):
        self.now, self.past, self.future = {}, {}, {}

    def note(self, tab, changes):
        self.past.setdefault(tab, []).append({key: (self.now.get(key), new) for key, new in changes.items()})
        self.future[tab] = []
        self.now |= changes

    def reverse(self, tab, done, undone):
        """What another tab has changed since stays."""
        if not done.get(tab):
            return
        step = {key: (new, old) for key, (old, new) in done[tab].pop().items() if self.now.get(key) == new}
        self.now |= {key: old for key, (_, old) in step.items()}
        if step:
            undone.setdefault(tab, []).append(step)

    def check(self, tab):
        for key, value in self.now.items():
            if key in CHOICES:
                assert value is None or tab.found["settings"][key] == value, key
            elif value:
                row = tab.rows[key]
                assert (row["velocity"], row["pitch"] - tab.found["semitones"] * (not row["drum"])) == value
        assert {name for name, row in tab.rows.items() if row["edited"]} == {
            k for k in self.now if k not in CHOICES and self.now[k]
        }
        assert not [key for key, value in self.now.items() if value == () and key in tab.rows]


def take_step(rng, tab, record, velocity):
    """`velocity` is one that no other step sets, and so marks what this one did."""
    kind = rng.choice(["change"] * 3 + ["set"] * 2 + ["remove", "add", "undo", "undo", "redo"])
    edited = tab.notes(edited=True)
    row = rng.choice(edited if edited and rng.random() < 0.5 else tab.notes())
    semitones = 0 if row["drum"] else tab.found["semitones"]
    if kind == "set":
        key = rng.choice(list(CHOICES))
        value = rng.choice([own for own in CHOICES[key] if own != record.now.get(key)])
        tab.set({key: value})
        record.note(tab, {key: value})
    elif kind == "change":
        timing = rng.choice([{}, {"move_s": rng.uniform(-0.4, 0.4)}, {"offset_s": row["offset_s"] + rng.random()}])
        tab.change([row], velocity=velocity, semitones=1, **timing)
        record.note(tab, {row["id"]: (velocity, row["pitch"] + 1 - semitones)})
    elif kind == "add":
        new = tab.add(
            row["onset_s"] + rng.uniform(0, 0.1), row["pitch"], velocity=velocity, part=row["part"], drum=row["drum"]
        )
        record.note(tab, {new["id"]: (velocity, row["pitch"] - semitones)})
    elif kind == "remove":
        tab.do("remove", ids=[row["id"]])
        record.note(tab, {row["id"]: None if row["id"].startswith("note-") else ()})
    else:
        tab.do(kind)
        record.reverse(tab, *((record.past, record.future) if kind == "undo" else (record.future, record.past)))


@pytest.mark.parametrize("seed", range(4))
def test_nothing_is_lost_and_the_download_is_the_roll(tab_on, song, seed):
    rng, record, what = random.Random(seed), Record(), BAND if seed % 2 else song
    first = tab_on(what, {"rhythm.tempo_bpm": 100, "parts.tracks": True})
    tabs, untouched = [first, Tab(first.review)], first.places()
    for number in range(N_STEPS):
        tab = rng.choice(tabs)
        tab.reload() if rng.random() < 0.15 else tab.send()
        take_step(rng, tab, record, 1 + number if number < 20 else 147 - number)
        record.check(tab)
        if number % 3 == 0:
            tab.check_midi()
    for tab in tabs:
        tab.send()
    restarted = tab_on(what, {"rhythm.tempo_bpm": 100, "parts.tracks": True})
    assert tabs[0].rows == tabs[1].rows == restarted.rows and tabs[0].found == tabs[1].found == restarted.found
    first.do("afresh")
    assert first.places() == untouched
    first.do("undo")
    assert first.rows == restarted.rows
