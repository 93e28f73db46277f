import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pretty_midi
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.analysis.songs import arrange, as_read, assert_on, even_beats, song
from tests.sounds import RATE_HZ, play, random_notes
from transcribe import Hit, Key, Metre, Note, Piece, TempoMap, TranscribeError
from transcribe.analysis.own_grid import sits_on_grid
from transcribe.config.rhythm import RhythmSettings
from transcribe.core.errors import TranscribeWarning
from transcribe.formats.files import encode
from transcribe.music.signatures import beat_times, main_key, main_metre

BEATS_S = even_beats(104, 48, start_s=0.83)
SONG = song(BEATS_S)


def barred(piece, **given):
    return arrange(piece, RhythmSettings(**{"bars": True} | given), name="song")


@pytest.mark.parametrize(
    ("bpm", "bar", "division", "pickup", "metre"),
    [
        (104, 4, (0, 1 / 2), 0, Metre(4, 4)),
        (120, 4, (0, 1 / 2), 1, Metre(4, 4)),
        (132, 3, (0, 1 / 2), 0, Metre(3, 4)),
        (112, 3, (0, 1 / 2), 2, Metre(3, 4)),
        (66, 2, (0, 1 / 3, 2 / 3), 0, Metre(6, 8)),
    ],
)
def test_beats_bars_and_metre_are_found(bpm, bar, division, pickup, metre):
    beats_s = even_beats(bpm, 48, start_s=0.37)
    piece = barred(song(beats_s, bar, division, pickup))
    assert (main_metre(piece), piece.tempo_bpm) == (metre, bpm * metre.beat_quarters)
    assert_on(as_read(piece).get_beats(), beats_s[:-1])
    assert_on(as_read(piece).get_downbeats(), beats_s[pickup:-1:bar])


def test_swung_eighths_are_not_taken_for_beats():
    beats_s = even_beats(126, 48, start_s=0.5)
    assert_on(as_read(barred(song(beats_s, division=(0, 0.64)))).get_beats(), beats_s[:-1])


def test_a_pickup_is_a_shorter_first_bar():
    piece = barred(song(even_beats(120, 49), pickup=1, scatter_s=0))
    assert piece.metres == (Metre(1, 4), Metre(4, 4, 1))


def test_playing_to_a_click_gets_one_tempo():
    beats_s = even_beats(97.3, 160, start_s=1.1)
    times_s, bpm = as_read(barred(song(beats_s, scatter_s=0.012))).get_tempo_changes()
    assert times_s[-1] < beats_s[0] + 0.03  # only the silence before the music has another
    assert bpm[-1] == pytest.approx(97.3, abs=0.03)


def test_rubato_is_followed_with_fewer_changes_than_beats():
    beats_s = 0.4 + np.r_[0, np.cumsum(0.55 * (1 + 0.14 * np.sin(np.arange(64) / 5)))]
    piece = barred(song(beats_s, scatter_s=0.008))
    assert_on(as_read(piece).get_beats(), beats_s[:-1], 0.04)
    assert len(piece.tempo.quarters) < 32


def test_the_beat_goes_on_through_a_rest():
    beats_s = even_beats(110, 72, start_s=0.2)
    notes = [note for note in song(beats_s).notes if not beats_s[32] - 0.1 < note.onset_s < beats_s[40] - 0.1]
    assert_on(as_read(barred(Piece(notes=notes))).get_downbeats(), beats_s[:-1:4])


def test_drums_alone_get_bars_and_no_key():
    hits = [Hit(t, 38 if n % 2 else 36, 100) for n, t in enumerate(BEATS_S.tolist())]
    hits += [Hit(t, 42, 60) for t in even_beats(208, 96, BEATS_S[0]).tolist()]
    piece = barred(Piece(notes=[], drums=sorted(hits, key=lambda hit: hit.onset_s)))
    assert_on(beat_times(piece)[0], BEATS_S[:-1])
    assert piece.keys == ()


@pytest.mark.parametrize(
    ("shift", "minor", "sharps"), [(0, False, 0), (3, False, -3), (4, False, 4), (6, True, 3), (2, True, -1)]
)
def test_the_key_is_found(shift, minor, sharps):
    piece = arrange(song(BEATS_S, shift=shift, minor=minor), RhythmSettings(key="auto"))
    assert (piece.keys, piece.tempo) == ((Key(sharps, minor),), None)


def test_a_lasting_change_of_key_starts_at_a_bar_line():
    beats_s = even_beats(104, 192)
    piece = barred(Piece(notes=song(beats_s[:97]).notes + song(beats_s[96:], shift=4).notes))
    assert [key.sharps for key in piece.keys] == [0, 4]
    change_s = piece.tempo.to_seconds(piece.keys[1].start_quarters)
    assert change_s == pytest.approx(beats_s[96], abs=2.4)
    assert np.abs(as_read(piece).get_downbeats() - change_s).min() < 0.002


def test_a_files_changes_of_key_stay_with_their_music():
    own = replace(SONG, tempo=TempoMap(), keys=(Key(0), Key(2, False, 2 * BEATS_S[24])))
    piece = arrange(own, RhythmSettings(tempo_bpm="auto"))
    assert piece.tempo.to_seconds(piece.keys[1].start_quarters) == pytest.approx(BEATS_S[24], abs=0.03)


def test_tempo_auto_alone_puts_bar_lines_in_the_given_signature():
    piece = arrange(song(BEATS_S, pickup=2), RhythmSettings(tempo_bpm="auto"))
    assert_on(as_read(piece).get_downbeats(), BEATS_S[2:-1:4])
    assert piece.keys == ()
    piece = arrange(song(BEATS_S, bar=3, pickup=1), RhythmSettings(tempo_bpm="auto", time_signature="3/4"))
    assert_on(as_read(piece).get_downbeats(), BEATS_S[1:-1:3])


def test_a_tempo_alone_starts_at_zero_but_with_bars_is_laid_on_the_beats():
    assert arrange(SONG, RhythmSettings(tempo_bpm=104)) == replace(SONG, tempo=TempoMap.steady(104))
    for more in {}, {"time_signature": "4/4"}:
        assert_on(as_read(barred(SONG, tempo_bpm=104, **more)).get_downbeats(), BEATS_S[:-1:4])


@pytest.mark.parametrize("more", [{}, {"bars": False}, {"tempo_bpm": 104}, {"bars": False, "tempo_bpm": 104}])
@pytest.mark.parametrize("beat", [1, 6, 2.5])
def test_first_downbeat_moves_the_bar_lines(beat, more):
    lines_s = BEATS_S[0] + np.arange(beat, 44, 4) * 60 / 104
    assert_on(as_read(barred(SONG, first_downbeat_s=lines_s[0], **more)).get_downbeats(), lines_s)


def test_first_downbeat_after_the_end_is_refused():
    with pytest.raises(TranscribeError, match="song: --first-downbeat 90 is after the end"):
        barred(SONG, first_downbeat_s=90)


@pytest.mark.parametrize("bars", [True, False])
@pytest.mark.parametrize(("scale", "bpm"), [("2", 208), ("1/2", 52), ("3/2", 156), ("2/3", 69.33)])
def test_beat_scale_multiplies_the_tempo(scale, bpm, bars):
    assert barred(SONG, beat_scale=scale, bars=bars).tempo_bpm == pytest.approx(bpm, abs=0.02)


def test_beat_scale_beside_a_given_tempo_is_not_dropped_in_silence():
    with pytest.warns(TranscribeWarning, match="--beat-scale"):
        assert barred(SONG, tempo_bpm=104, beat_scale="2").tempo_bpm == 104


@pytest.mark.parametrize("metre", [Metre(3, 4), Metre(2, 2), Metre(5, 4), Metre(7, 8), Metre(12, 8), Metre(1, 4)])
def test_given_signatures_win(metre):
    piece = barred(SONG, time_signature=f"{metre.beats}/{metre.unit}", key="F# minor")
    assert (main_metre(piece), main_key(piece)) == (metre, Key(3, True))
    assert len(piece.metres) <= 2


def test_a_files_own_grid_serves_where_the_notes_keep_to_it():
    own = replace(song(even_beats(112, 49), bar=3, pickup=1, scatter_s=0.008), tempo=TempoMap.steady(112))
    piece = arrange(own, RhythmSettings(time_signature="auto"))
    assert (piece.tempo, piece.metres) == (own.tempo, (Metre(1, 4), Metre(3, 4, 1)))
    free = replace(own, tempo=TempoMap())
    assert (sits_on_grid(own), sits_on_grid(free), sits_on_grid(barred(free))) == (True, False, True)
    assert arrange(free, RhythmSettings(time_signature="auto")).tempo_bpm == 112


@pytest.mark.parametrize("notes", [[], [Note(1, 2, 60)], [Note(1, 2, pitch) for pitch in range(50, 70)]])
def test_too_few_notes_get_a_warning_and_no_tempo(notes):
    with pytest.warns(TranscribeWarning, match="song: too few notes"):
        assert barred(Piece(notes=notes)).tempo is None


def test_a_stray_note_days_later_is_refused_before_it_fills_the_memory():
    with pytest.raises(TranscribeError, match="song: too long"):
        barred(Piece(notes=[*SONG.notes, Note(1e6, 1e6 + 1, 60)]))


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    n_notes=st.integers(1, 60),
    seconds=st.sampled_from([1.5, 4, 12]),
    choices=st.fixed_dictionaries(
        {},
        optional={
            "tempo_bpm": st.sampled_from([20, 93.5, 400, "none"]),
            "time_signature": st.sampled_from(["1/4", "3/8", "6/8", "7/16", "3/2"]),
            "first_downbeat_s": st.sampled_from([0, 0.003, 0.02, 0.4, 1.4]),
            "beat_scale": st.sampled_from(["2", "1/2", "3/2", "2/3"]),
        },
    ),
)
def test_no_note_moves_and_signatures_change_only_at_bar_lines(seed, n_notes, seconds, choices):
    notes = random_notes(np.random.default_rng(seed), n_notes, seconds)
    notes = [replace(note, pitch=30 + n) for n, note in enumerate(notes)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TranscribeWarning)
        piece = barred(Piece(notes=notes, duration_s=seconds, ticks_per_quarter=24), **choices)
    assert piece.notes == notes
    read = sorted(as_read(piece).instruments[0].notes, key=lambda note: note.pitch)
    np.testing.assert_allclose([(n.start, n.end) for n in read], [(n.onset_s, n.offset_s) for n in notes], atol=0.001)
    for metre, following in zip(piece.metres, piece.metres[1:], strict=False):
        n_bars = (following.start_quarters - metre.start_quarters) / metre.bar_quarters
        assert n_bars == pytest.approx(max(1, round(n_bars)))
    if piece.tempo:
        assert piece.tempo.quarters[0] == 0
        assert min(np.diff(piece.tempo.quarters), default=1) > 0 < min(piece.tempo.quarter_us)


def test_a_longer_piece_takes_little_more_memory():
    def peak_bytes(n_beats):
        piece = song(even_beats(104, n_beats))
        tracemalloc.start()
        barred(piece)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    short = peak_bytes(104)
    assert (peak_bytes(3 * 104) - short) / 2 < 1e6  # a minute


def test_beats_run_on_across_the_seams_of_a_long_piece():
    beats_s = 0.4 + np.r_[0, np.cumsum(0.58 + 0.04 * np.sin(np.arange(800) / 30))]
    assert_on(beat_times(barred(song(beats_s)))[1], beats_s[:-1:4], 0.04)


def test_convert_finds_the_bars_of_a_played_file(call, tmp_path):
    (tmp_path / "played.mid").write_bytes(encode(song(BEATS_S, bar=3, shift=2), "mid"))
    call("convert", "played.mid", "-o", "barred.mid", "--bars")
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "barred.mid"))
    assert_on(midi.get_downbeats(), BEATS_S[:-1:3])
    assert [key.key_number for key in midi.key_signature_changes] == [2]


def test_bars_are_found_in_sound(call, tmp_path):
    soundfile.write(tmp_path / "song.wav", play(song(BEATS_S[:34], pickup=1, shift=5).notes, decay_per_s=3), RATE_HZ)
    call("song.wav", "--bars", "--threads", "1")
    midi = pretty_midi.PrettyMIDI(str(tmp_path / "song.mid"))
    assert_on(midi.get_downbeats(), BEATS_S[1:33:4])
    assert [key.key_number for key in midi.key_signature_changes] == [5]
