import numpy as np
import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.analysis.songs import as_read, assert_on, even_beats, song
from transcribe import Hit, Key, Metre, Note, Piece, TempoMap
from transcribe.analysis.beats.grid import BeatGrid
from transcribe.analysis.beats.layout import lay_out
from transcribe.arranging.count_in import counted_in
from transcribe.formats.files import encode
from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word
from transcribe.music.piece import Pedal


@given(
    st.floats(0, 5), st.integers(45, 200), st.integers(0, 3), st.sampled_from([Metre(4, 4), Metre(3, 4), Metre(6, 8)])
)
def test_one_tempo_and_whole_bars_remain_with_the_bar_lines_on_the_music(start_s, bpm, pickup, metre):
    grid = BeatGrid.regular(even_beats(bpm, 24, start_s), metre, pickup)
    tempo, metres = lay_out(grid, start_s)
    piece, delay_s = counted_in(Piece(notes=[Note(start_s, grid.beats_s[-1] + 0.1, 60)], tempo=tempo, metres=metres))
    assert piece.metres == (metre,)
    assert piece.tempo.quarter_us == pytest.approx([60e6 / bpm / metre.beat_quarters], abs=1)
    assert 0 <= delay_s < 60 / bpm * metre.bar_quarters / metre.beat_quarters + 0.04
    assert piece.notes[0].onset_s == pytest.approx(start_s + delay_s)
    assert_on(as_read(piece).get_downbeats(), grid.beats_s[grid.places == 0][1:-1] + delay_s, 0.006)


def test_everything_moves_together():
    def piece_at(at_s, added, *metres):
        span_s = at_s, at_s + 1
        return Piece(
            notes=[Note(*span_s, 60)],
            drums=[Hit(at_s, 36)],
            pedal=[Pedal(*span_s)],
            chords=(ChordSymbol(*span_s, "C:maj"),),
            sections=(FormSection(*span_s, "A"),),
            words=(Word(*span_s, "la", (Syllable(at_s, "la"),)),),
            duration_s=at_s + 20,
            tempo=TempoMap((0, 9 + added), (1e6, 5e5)),
            metres=(*metres, Metre(3, 4, 5 + added)),
            keys=(Key(1), Key(2, False, 5 + added)),
        )

    assert counted_in(piece_at(0, 0, Metre(1, 4), Metre(4, 4, 1))) == (piece_at(3, 3, Metre(4, 4)), 3)


@pytest.mark.parametrize("tempo", [None, TempoMap(), TempoMap((0, 16), (5e5, 6e5))])
def test_whole_bars_stay_as_they_are(tempo):
    piece = Piece(notes=[Note(0, 20, 60)], tempo=tempo)
    assert counted_in(piece) == (piece, 0)


def test_the_flag_finds_the_bars_and_prints_the_delay(call, tmp_path):
    played = song(even_beats(160, 64, start_s=0.052), pickup=1, scatter_s=0)
    (tmp_path / "played.mid").write_bytes(encode(played, "mid"))
    said = call("convert", "played.mid", "-o", "daw.mid", "--count-in").err
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "daw.mid"))
    assert (len(midi.time_signature_changes), midi.get_tempo_changes()[1].round().tolist()) == (1, [160])
    delay_s = min(note.start for note in midi.instruments[0].notes) - 0.052
    assert np.isclose(delay_s, 3 * 0.375 - 0.052, atol=0.002)
    assert "1.07" in said
