import contextlib
import csv
import io
import json
from pathlib import Path

import mir_eval
import numpy as np
import pytest

from tests.conftest import ROOT
from transcribe import Note, TranscribeError, Transcription, read_notes

NOTES = [Note(0.5, 1.25, 60, 90, 0.9, -4.5), Note(1.0, 2.0, 67, 70, 0.6, 12.0)]
SPANS = [(0.5, 1.25, 60), (1.0, 2.0, 67)]
CSV = "onset_s,offset_s,pitch,velocity\n0.5,1.25,60,90\n1.0,2.0,67,70\n"
MIREX = "0.5\t1.25\t261.63\n1.0\t2.0\t392.0\n"


@pytest.fixture
def read(tmp_path):
    def spans(content):
        (tmp_path / "notes").write_bytes(content.encode() if isinstance(content, str) else content)
        return [(note.onset_s, note.offset_s, note.pitch) for note in read_notes(tmp_path / "notes")]

    return spans


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize("notes", [NOTES, []])
def test_round_trip(suffix, notes, tmp_path):
    Transcription(notes=notes, source=Path('a;"b", c.wav')).save(tmp_path / f"a.{suffix}")
    assert read_notes(tmp_path / f"a.{suffix}") == notes


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_version_1_files_open_whole(suffix):
    assert read_notes(ROOT / "testdata" / f"notes-v1.{suffix}") == NOTES


def test_json_has_the_promised_shape():
    document = json.loads(Transcription(notes=NOTES).to_bytes("json"))
    assert document["version"] == 1
    assert document["notes"][0].items() >= {"onset": 0.5, "offset": 1.25, "pitch": 60, "velocity": 90}.items()


def test_mir_eval_reads_our_mirex_text(tmp_path):
    Transcription(notes=NOTES).save(tmp_path / "a.txt")
    intervals, hz = mir_eval.io.load_valued_intervals(str(tmp_path / "a.txt"))
    np.testing.assert_allclose(np.c_[intervals, mir_eval.util.hz_to_midi(hz)], SPANS, atol=1e-4)


@pytest.mark.parametrize("name", ["=1+1.wav", "@a.wav", "-a.wav", " +a.wav", "a;=1+1.wav", "a\n=1.wav"])
@pytest.mark.parametrize("delimiter", ",;")
def test_a_file_name_is_no_formula(name, delimiter):
    text = Transcription(notes=NOTES, source=Path(name)).to_bytes("csv").decode()
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row if "wav" in cell]
    assert len(cells) == 2
    assert not any(cell.strip().startswith(tuple("=+-@")) for cell in cells)


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n,,,\n"),
    "title": lambda text: ("Café, take 2\n" + text).encode("cp1252"),
    "comment": lambda text: "# 1 2 3\n" + text + "# end\n",
    "empty column": lambda text: text.replace(",", ",,").replace("\t", "\t\t"),
    "upper case": str.upper,
    "semicolons": lambda text: text.replace(",", ";").replace("\t", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "spaces": lambda text: text.replace(",", " , ").replace("\t", "   "),
    "trailing delimiters": lambda text: text.replace("\n", ",\n" if "," in text else "\t\n"),
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("text", [CSV, MIREX], ids=["csv", "mirex"])
def test_tables_as_really_saved(read, text, how):
    assert read(SAVED[how](text)) == SPANS


def test_other_headings(read):
    assert read("Note,End (s),Start (s)\nC4,1.25,0.5\nG4,2,1\n") == SPANS
    assert read("OnsetTime\tOffsetTime\tMidiPitch\n0.5\t1.25\t60\n1\t2\t67\n") == SPANS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace(".", ","), "line 2.*decimal commas"),
        (CSV.replace("1.25", "soon"), "line 2: offset.*soon"),
        (CSV.replace("2.0", "0.9"), "line 3: offset"),
        (CSV.replace("0.5", "#VALUE!"), "line 2: onset.*VALUE"),
        (MIREX.replace("0.5", "#N/A"), "line 1: onset.*N/A"),
        (MIREX.replace("0.5", ""), "line 1: expected onset"),
        (CSV.replace("67", "392"), "line 3: pitch"),
        (MIREX.replace("0.5", "nan"), "line 1: onset"),
        (CSV.partition("\n")[2], "line 1.*name the columns"),
        ("Dear diary,\nno notes today.", "found no notes"),
        ('{"version": 2, "notes": []}', "upgrade"),
        ('{"notes": [{"onset": 1}]}', "note 1: offset"),
        ('{"notes": [', "line 1"),
        pytest.param("[" * 100_000, "nested", id="deep"),
    ],
)
def test_a_bad_file_names_the_cause(read, content, message):
    with pytest.raises(TranscribeError, match=message):
        read(content)


def test_fuzzed_text_gives_sane_notes_or_our_error(read):
    rng, n_read = np.random.default_rng(0), 0
    samples = [CSV, MIREX, Transcription(notes=NOTES).to_bytes("json").decode()]
    for _ in range(1500):
        text = list(samples[rng.integers(3)])
        for at in rng.integers(0, len(text), 2):
            text[at] = rng.choice(["", ",", ";", '"', "\n", "\t", "-", "e999", "9", "[", "null", "\0", "é"])
        with contextlib.suppress(TranscribeError):
            assert all(0 <= on < off < 1e5 and 0 <= pitch < 128 for on, off, pitch in read("".join(text)))
            n_read += 1
    assert n_read > 50
