import json
from itertools import pairwise

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.conftest import one_line
from transcribe import Note, Transcription
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import QUALITIES
from transcribe.scoring.chords import score_chords

KINDS = [
    "",
    *(f":{quality}" for quality in QUALITIES),
    ":(1,3,5)",
    ":(b3,5)",
    ":maj(*5)",
    ":7(#9)",
    ":min(*b3,3)",
    ":maj(*1)",
]
LABELS = st.sampled_from(["N", "X"]) | st.builds(
    "{}{}{}".format,
    st.sampled_from(["C#", "Db", "Cb"]),
    st.sampled_from(KINDS) | st.sampled_from([":maj", ":min", ":7"]),
    st.sampled_from(["", "", "/3", "/b3", "/5", "/b7", "/9"]),
)


def spread(labels, first_s, last_s, seed):
    edges_s = np.r_[first_s, np.sort(np.random.default_rng(seed).uniform(first_s, last_s, len(labels) - 1)), last_s]
    return np.array(list(pairwise(edges_s))), labels


@pytest.mark.filterwarnings("ignore")
@given(*[st.lists(LABELS, min_size=1, max_size=12)] * 2, st.floats(0, 3), st.floats(8, 12))
def test_it_agrees_with_mir_eval(wanted, found, first_s, last_s):
    sides = spread(wanted, 1, 10, 0), spread(found, first_s, last_s, 1)
    theirs = mir_eval.chord.evaluate(*sides[0], *sides[1])
    ours = vars(score_chords(*(list(map(ChordSymbol, *spans_s.T, labels)) for spans_s, labels in sides)))
    assert ours == pytest.approx({name: theirs[name] for name in ours})


@pytest.fixture
def folders(tmp_path):
    """The reference has C for 8 s and then A minor. The notes have that too, and the .lab beside them has C7 for C."""
    triads = [(60, 64, 67, 48)] * 16 + [(57, 60, 64, 45)] * 16
    notes = [Note(n / 2, n / 2 + 0.5, pitch) for n, triad in enumerate(triads) for pitch in triad]
    for side, first in ("ref", "C"), ("est", "C:7"):
        (tmp_path / side).mkdir()
        (tmp_path / side / "a.lab").write_text(f"0 8 {first}\n8 16 A:min\n")
        Transcription(notes=notes).save(tmp_path / side / "a.mid")


@pytest.mark.usefixtures("folders")
def test_the_command_scores_stated_chords_and_found_ones(call):
    rows = [row.split() for row in call("evaluate", "ref/a.lab", "est/a.lab").out.splitlines()]
    assert rows == [
        ["chords", "root", "majmin", "majmin_inv", "sevenths", "sevenths_inv"],
        ["a", *["100.0"] * 3, "50.0", "50.0"],
    ]
    late = json.loads(call("evaluate", "ref/a.lab", "est/a.lab", "--start", 6, "--json").out)
    assert late["mean"]["chords"]["sevenths"] == pytest.approx(0.8)
    assert json.loads(call("evaluate", "ref/a.lab", "est/a.mid", "--json").out)["mean"]["chords"]["majmin"] > 0.9


@pytest.mark.usefixtures("folders")
def test_folders_are_scored_for_what_both_sides_have(call, tmp_path):
    (tmp_path / "ref" / "b.lab").write_text("0 1 C")
    done = call("evaluate", "ref", "est", "--json")
    mean = json.loads(done.out)["mean"]
    assert (mean["onset"]["f"], mean["chords"]["sevenths"]) == (1, 0.25) and "b: no estimate" in done.err
    (tmp_path / "est" / "a.lab").unlink()
    assert "chords" not in json.loads(call("evaluate", "ref", "est", "--json").out)["files"]["a"]
    assert "chords" in json.loads(call("evaluate", "ref", "est", "--json", "--chords").out)["files"]["a"]


@pytest.mark.usefixtures("folders")
def test_what_cannot_be_honoured_is_said(call):
    assert "only chords" in one_line(call("evaluate", "ref/a.mid", "est/a.lab", status=2))
    assert "against a .lab" in one_line(call("evaluate", "ref/a.mid", "est/a.mid", "--chords", status=2))
    assert "--mono has no effect" in one_line(call("evaluate", "ref/a.mid", "est/a.mid", "--mono"))
