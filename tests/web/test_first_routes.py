"""Every route of release 0.2.0, with requests that it took and the answers that it gave."""

import hashlib
import io
import json
import wave
from pathlib import Path

import numpy as np
import pytest

from tests.pieces import opened

RECORDED = Path(__file__).with_name("routes-0.2.0.json")


def _sound():
    """Three seconds, with an A of square waves in the second one. Whole numbers make it the same file anywhere."""
    data, index = io.BytesIO(), np.arange(48_000)
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, 16_000, 0, "NONE", ""))
        file.writeframes(((index * 880 // 16_000 % 2 * 8000 - 4000) * (index // 16_000 == 1)).astype("<i2").tobytes())
    return data.getvalue()


SOUND = _sound()


def _shape(value):
    """For what depends on how the sound is heard, which a release may improve."""
    if isinstance(value, dict):
        return {name: _shape(own) for name, own in value.items()}
    return "number" if type(value) in (int, float) else type(value).__name__


def _content(path, answer, of_file):
    name, data = path.rpartition("/")[2], answer.data
    if answer.status != 200:
        return answer.text if answer.status != 404 else ""  # which lists the formats
    if name == "mid":
        midi = opened(data)
        notes = [[t.name, t.program, n.pitch, n.velocity, n.start, n.end] for t in midi.instruments for n in t.notes]
        return json.loads(json.dumps([notes, [key.key_number for key in midi.key_signature_changes]], default=int))
    if name in ("csv", "txt", "sound"):
        return hashlib.sha256(data).hexdigest()
    if name in ("musicxml", "mxl", "svg", "pdf"):
        return [mark for mark in ("<score-partwise", "PK\x03\x04", "<svg", "%PDF") if mark.encode() in data[:400]]
    if "tiles" in path:
        return len(data)
    value = json.loads(data)
    if name == "sheet":
        return ["<svg" in page for page in value]
    if name == "candidates":
        return _shape(value[0])
    if name == "notes" and not of_file:
        return value | {"notes": _shape(value["notes"][0])}
    if name == "status" and value["recording"]:
        value["recording"]["tuning_hz"] = round(value["recording"]["tuning_hz"] / 5) * 5
        picture = value["recording"]["spectrogram"]
        picture["loud"] = _shape(picture["loud"])  # a level for shading, which moves with the tuning that is found
    return value


def exchange(client, method, path, body):
    answer = client.send(
        method, path.format(its=client.its), SOUND if body == "sound" else body, {"Cookie": client.cookie}
    )
    of_file = bool((client.settled()["recording"] or {}).get("notes_name"))
    return [answer.status, answer.getheader("content-type"), _content(path, answer, of_file)]


def holds(new, old):
    """The old answer, with any keys that have been added since left out."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: holds(new.get(name, "missing"), own) for name, own in old.items()} if old else new
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [holds(*pair) for pair in zip(new, old, strict=True)]
    return old if isinstance(old, float) and new == pytest.approx(old, abs=1e-4) else new


def test_every_route_answers_as_it_did(view):
    client = view()
    for recorded in json.loads(RECORDED.read_text("utf-8")):
        answer = exchange(client, *recorded["request"])
        assert holds(answer, recorded["answer"]) == recorded["answer"], recorded["request"][:2]
