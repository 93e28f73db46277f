"""Tabs of the page without a browser or a socket: each sends steps, and keeps what it is told."""

import json
from itertools import count

from tests.pieces import opened
from transcribe import Config
from transcribe.pipeline.clues import Clues
from transcribe.web.review import Review
from transcribe.web.saved import Store
from transcribe.web.sources import NoteFile

_names = count()


def review_of(recording, piece=None, config=None):
    """As a server that has just started has it. `piece` stands for a note file."""
    config, notes = config or Config(), piece and NoteFile("notes.mid", "", piece, [])
    return Review(recording, notes, Store("key", "song", config), config, Clues.from_files(config))


def place(row):
    return row["onset_s"], row["offset_s"], row["pitch"], row["velocity"], row["part"], row["drum"]


class Tab:
    def __init__(self, review):
        self.review, self.name = review, f"tab {next(_names)}"
        self.reload()

    def reload(self):
        self.version, self.rows, self.found = "", {}, {}
        self.send()

    def send(self, *steps):
        steps = json.loads(json.dumps([{"id": f"step-{next(_names)}"} | step for step in steps]))
        answer = json.loads(json.dumps(self.review.desk.answer(self.name, self.version, steps)))
        self.version, self.answer = answer["version"], answer
        kept = {} if answer.get("whole") else self.rows
        self.rows = {name: row for name, row in kept.items() if name not in answer.get("gone", ())}
        self.rows |= {row["id"]: row for row in answer.get("notes", ())}
        self.found = self.found | answer.get("changes", {})
        return answer["results"]

    def do(self, what, **arguments):
        [result] = self.send({"do": what, **arguments})
        assert "refused" not in result, result
        return result

    def refusal(self, what, **arguments):
        return self.send({"do": what, **arguments})[0]["refused"]

    def set(self, settings):
        self.do("settings", settings=settings)

    def change(self, rows, **asked):
        self.do("change", notes={row["id"]: asked for row in rows})

    def add(self, onset_s, pitch, **fields):
        row = {"id": f"note-{next(_names)}", "onset_s": onset_s, "offset_s": onset_s + 0.3, "pitch": pitch}
        self.do("add", notes=[row | {"velocity": 80} | fields])
        return self.rows.get(row["id"])

    def notes(self, **wanted):
        rows = (row for row in self.rows.values() if not row.get("covered") and wanted.items() <= row.items())
        return sorted(rows, key=lambda row: (row["onset_s"], row["pitch"], str(row["part"]), row["drum"]))

    def places(self):
        return [place(row) for row in self.notes()]

    def texts(self, layer):
        return [item["text"] for item in self.found[layer]]

    def file(self, format):
        return self.review.download(format, False)[0]

    def check_midi(self):
        """The MIDI file, as another library reads it, holds the notes of the roll and no others."""
        self.send()
        delay_s = self.found["delay_s"]
        written = [
            (track.is_drum, note.pitch, note.velocity, note.start - delay_s, note.end - delay_s)
            for track in opened(self.file("mid")).instruments
            for note in track.notes
        ]
        for row in self.notes():
            alike = [note for note in written if note[:3] == (row["drum"], row["pitch"], row["velocity"])]
            ends_s = [row["onset_s"]] if row["drum"] else [row["onset_s"], row["offset_s"]]
            same = [note for note in alike if all(abs(a - b) < 0.002 for a, b in zip(note[3:], ends_s, strict=False))]
            assert same, (row, alike)
            written.remove(same[0])
        assert not written
