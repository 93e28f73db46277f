import json
from dataclasses import replace
from itertools import pairwise

import mir_eval
import numpy as np
import pytest

from tests.analysis.charts import BAR_S, CHORUS, VERSE, barred, strummed, sung
from tests.conftest import ROOT
from transcribe import Note, Piece
from transcribe.analysis.chords import find_chords, network, tonic_evidence
from transcribe.analysis.chords.grid import coverage, frame_means, running_mean
from transcribe.analysis.chords.network import ChordEvidence
from transcribe.analysis.chords.repeats import voted
from transcribe.analysis.chords.vocabulary import NAMED
from transcribe.analysis.cues import Cues
from transcribe.music.harmony import chord_name, harmony_of
from transcribe.music.piece import Key, Metre
from transcribe.music.signatures import beat_times
from transcribe.music.tempo import TempoMap


def names(chords):
    return " ".join(chord_name(chord.label) for chord in chords).replace("♭", "b").replace("♯", "#")


@pytest.mark.parametrize("tracks", [True, False])
@pytest.mark.parametrize(
    "chart",
    [
        "C Am F G C Em Dm G",
        "Cmaj7 Am7 Dm7 G7 Cmaj7 A7 Dm7 G7",
        "C G/B Am C/G F C/E Dm G",
        "C F Gsus4 G C Fsus2 Gsus4 G",
        "C Caug F F#dim C Bdim Am G",
        "C G N.C. F G C",
    ],
)
def test_plainly_played_chords_are_named(chart, tracks):
    piece = barred(strummed(f"{chart} {chart}".replace("N.C.", "N.C. N.C.").replace("C C ", "C "), tracks=tracks))
    assert names(find_chords(piece)).startswith(chart)


def test_a_transposed_piece_has_the_same_chords_spelt_in_its_key():
    for shift, sharps, wanted in ((3, -3, "Eb Cm Fm Bb Db Ab"), (4, 4, "E C#m F#m B D A"), (6, 6, "F# D#m G#m C# E B")):
        notes = strummed("C Am Dm G Bb F", shift)
        assert names(find_chords(barred(notes, keys=(Key(sharps),)))) == wanted
    assert names(find_chords(barred(strummed("C Am Dm G C", 4)))) == "E C#m F#m B E"  # with no key given


def test_spelling_follows_a_change_of_key():
    piece = barred(strummed("E G#m B E Eb Abm Bb Eb"), keys=(Key(4), Key(-3, start_quarters=16)))
    assert names(find_chords(piece)) == "E G#m B E Eb Abm Bb Eb"


def test_triads_alone_join_what_differed_in_sevenths_and_basses():
    chords = find_chords(barred(strummed("Cmaj7 C/E Dm7 Dm7 Gsus4 G7 C C")), triads=True)
    assert [(c.onset_s, c.label) for c in chords] == [(0, "C:maj"), (4, "D:min"), (8, "G:maj"), (12, "C:maj")]


def test_a_singer_s_passing_notes_and_a_short_stop_change_no_chord():
    band = [note for note in strummed("C C F F G G C C") if not 2.9 < note.onset_s < 3.9]
    scale = [
        Note(n / 4, n / 4 + 0.24, (72, 74, 76, 77, 79, 77, 76, 74)[n % 8], instrument="Lead Vox") for n in range(63)
    ]
    assert names(find_chords(barred(band + scale))) == "C F G C"


def test_a_brief_chord_over_a_held_bass_is_an_ornament_and_a_whole_bar_of_it_is_not():
    rocking = [note for note in strummed("C C C C") if note.onset_s % 2 < 1 or note.onset_s > 6]
    rocking += [note for note in strummed("F/C F/C F/C") if note.onset_s % 2 >= 1]
    assert names(find_chords(barred(rocking + strummed("G C F/C C", first_s=8)))) == "C G C F/C C"


def test_a_choir_has_chords_and_a_lone_singer_none():
    choir = [replace(note, instrument="Choir") for note in strummed("C F G C")]
    assert names(find_chords(barred(choir))) == "C F G C"
    assert names(find_chords(barred(sung(f"{VERSE} {CHORUS}", 0, 60)))) == "N.C."


def test_the_sound_supplies_a_third_that_the_notes_lack():
    piece = barred(strummed("A5 " * 8))
    for third, wanted in ((1, "A"), (0, "Am")):
        chroma = np.full((800, 24), 0.1, np.float16)
        chroma[:, [9, 12 + 9, 12 + 4, 12 + third]] = 1
        assert names(find_chords(piece, Cues(chroma[:, :8], chroma[:, :4], chroma))) == wanted


def test_repeats_outvote_one_doubtful_bar():
    roots = np.tile(np.repeat([0, 9, 5, 7, 2, 4, 10, 7], 4), 3)
    chances = np.full((len(roots), 12 * len(NAMED) + 1), 1e-5, np.float32)
    chances[np.arange(len(roots)), roots * len(NAMED)] = 1
    chances[40:44, 5 * len(NAMED) : 5 * len(NAMED) + 2] = 0.4, 0.6
    evidence = ChordEvidence(np.log(chances), np.zeros((96, 12, 12), np.float32), np.zeros(96), np.zeros((96, 12, 2)))
    assert (voted(evidence, 0).chords.argmax(axis=1) != roots * len(NAMED)).sum() == 4
    assert (voted(evidence, 1).chords.argmax(axis=1) == roots * len(NAMED)).all()


@pytest.mark.parametrize(("chart", "tonic"), [(f"{VERSE} {CHORUS}", 2), ("Am Dm E7 Am F Dm E7 Am", 11)])
def test_the_harmony_tells_the_tonic(chart, tonic):
    evidence = tonic_evidence(barred(strummed(chart, shift=2)), None, np.arange(-1.0, 40))
    assert evidence.shape == (41, 12) and evidence.sum(axis=0).argmax() == tonic


def test_passages_join_without_a_seam(monkeypatch):
    chart = f"{VERSE} {CHORUS} " * 3
    piece = barred(strummed(chart) + sung(chart, 0, 60))
    whole = find_chords(piece)
    monkeypatch.setattr(network, "_PASSAGE_BEATS", 50)
    assert find_chords(piece) == whole


@pytest.mark.parametrize("seed", range(25))
def test_any_notes_get_valid_chords_on_beats_with_no_gap(seed):
    rng = np.random.default_rng(seed)
    onsets_s = rng.uniform(0, rng.choice([0.01, 3, 40]), rng.choice([1, 2, 30, 300])).tolist()
    notes = [
        Note(s, s + rng.choice([0.001, 0.3, 5]), int(rng.integers(128)), instrument=("vocals", None)[rng.integers(2)])
        for s in onsets_s
    ]
    metres = (Metre(1, 16), Metre(int(rng.choice([1, 3, 6, 7])), int(rng.choice([2, 4, 8])), 0.25))
    piece = replace(barred(notes), tempo=TempoMap.steady(rng.uniform(20, 400)), metres=metres[: seed % 3])
    n_frames = rng.choice([0, 1, 100, 3000])
    chords = find_chords(piece, Cues(*(rng.random((n_frames, n)).astype(np.float16) for n in (8, 4, 24))))
    assert (chords[0].onset_s, chords[-1].offset_s) == (0, pytest.approx(piece.end_s, abs=2e-3))
    assert all(a.offset_s == b.onset_s and a.label != b.label for a, b in pairwise(chords))
    assert {chord.onset_s for chord in chords} <= {0, *beat_times(piece)[0]}
    for chord in chords:
        mir_eval.chord.encode(chord.label)
        harmony_of(chord.label)


def test_no_notes_have_no_chords_and_no_tempo_is_no_obstacle():
    assert find_chords(Piece(notes=[])) == ()
    assert [chord.onset_s for chord in find_chords(Piece(notes=strummed("C G")))] == [0, BAR_S]


def test_the_kernels_agree_with_sums_taken_one_by_one():
    rng = np.random.default_rng(0)
    edges_s, notes = np.cumsum(rng.uniform(0.1, 1, 12)), np.sort(rng.uniform(-1, 9, (40, 2)))
    overlaps_s = (np.minimum(notes[:, 1], edges_s[1:, None]) - np.maximum(notes[:, 0], edges_s[:-1, None])).clip(0)
    wanted = overlaps_s @ np.eye(3)[np.arange(40) % 3] / np.diff(edges_s)[:, None]
    np.testing.assert_allclose(coverage(notes, edges_s, np.arange(40) % 3, 3), wanted, atol=1e-3)
    frames, edges = rng.random((9000, 2)), np.cumsum(rng.integers(1, 5, 2500))
    np.testing.assert_allclose(frame_means(frames, edges / 50), [frames[a:b].mean(0) for a, b in pairwise(edges)], 1e-5)
    np.testing.assert_allclose(
        running_mean(frames[:9], 2), [frames[max(0, n - 2) : min(9, n + 3)].mean(0) for n in range(9)], 1e-5
    )


def test_the_command_writes_chords_and_sections_for_a_recording(call, tmp_path):
    call(ROOT / "testdata" / "song.ogg", "--tracks", "--chords", "--sections", "-o", "a.json")
    written = json.loads((tmp_path / "a.json").read_text())
    assert len({chord["label"] for chord in written["chords"]}) >= 3
    assert written["sections"][0]["onset"] == 0
