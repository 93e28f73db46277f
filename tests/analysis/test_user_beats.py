import warnings
from dataclasses import replace

import numpy as np
import pretty_midi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.analysis.songs import arrange, as_read, assert_on, even_beats, song
from transcribe import Metre, Note, Piece, TempoMap, TranscribeError
from transcribe.analysis import mending
from transcribe.config.rhythm import RhythmSettings
from transcribe.core.errors import SettingError, TranscribeWarning
from transcribe.formats.files import encode
from transcribe.music.beats import BeatRun
from transcribe.music.signatures import bars_of, beat_times, main_metre

BEATS_S = even_beats(104, 64, start_s=0.83)
SONG = song(BEATS_S)
SEQUENCED = replace(song(even_beats(120, 64), scatter_s=0), tempo=TempoMap(), metres=(Metre(),))


def barred(*runs, piece=SONG, **given):
    return arrange(piece, RhythmSettings(**given), needs_bars=True, user_beats=runs)


def run_of(times_s, bar_beats=0, first_place=1):
    places = (np.arange(len(times_s)) + first_place - 1) % bar_beats + 1 if bar_beats else np.zeros(0, int)
    return BeatRun(tuple(np.asarray(times_s).tolist()), tuple(places.tolist()))


@pytest.fixture(scope="module")
def shown():
    return barred()


def test_the_users_beats_hold_however_they_go_against_the_notes():
    times_s = 0.4 + np.cumsum(np.random.default_rng(0).uniform(0.4, 1.1, 45))
    places = (3, *(1, 2, 3) * 5, *(1, 2, 3, 4, 5) * 3, *(1, 2) * 7)
    midi = as_read(barred(BeatRun(tuple(times_s.tolist()), places)))
    assert_on(midi.get_beats(), times_s, 0.005)
    assert_on(midi.get_downbeats(), times_s[np.array(places) == 1], 0.005)


def test_beats_without_places_get_their_bars_from_the_music():
    assert_on(beat_times(barred(run_of(BEATS_S), piece=song(BEATS_S, bar=3, pickup=1)))[1], BEATS_S[1:-1:3])


def test_a_passage_sets_the_level_and_the_metre_of_the_rest():
    piece = barred(run_of(BEATS_S[24:42:2], 2))
    assert_on(beat_times(piece)[0], BEATS_S[:-1:2])
    assert_on(beat_times(piece)[1], BEATS_S[:-1:4])


def test_bar_lines_alone_are_not_taken_for_beats():
    piece = barred(run_of(BEATS_S[2::4], 1))
    assert_on(beat_times(piece)[1], BEATS_S[2::4])
    assert main_metre(piece) == Metre(4, 4)


@pytest.mark.parametrize(
    ("bar_beats", "signature", "metre"),
    [(6, {}, Metre(6, 8)), (2, {"time_signature": "2/2"}, Metre(2, 2)), (2, {"time_signature": "4/4"}, Metre(4, 4))],
)
def test_the_count_and_a_given_signature_say_what_a_beat_is(bar_beats, signature, metre):
    piece = barred(run_of(BEATS_S, bar_beats), **signature)
    assert main_metre(piece) == metre
    assert_on(beat_times(piece)[1], BEATS_S[:-1:bar_beats])


@pytest.mark.parametrize("notes", [[], [Note(1, 9, 60)]])
def test_too_few_notes_are_no_obstacle(notes):
    piece = barred(run_of(BEATS_S[:17], 3), piece=Piece(notes=notes, duration_s=10))
    assert (main_metre(replace(piece, notes=SONG.notes)), round(60e6 / piece.tempo.quarter_us[-1])) == (
        Metre(3, 4),
        104,
    )


def test_settings_that_the_beats_overrule_are_not_dropped_in_silence():
    for chosen, flag in ({"beat_scale": "2"}, "--beat-scale"), ({"first_downbeat_s": 2}, "--first-downbeat"):
        with pytest.warns(TranscribeWarning, match=flag):
            barred(run_of(BEATS_S, 4), **chosen)
    with pytest.raises(TranscribeError, match="all after the end"):
        barred(run_of(BEATS_S + 100))


def test_late_and_shaky_taps_land_on_the_notes():
    taps_s = BEATS_S[8:24] + 0.08 + np.random.default_rng(0).normal(0, 0.015, 16)
    np.testing.assert_allclose(mending.tapped(SONG, [*taps_s, taps_s[3] + 0.03]).times_s, BEATS_S[8:24], atol=0.015)


def test_dragging_moves_one_beat_alone(shown):
    wanted_s = BEATS_S[:-1].copy()
    wanted_s[20] += 0.2
    beats_s, lines_s = beat_times(barred(mending.dragged(shown, BEATS_S[20] + 0.05, wanted_s[20])))
    assert_on(beats_s, wanted_s, 0.01)
    assert_on(lines_s, wanted_s[::4], 0.01)


def test_bars_count_on_from_a_new_bar_line_up_to_the_next_that_was_set(shown):
    later, earlier = (mending.bar_started(shown, BEATS_S[beat] + 0.1) for beat in (41, 18))
    assert_on(beat_times(barred(later, earlier))[1], BEATS_S[np.r_[0:18:4, 18:41:4, 41:64:4]])


@pytest.mark.parametrize("factor", [2, 0.5])
def test_a_passage_is_doubled_or_halved_and_the_rest_stays(shown, factor):
    beats_s, lines_s = beat_times(barred(mending.rescaled(shown, BEATS_S[16] - 0.3, BEATS_S[32] + 0.3, factor)))
    for found_s, step in (beats_s, 1), (lines_s, 4):
        assert_on(found_s, BEATS_S[0] + np.r_[0:16:step, 16 : 32 : step / factor, 32:64:step] * 60 / 104)


@pytest.mark.parametrize(("signature", "bar_beats"), [("3/4", 3), ("6/8", 2), ("2/2", 4), ("3/8", 1.5)])
def test_a_passage_changes_its_metre_and_the_rest_stays(shown, signature, bar_beats):
    piece = barred(mending.remetred(shown, BEATS_S[16], BEATS_S[28], signature))
    assert [f"{metre.beats}/{metre.unit}" for metre in piece.metres[-3:]] == ["4/4", signature, "4/4"]
    assert_on(beat_times(piece)[1], BEATS_S[0] + np.r_[0:16:4, 16:28:bar_beats, 28:64:4] * 60 / 104)


def test_a_sequenced_file_keeps_its_own_bars_around_a_mended_passage():
    piece = barred(mending.remetred(SEQUENCED, 8, 14, "3/4"), piece=SEQUENCED)
    assert (piece.tempo, piece.metres) == (TempoMap(), (Metre(4, 4), Metre(3, 4, 16), Metre(4, 4, 28)))


@settings(max_examples=30, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 4), st.floats(0, 34), st.floats(0, 34), st.integers(0, 5)), min_size=1, max_size=5
    )
)
def test_any_sequence_of_mending_leaves_sound_bars_and_moves_no_note(actions):
    runs, played = [], replace(SEQUENCED, notes=SEQUENCED.notes[9:])
    piece = played
    for kind, one_s, other_s, choice in actions:
        makers = (
            (mending.tapped, (one_s + np.arange(choice + 2) * (0.2 + other_s / 30),)),
            (mending.dragged, (one_s, other_s)),
            (mending.bar_started, (one_s,)),
            (mending.rescaled, (one_s, other_s, (2, 0.5)[choice % 2])),
            (mending.remetred, (one_s, other_s, ("3/4", "6/8", "5/8", "2/2", "1/4", "9/16")[choice])),
        )
        try:
            runs.append(BeatRun.from_plain(makers[kind][0](piece, *makers[kind][1]).to_plain()))
            with warnings.catch_warnings(action="error"):
                piece = barred(*runs, piece=played)
        except SettingError:  # the beats would be too close, or after the end
            return
    assert piece.notes == played.notes
    assert min(np.diff(piece.tempo.quarters), default=1) > 0 < min(piece.tempo.quarter_us)
    assert all(
        bar.end_quarters - bar.origin_quarters == pytest.approx(bar.metre.bar_quarters) for bar in bars_of(piece)
    )
    read_s = sorted(note.start for part in as_read(piece).instruments for note in part.notes)
    np.testing.assert_allclose(read_s, [note.onset_s for note in played.notes], atol=0.003)


def test_our_own_beats_file_gives_the_same_bars_again(call, tmp_path):
    beats_s = 0.4 + np.r_[0, np.cumsum(0.55 * (1 + 0.14 * np.sin(np.arange(48) / 5)))]
    (tmp_path / "played.mid").write_bytes(encode(song(beats_s, bar=3, pickup=1), "mid"))
    call("convert", "played.mid", "-o", "found.beats")
    times_s, places = np.loadtxt(tmp_path / "found.beats").T
    assert_on(times_s[places == 1], beats_s[1:-1:3], 0.04)
    call("convert", "played.mid", "-o", "again.mid", "--beats", "found.beats", "--start", "5")
    lines_s = times_s[(places == 1) & (times_s > 5.1)] - 5
    assert_on(pretty_midi.PrettyMIDI(str(tmp_path / "again.mid")).get_downbeats(), lines_s, 0.005)
