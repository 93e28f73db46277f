import contextlib
import io
import shutil
import subprocess
import warnings
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import mido
import numpy as np
import pretty_midi
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from tests.conftest import need
from tests.sounds import SCALE, TRIADS, random_notes
from transcribe import Config, Note, TranscribeError, TranscribeWarning, Transcription, read_notes
from transcribe.formats.midi.reader import decode_midi
from transcribe.music.tempo import TempoMap

FONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")


def smf(*tracks, division=100, kind=1):
    chunks = (bytes.fromhex(track + "00 ff2f00") for track in tracks)
    header = b"MThd" + (6).to_bytes(4) + kind.to_bytes(2) + len(tracks).to_bytes(2) + division.to_bytes(2)
    return header + b"".join(b"MTrk" + len(chunk).to_bytes(4) + chunk for chunk in chunks)


ONE_NOTE = "64 903c50 64 803c00"  # from tick 100 to tick 200
PLAIN = smf(ONE_NOTE)
HALF_TO_ONE = [(0.5, 1.0, 60)]
READINGS = {
    "type 0": (smf(ONE_NOTE, kind=0), HALF_TO_ONE),
    "type 2": (smf(ONE_NOTE, ONE_NOTE, kind=2), [(0.5, 1.0, 60), (1.5, 2.0, 60)]),
    "velocity 0, running status": (smf("64 903c50 64 3c00"), HALF_TO_ONE),
    "unknown meta": (smf("32 ff0802 4142 32 903c50 64 803c00"), HALF_TO_ONE),
    "bad key": (smf("00 ff5902 08ff" + ONE_NOTE), HALF_TO_ONE),
    "short tempo": (smf("00 ff5101 07" + ONE_NOTE), HALF_TO_ONE),
    "sysex": (smf("00 f003 7e7ff7" + ONE_NOTE), HALF_TO_ONE),
    "rmid": (b"RIFF\0\0\0\0RMIDdata" + len(PLAIN).to_bytes(4, "little") + PLAIN + b"LIST\4\0\0\0INFO", HALF_TO_ONE),
    "foreign chunk": (PLAIN[:14] + b"XFIH\0\0\0\2ab" + PLAIN[14:], HALF_TO_ONE),
    "smpte": (smf("00 ff5103 0f4240" + ONE_NOTE, division=0xE728), [(0.1, 0.2, 60)]),
    "tempo change": (smf("8116 ff5103 0f4240", ONE_NOTE), [(0.5, 1.25, 60)]),
    "unended": (smf("64 903c50 64 b00740"), HALF_TO_ONE),
    "ended by All Notes Off": (smf("64 903c50 64 b07b00 64 b00740"), HALF_TO_ONE),
    "a release that is missing": (smf("00 903c50 32 b07b00" + ONE_NOTE), [(0, 0.25, 60), (0.75, 1.25, 60)]),
    "overlapping repeats": (smf("64 903c50 64 903c50 32 803c00 64 803c00"), [(0.5, 1.25, 60), (1.0, 1.75, 60)]),
    "drums": (smf(ONE_NOTE, "00 992450 10 892400"), HALF_TO_ONE),
    "pedal": (smf("00 b0407f" + ONE_NOTE + "64 b04000"), [(0.5, 1.5, 60)]),
    "pedal of another channel": (smf("00 b1407f" + ONE_NOTE + "64 b14000"), HALF_TO_ONE),
    "struck under the pedal": (smf("00 b0407f" + 2 * ONE_NOTE + "64 b04000"), [(0.5, 1.5, 60), (1.5, 2.5, 60)]),
    "strike before release": (smf("64 903c50 64 903c50 00 803c00 64 803c00"), [(0.5, 1.0, 60), (1.0, 1.5, 60)]),
}


@pytest.mark.parametrize("name", READINGS)
def test_reading(name, tmp_path):
    data, expected = READINGS[name]
    (tmp_path / "a.mid").write_bytes(data)
    found = [(note.onset_s, note.offset_s, note.pitch) for note in read_notes(tmp_path / "a.mid")]
    np.testing.assert_allclose(found, expected)


TWO = smf(ONE_NOTE, "64 914050 64 814000")
SECOND = TWO.rindex(b"MTrk")
MENDED = {
    **{f"length {n}": TWO[:18] + n.to_bytes(4) + TWO[22:] for n in (0, 5, 11, 13, 20, 32, 2**32 - 1)},
    **{f"padding {pad!r}": TWO[:SECOND] + pad + TWO[SECOND:] for pad in (b"\0", bytes(8), b"\r\n", b"\xff" * 20)},
    "padding after the header": TWO[:14] + b"\0\0" + TWO[14:],
    "the last length": TWO[: SECOND + 4] + (4).to_bytes(4) + TWO[SECOND + 8 :],
}


@pytest.mark.parametrize("name", MENDED)
def test_wrong_lengths_and_padding_lose_no_track(name):
    with pytest.warns(TranscribeWarning, match="each was read to its end"):
        piece = decode_midi(MENDED[name], "a")
    assert [(note.onset_s, note.offset_s, note.pitch) for note in piece.notes] == [(0.5, 1, 60), (0.5, 1, 64)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("data", [TWO, TWO + bytes(100), TWO + b"\x1a", bytes(128) + TWO, TWO[:11] + b"\1" + TWO[12:]])
def test_what_lies_around_the_tracks_needs_no_warning(data):
    assert [note.pitch for note in decode_midi(data, "a").notes] == [60, 64]


def test_a_truncated_file_gives_its_notes_with_a_warning():
    with pytest.warns(TranscribeWarning, match="truncated"):
        assert len(decode_midi(smf(2 * ONE_NOTE)[:-10], "a").notes) == 1


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (PLAIN[:9], "cut short"),
        (PLAIN[:20], "truncated"),
        (smf(ONE_NOTE, division=0), "time base"),
        (smf("ffffff7f 903c50 64 803c00"), "24 hours"),
        (b'<?xml version="1.0"?>\n<score-partwise version="4.0">', "is a MusicXML score.*export it as MIDI"),
        (b"\x89PNG\0\0\0\0" * 4, "not a note file"),
    ],
)
def test_refusals(data, message, tmp_path):
    (tmp_path / "a.mid").write_bytes(data)
    with pytest.raises(TranscribeError, match=f"a.mid: .*{message}"):
        read_notes(tmp_path / "a.mid")


def test_fuzzed_files_give_sane_notes_or_a_value_error():
    rng, n_read = np.random.default_rng(0), 0
    samples = [data for data, _ in READINGS.values()]
    for _ in range(4000):
        data = np.frombuffer(samples[rng.integers(len(samples))], np.uint8).copy()
        data[rng.integers(4, len(data), 3)] = rng.integers(0, 256, 3)
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            notes = decode_midi(data[: rng.integers(10, 2 * len(data))].tobytes(), "a").notes
            assert all(0 <= n.onset_s <= n.offset_s and 0 <= n.pitch < 128 and 0 < n.velocity < 128 for n in notes)
            n_read += 1
    assert n_read > 500


def apart(notes):
    """Without those that overlap an earlier one of their pitch."""
    free_at = {}
    return [n for n in notes if free_at.get(n.pitch, 0) <= n.onset_s and not free_at.update({n.pitch: n.offset_s})]


def written(notes, tempo=None, source=None, **sections):
    return Transcription(notes=notes, config=Config(**sections), source=source, tempo=tempo).to_bytes()


@given(st.integers(0, 99), st.floats(20, 400) | st.none(), st.booleans())
def test_pretty_midi_reads_our_times(seed, bpm, bends):
    rng = np.random.default_rng(seed)
    notes = apart(random_notes(rng, 30, seconds=900 if bpm else 20))
    tempo = TempoMap.steady(bpm) if bpm else TempoMap.through_beats(np.r_[0, rng.uniform(0.3, 1, 30).cumsum()], 1.5)
    midi = pretty_midi.PrettyMIDI(io.BytesIO(written(notes, tempo, midi={"bends": bends, "program": "flute"})))
    found = sorted((n.pitch, n.start, n.end, n.velocity) for part in midi.instruments for n in part.notes)
    np.testing.assert_allclose(found, sorted((n.pitch, n.onset_s, n.offset_s, n.velocity) for n in notes), atol=0.001)
    assert {part.program for part in midi.instruments} == {73}


def messages(data):
    return list(mido.merge_tracks(mido.MidiFile(file=io.BytesIO(data)).tracks))


@given(st.integers(0, 99), st.integers(0, 150), st.booleans())
def test_every_strike_is_released_and_every_bend_centred(seed, n_notes, bends):
    notes = [replace(n, bend_cents=(50.0, -300.0)) for n in random_notes(np.random.default_rng(seed), n_notes, 3)]
    down, bend, declared = set(), {}, set()
    for message in messages(written(notes, midi={"bends": bends})):
        assert getattr(message, "channel", 0) != 9
        if message.type == "note_on":
            assert message.velocity > 0 and (message.channel, message.note) not in down
            down.add((message.channel, message.note))
        elif message.type == "note_off":
            down.remove((message.channel, message.note))
        elif message.type == "pitchwheel":
            assert message.channel in declared
            assert not message.pitch or sum(channel == message.channel for channel, _ in down) <= 1
            bend[message.channel] = message.pitch
        elif message.is_cc(6):
            declared.add(message.channel)
    assert not down and not any(bend.values())
    assert bool(bend) == bool(bends and notes)


def test_times_do_not_drift_over_many_notes(tmp_path):
    edges_s = (np.arange(20_001) * 0.1803).tolist()
    (tmp_path / "a.mid").write_bytes(written([Note(a, b, 60) for a, b in pairwise(edges_s)], TempoMap.steady(97)))
    np.testing.assert_allclose([note.onset_s for note in read_notes(tmp_path / "a.mid")], edges_s[:-1], atol=0.001)


@pytest.mark.parametrize(("name", "encoding"), [("café.v2", "latin-1"), ("Песня 歌", "utf-8")])
def test_the_track_is_named_for_the_file(name, encoding):
    data = written(SCALE, source=Path(f"{name}.wav"), rhythm={"time_signature": "6/8"})
    midi = mido.MidiFile(file=io.BytesIO(data), charset=encoding)
    assert midi.tracks[1].name == name
    assert (midi.tracks[0][0].numerator, midi.tracks[0][0].denominator) == (6, 8)


def test_fluidsynth_plays_a_bend_at_its_pitch(tmp_path):
    need(shutil.which("fluidsynth") and FONT.exists(), "FluidSynth and timgm6mb-soundfont")

    def peak_hz(notes, **midi):
        (tmp_path / "a.mid").write_bytes(written(notes, TempoMap.steady(77), midi={"program": "ocarina", **midi}))
        subprocess.run(["fluidsynth", "-qni", "-F", "a.wav", FONT, "a.mid"], cwd=tmp_path, check=True)
        audio, rate_hz = soundfile.read(tmp_path / "a.wav")
        return np.abs(np.fft.rfft(audio[:rate_hz, 0])).argmax()

    bent = [Note(0, 1, 69, bend_cents=(500.0,) * 50)]
    assert peak_hz(bent) == pytest.approx(440, rel=0.01)
    assert peak_hz(bent, bends=True, bend_range_semitones=12) == pytest.approx(587.3, rel=0.01)
    assert peak_hz(TRIADS, bends=True) > 190
