"""Tables as other tools write them."""

import json

import pytest

from transcribe import SettingError, TranscribeError, read_notes
from transcribe.formats.files import read_piece

TUNE = [(0.25, 0.625, 60), (0.75, 1.125, 64), (1.25, 1.625, 67), (1.75, 2.125, 72)]
NAMES = {60: "C4", 64: "E4", 67: "G4", 72: "C5"}


def table(header, row, tune=TUNE):
    def cells(on, off, pitch):
        times = {"on": on, "off": off, "length": off - on}
        counts = {f"{name}_ms": round(1000 * time_s) for name, time_s in times.items()}
        counts |= {f"{name}_n": round(44_100 * time_s) for name, time_s in times.items()}
        return {**times, **counts, "pitch": pitch, "hz": 440 * 2 ** ((pitch - 69) / 12), "name": NAMES.get(pitch)}

    return "\n".join([header] * bool(header) + [row.format(**cells(*note)) for note in tune]) + "\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "notes"


def assert_reads(path, text, tune=TUNE, **hints):
    path.write_text(text, "utf-8")
    assert [(round(n.onset_s, 4), round(n.offset_s, 4), n.pitch) for n in read_notes(path, **hints)] == tune


PLAIN = {
    "Basic Pitch": ("start_time_s,end_time_s,pitch_midi,velocity,pitch_bend", "{on},{off},{pitch},80,0,1,1,-1"),
    "Onsets and Frames": ("# onset,offset,note,velocity", "{on:f}\t{off:f}\t{pitch:f}\t80.000000"),
    "Tony": ("", "{on:.9f},{hz:.3f},{length:.9f},0.8,"),
    "Tony, with labels": ("", "{on:.9f},{hz:.3f},{length:.9f},0.8,la"),
    "Sonic Visualiser": ("TIME,VALUE,DURATION,LEVEL,LABEL", "{on},{hz:.2f},{length},0.8,New Point"),
    "Sonic Visualiser, MIDI": ("TIME,VALUE,DURATION,LEVEL,LABEL", "{on},{pitch},{length},0.8,"),
    "Audacity, names": ("", "{on:f}\t{off:f}\t{name}"),
    "Audacity, with ranges": ("", "{on:f}\t{off:f}\t{name}\n\\\t100.0\t900.0"),
    "MusicNet": (
        "start_time,end_time,instrument,note,start_beat,end_beat,note_value",
        "{on_n},{off_n},41,{pitch},0,1,x",
    ),
    "MAPS": ("OnsetTime\tOffsetTime\tMidiPitch", "{on}\t{off}\t{pitch}"),
    "pandas": (",start,end,pitch", "0,{on},{off},{pitch}"),
    "durations": ("onset,duration,pitch", "{on},{length},{pitch}"),
    "milliseconds": ("onset_ms,offset_ms,pitch", "{on_ms},{off_ms},{pitch}"),
    "microseconds": ("Onset [µs],Offset [µs],Pitch", "{on_ms}000,{off_ms}000,{pitch}"),
    "hertz as the note": ("# onset,offset,note,velocity", "{on:f}\t{off:f}\t{hz:f}\t0.6"),
    "mixed units": ("Start (s);Length [ms];Note", "{on};{length_ms};{name}"),
    "a row of units": ("start,end,frequency\nms,ms,Hz", "{on_ms},{off_ms},{hz:.1f}"),
    "thousands": ("onset_ms;offset_ms;pitch", "{on_ms:,};{off_ms:,};{pitch}"),
    "MIREX in whole hertz": ("", "{on}\t{off}\t{hz:.0f}"),
}
# The header, the row, what the message says, and what settles it.
DOUBTFUL = {
    "MIDI or hertz": ("", "{on:f}\t{off:f}\t{pitch}", "MIDI number or hertz", {"columns": "onset,offset,pitch"}),
    "strange header": ("from,to,what", "{on},{off},{pitch}", "header", {"columns": "onset,offset,pitch"}),
    "strange header, hertz": ("von;bis;Ton", "{on};{off};{hz:.1f}", "header", {"columns": "onset,offset,hz"}),
    "numbered columns": ("0,1,2", "{on},{off},{pitch}", "header", {"columns": "onset,offset,pitch"}),
    "four columns": ("", "{on} {off} {pitch} 100", "4 values", {"columns": "onset,offset,pitch,velocity"}),
    "lengths": ("", "{on} {length} {hz:.2f}", "no offset", {"columns": "onset,duration,hz"}),
    "milliseconds": ("onset,offset,pitch", "{on_ms},{off_ms},{pitch}", "would last 375", {"time_unit": "ms"}),
    "samples": ("start,end,note", "{on_n},{off_n},{name}", "would last", {"time_unit": 44_100}),
}


@pytest.mark.parametrize("tool", PLAIN)
def test_a_table_opens_unasked(tool, path):
    assert_reads(path, table(*PLAIN[tool]))


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubt_is_named_with_the_flag_that_settles_it(case, path):
    header, row, cause, hints = DOUBTFUL[case]
    flag = "--columns" if "columns" in hints else "--time-unit"
    with pytest.raises(TranscribeError, match=f"line \\d: .*{cause}.*{flag}"):
        assert_reads(path, table(header, row))
    assert_reads(path, table(header, row), **hints)


def test_a_bass_line_in_whole_hertz_is_no_midi(path):
    tune = [(on, off, pitch) for (on, off, _), pitch in zip(TUNE, (33, 40, 43, 45), strict=True)]
    assert_reads(path, table("", "{on}\t{off}\t{hz:.0f}", tune), tune)


@pytest.mark.parametrize("pitches", [(33, 40, 43, 45), (33, 40, 43, 52)])
def test_low_hertz_under_the_name_pitch_are_not_read_as_midi_numbers(pitches, path):
    tune = [(on, off, pitch + 0.1) for (on, off, _), pitch in zip(TUNE, pitches, strict=True)]
    text, tune = table("start,end,pitch", "{on},{off},{hz:.2f}", tune), [(a, b, round(c)) for a, b, c in tune]
    with pytest.raises(TranscribeError, match=r"line 5: .* could be hertz; if so add --columns onset,offset,hz"):
        assert_reads(path, text)
    assert_reads(path, text, tune, columns="onset,offset,hz")
    assert_reads(path, table("start,end,pitch", "{on},{off},{pitch}.3"), columns="onset,offset,hz")


def test_a_header_that_lacks_a_column_is_not_taken_for_a_title(path):
    with pytest.raises(TranscribeError, match="line 1: the header"):
        assert_reads(path, table("onset_ms,offset_ms", "{on_ms},{off_ms}"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("".join(f"{n / 100},261.6,0.9\n" for n in range(9)), "every 0.01 s is a pitch track"),
        ("".join(f"{n:f}\t{n + 1:f}\t{pitch}\n" for n, pitch in enumerate((73, 78, 82, 87))), "MIDI number or hertz"),
        ("onset,offset,pitch\n250.5,625.2,60\n750.1,1125.3,64\n", "--time-unit ms"),
    ],
    ids=["CREPE", "a high chord in Audacity", "two notes in milliseconds"],
)
def test_what_only_looks_like_a_known_table_is_doubted(text, cause, path):
    with pytest.raises(TranscribeError, match=cause):
        assert_reads(path, text)


def test_what_a_tool_adds_reaches_the_piece(path):
    path.write_text(table(*PLAIN["MusicNet"]))
    assert read_piece(path).programs == {"violin": 40}
    path.write_text(table(PLAIN["Basic Pitch"][0], "{on},{off},{pitch},80,3,3"))
    assert set(read_piece(path).notes[0].bend_cents) == {100}


def test_json_of_other_tools(path):
    records = [{"startTime": on, "endTime": off, "pitch": pitch} for on, off, pitch in TUNE]
    assert_reads(path, json.dumps({"notes": [*records, {**records[0], "isDrum": True}]}))
    assert_reads(path, json.dumps([{"onset_ms": 1000 * on, "duration_ms": 375, "midi": p} for on, _, p in TUNE]))


def test_json_in_an_unstated_unit_is_not_read_as_seconds(path):
    text = json.dumps([{"start": 1000 * on, "end": 1000 * off, "midi": p, "velocity": 0.5} for on, off, p in TUNE])
    with pytest.raises(TranscribeError, match=r"would last 375.*--time-unit"):
        assert_reads(path, text)
    assert_reads(path, text, time_unit="ms")
    assert {note.velocity for note in read_notes(path, time_unit="ms")} == {64}
    assert_reads(path, json.dumps([{"onset_s": on, "offset_s": off, "midi": p} for on, off, p in TUNE]), time_unit="ms")


def test_names_survive_a_windows_spreadsheet(path):
    path.write_text(table("onset;offset;pitch;instrument", "{on};{off};{pitch};Flûte"), "cp1252")
    assert {note.instrument for note in read_notes(path)} == {"Flûte"}


@pytest.mark.parametrize("hints", [{"columns": "onset,pitch"}, {"columns": "a,b,c"}, {"time_unit": "bars"}])
def test_a_wrong_hint_is_a_wrong_call(hints, path):
    with pytest.raises(SettingError, match="must"):
        read_notes(path, **hints)
