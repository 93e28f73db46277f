"""Talks to a running `transcribe view` as the page does."""

import io
import json
import threading
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from urllib.parse import quote, urlsplit

import numpy as np
import soundfile

from tests.conftest import ROOT
from tests.sounds import RATE_HZ, SCALE, play
from transcribe import Metre, Note, Piece, TempoMap
from transcribe.music.chart import ChordSymbol, FormSection, Word
from transcribe.music.note import in_order

SONG = ROOT / "testdata" / "song.ogg"

# Twelve bars of a waltz at 150 BPM.
WALTZ = [
    Note(0.4 * beat, 0.4 * beat + 0.35, pitch, 80 if beat % 3 else 100)
    for beat in range(36)
    for pitch in ([(48, 72), (53, 77), (55, 74)][beat // 3 % 3] if beat % 3 == 0 else (64, 67))
]

# Eight bars at 120 BPM, with a tune of quarter notes over a bass.
TUNE = Piece(
    notes=in_order(
        [Note(0.5 * beat, 0.5 * beat + 0.45, (60, 64, 67, 64)[beat % 4], instrument="vocals") for beat in range(32)]
        + [Note(2.0 * bar, 2.0 * bar + 1.9, (36, 43)[bar // 2 % 2], instrument="bass") for bar in range(8)]
    ),
    tempo=TempoMap.steady(120),
    metres=(Metre(),),
    chords=tuple(ChordSymbol(4.0 * n, 4.0 * n + 4, ("C:maj", "G:maj")[n % 2]) for n in range(4)),
    sections=(FormSection(0, 8, "A"), FormSection(8, 16, "A")),
    words=(Word(0, 0.45, "Hear", starts_line=True), Word(0.5, 0.95, "me"), Word(3, 3.45, "sing")),
    title="tune",
    duration_s=16,
)

_takes = count(1)


def take(notes=SCALE, audio=None):
    """A WAV file that differs from every other in its last samples, and so has no saved edits."""
    data = io.BytesIO()
    samples = np.append(play(notes) if audio is None else audio, np.zeros(next(_takes), np.float32))
    soundfile.write(data, samples, RATE_HZ, format="WAV")
    return data.getvalue()


def added(pitch, onset_s=1.0, **fields):
    note = {"onset_s": onset_s, "offset_s": onset_s + 0.5, "pitch": pitch, "velocity": 80, **fields}
    return {"replaces": None, "note": note}


@contextmanager
def neighbour():
    """Another server on this computer: its address, and the list that gains every request that it is sent."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(f"{self.path}\n{self.headers}")
            self.send_response_only(200)
            self.send_header("content-type", "text/html")
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", requests
        finally:
            server.shutdown()


class Client:
    def __init__(self, viewer):
        self.viewer, address = viewer, urlsplit(viewer.address)
        self.host, self.port, self.token = address.netloc, address.port, address.query.removeprefix("token=")
        self.cookie = f"transcribe-{self.port}={self.token}"

    def send(self, method, path, body=None, headers=None):
        """With no credentials but those given."""
        connection = HTTPConnection(self.host, timeout=120)
        connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, headers or {})
        answer = connection.getresponse()
        answer.data = answer.read()
        answer.text = answer.data.decode(errors="replace")
        connection.close()
        return answer

    def ask(self, method, path, body=None, status=200, **headers):
        answer = self.send(method, path, body, {"Cookie": self.cookie, **headers})
        assert answer.status == status, answer.text
        return answer

    def settled(self):
        while (status := json.loads(self.ask("GET", "/api/status").data))["job"]:
            time.sleep(0.1)
        self.its = f"/api/recordings/{(status['recording'] or {}).get('key')}"
        return status

    def open(self, sound, name="take.wav", notes=None, notes_name="notes.mid"):
        self.ask("PUT", f"/api/recording?name={quote(name)}", sound, 202)
        if notes is not None:
            self.settled()
            self.ask("PUT", f"/api/notes?name={quote(notes_name)}", notes, 204)
        return self.settled()

    def post(self, path, **table):
        return self.ask("POST", f"{self.its}/{path}", table).data

    def found(self, settings=None, **table):
        return json.loads(self.post("notes", settings=settings or {}, **table))

    def file(self, format, settings=None, notes=None):
        notes = self.found(settings)["notes"] if notes is None else notes
        notes = [{field: value for field, value in note.items() if field != "heard_s"} for note in notes]
        return self.post(f"files/{format}", settings=settings or {}, notes=notes)

    def save(self, status=200, **table):
        return self.ask("PATCH", f"{self.its}/saved", table, status)

    def saved(self):
        return json.loads(self.ask("GET", f"{self.its}/saved").data)
