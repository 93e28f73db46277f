"""MIDI as other programs write it: drum channels, encodings, changes of program, titles, markers and lyrics."""

import io
import json
from dataclasses import replace

import mido
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mido import Message, MetaMessage

from tests.conftest import one_line
from tests.pieces import BAND, opened
from transcribe.formats.files import encode
from transcribe.formats.json.reader import decode_json
from transcribe.formats.midi.reader import decode_midi
from transcribe.music.chart import ChordSymbol, FormSection, Syllable
from transcribe.music.harmony import QUALITIES
from transcribe.music.lyrics import in_lines, sung_syllables, word_of


def saved(*tracks, kind=1):
    file = io.BytesIO()
    mido.MidiFile(type=kind, ticks_per_beat=100, tracks=list(map(mido.MidiTrack, tracks))).save(file=file)
    return file.getvalue()


def read(*tracks, kind=1, **how):
    return decode_midi(saved(*tracks, kind=kind), "a", **how)


def again(piece):
    """Through JSON, and then through MIDI."""
    return decode_midi(encode(decode_json(encode(piece, "json").decode()), "mid"), "a")


def beat(channel=0, note=60):
    return [Message("note_on", channel=channel, note=note), Message("note_off", channel=channel, note=note, time=100)]


def text(kind, words, encoding="utf-8"):
    return MetaMessage(kind, **{"name" if kind == "track_name" else "text": words.encode(encoding).decode("latin-1")})


def exclusive(digits):
    return Message("sysex", data=bytes.fromhex(digits))


def bank(channel, number):
    return Message("control_change", channel=channel, control=0, value=number)


GS, XG = exclusive("4110421240007f0041"), exclusive("43104c00007e00")


@pytest.mark.parametrize(
    ("set_up", "drums"),
    [
        ([], {9}),
        ([XG, bank(8, 127), bank(10, 126)], {8, 9, 10}),
        ([bank(8, 127), bank(9, 0)], {8, 9}),
        ([XG, bank(9, 0)], set()),
        ([XG, exclusive("43104c080a0702"), bank(10, 0)], {9, 10}),
        ([GS, bank(8, 127)], {9}),
        ([GS, exclusive("41104212401a15020f"), exclusive("411042124019150111")], {8, 9, 10}),
        ([GS, exclusive("41104212401015001b")], set()),
        ([bank(8, 120), bank(9, 121)], {8}),
    ],
)
def test_drum_channels(set_up, drums):
    piece = read(set_up, *(beat(channel, 30 + channel) for channel in (8, 9, 10)))
    for own in piece, again(piece):
        assert {hit.pitch - 30 for hit in own.drums} == drums
        assert {note.pitch - 30 for note in own.notes} == {8, 9, 10} - drums


def test_a_channel_may_turn_to_drums_midway():
    piece = read([XG, *beat(), bank(0, 127), *beat(note=38), bank(0, 0), *beat()])
    assert ([n.onset_s for n in piece.notes], [hit.onset_s for hit in piece.drums]) == ([0, 1], [0.5])


@pytest.mark.parametrize(
    "names",
    [
        {"フルート": "shift_jis", "Oboe d’amore – solo": "cp1252"},
        dict.fromkeys(["Flûte", "Violão", "Größe", "© 1997"], "cp1252"),
        dict.fromkeys(["Скрипка 1", "Бас", "Piano"], "cp1251"),
        dict.fromkeys(["钢琴", "长笛", "主旋律"], "gbk"),
        dict.fromkeys(["ピアノ", "ﾄﾞﾗﾑ", "Gt 左"], "shift_jis"),
        dict.fromkeys(["피아노", "바이올린"], "cp949"),
        dict.fromkeys(["Песня 歌", "ÀÉÎÕ"], "utf-8"),
    ],
)
def test_names_in_older_encodings(names):
    piece = read(*([text("track_name", name, own), *beat(n)] for n, (name, own) in enumerate(names.items())))
    assert [track.name for track in piece.tracks] == [track.name for track in again(piece).tracks] == list(names)


def test_a_flag_settles_the_encoding(call, tmp_path):
    (tmp_path / "a.mid").write_bytes(saved([text("track_name", "Flet główny", "cp852"), *beat()]))
    done = call("convert", "a.mid", "-o", "-", "--format", "json", "--encoding", "cp852")
    assert json.loads(done.out)["notes"][0]["instrument"] == "Flet główny"
    assert "--encoding must be" in one_line(call("convert", "a.mid", "-o", "b.mid", "--encoding", "hex", status=2))


@pytest.mark.parametrize("channel", [0, 9])
def test_a_player_who_changes_program_is_one_part_and_keeps_the_changes(channel):
    played = [m for n in (40, 45, 40) for m in (Message("program_change", channel=channel, program=n), *beat(channel))]
    piece = read([text("track_name", "Violin"), *played])
    assert len(piece.tracks) == 1 and [own.program for own in piece.notes or piece.drums] == [None, 45, None]
    heard = opened(encode(again(piece), "mid")).instruments
    assert sorted((n.start, part.program) for part in heard for n in part.notes) == [(0, 40), (0.5, 45), (1, 40)]


@pytest.mark.parametrize(
    ("kind", "name", "n_parts", "title", "names"),
    [
        (0, "St. Louis Blues", 2, "St. Louis Blues", ["", ""]),
        (0, "Piano Man", 1, "Piano Man", [""]),
        (0, "Bass", 1, "", ["Bass"]),
        (0, "untitled", 2, "", ["", ""]),
        (1, "Evening Song", 2, "Evening Song", ["", ""]),
        (1, "Tempo Track", 1, "", [""]),
    ],
)
def test_the_name_of_the_song_is_its_title(kind, name, n_parts, title, names):
    first, notes = [text("track_name", name)], [m for channel in range(n_parts) for m in beat(channel)]
    piece = read(first, beat(0), *[beat(1)] * (n_parts - 1)) if kind else read(first + notes, kind=0)
    for own in piece, again(piece):
        assert (own.title, [track.name for track in own.tracks]) == (title, names)


def sung(kind, *texts, encoding="utf-8"):
    return [message for own in texts for message in (text(kind, own, encoding), *beat())]


@pytest.mark.parametrize(
    "tracks",
    [
        [sung("lyrics", "Hel", "lo ", "you\r", "a", "gain ")],
        [sung("lyrics", "Hel-", "lo", "you\n", "a-", "gain")],
        [sung("lyrics", "Hel- ", "lo ", "you ", "\na- ", "gain ")],
        [[text("lyrics", "{@LATIN}"), *sung("lyrics", "<Hel", "lo", " you", "/a", "gain")]],
        [[text("text", "@KMIDI KARAOKE FILE")], sung("text", "\\Hel", "lo", " you", "/a", "gain")],
    ],
)
def test_lyrics(tracks):
    words = read(*tracks).words
    assert [(w.text, w.onset_s, w.offset_s, w.starts_line) for w in words] == [
        ("Hello", 0, 1, True),
        ("you", 1, 1.5, False),
        ("again", 1.5, 2.5, True),
    ]
    assert words[0].syllables == (Syllable(0, "Hel"), Syllable(0.5, "lo"))


def test_of_verses_under_one_tune_the_first_is_read():
    rows = (("ci", "mon"), ("ty ", "ey "), ("lights ", "talks "))
    piece = read([message for first, second in rows for message in (text("lyrics", first), *sung("lyrics", second))])
    assert [word.text for word in piece.words] == ["city", "lights"]


def test_a_karaoke_file_has_a_title_and_plain_texts_are_no_lyrics():
    head = [text("track_name", "Words"), text("text", "@TКатюша", "cp1251")]
    piece = read(head + sung("text", "Рас", "цве", "та", "ли", " яб", "ло", "ни", encoding="cp1251"))
    assert (piece.title, [word.text for word in piece.words]) == ("Катюша", ["Расцветали", "яблони"])
    assert read(sung("text", "Made ", "by ", "me")).words == ()


@pytest.mark.parametrize(
    ("markers", "chords", "sections"),
    [
        (["Setup", "A", "B", "A2"], [], ["A", "B", "A2"]),
        (["Intro", "C M7", "A", "Dm 7"], ["C:maj7", "A:maj", "D:min7"], ["Intro"]),
        (["C7", "F7", "loopEnd"], ["C:7", "F:7"], []),
    ],
)
def test_markers(markers, chords, sections):
    piece = read(sung("marker", *markers))
    assert ([chord.label for chord in piece.chords], [own.name for own in piece.sections]) == (chords, sections)


SYLLABLES = st.lists(st.sampled_from(["la", "é", "well-", "/x", "ж’", "<b>", "oui !", "{x}"]), min_size=1, max_size=2)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(SYLLABLES, st.booleans()), min_size=1, max_size=2),
    st.sampled_from(list(QUALITIES)),
    st.sampled_from(["A", "Verse 1", "End", "[x]", "Припев"]),
)
def test_a_chart_survives_midi(rows, quality, name):
    words = tuple(
        word_of([Syllable(n + k / 2, own) for k, own in enumerate(texts)], n + 0.75, starts_line or not n)
        for n, (texts, starts_line) in enumerate(rows)
    )
    chords = (ChordSymbol(0, 0.5, "N"), ChordSymbol(0.5, 1, f"Bb:{quality}"), ChordSymbol(1, 1.6, "G:maj/3"))
    piece = replace(BAND, words=words, chords=chords, sections=(FormSection(0, 1, "Intro"), FormSection(1, 2, name)))
    found = again(piece)
    assert found.chords[:3] == chords and [(s.onset_s, s.name) for s in found.sections] == [(0, "Intro"), (1, name)]
    assert [[w.text for w in line] for line in in_lines(found.words)] == [[w.text for w in n] for n in in_lines(words)]
    for word, own in zip(words, found.words, strict=True):
        assert [s.text for s in sung_syllables(own)] == [s.text for s in sung_syllables(word)]
        assert [s.onset_s for s in sung_syllables(own)] == pytest.approx(
            [s.onset_s for s in sung_syllables(word)], abs=1e-3
        )
    tracks = mido.MidiFile(file=io.BytesIO(encode(piece, "mid"))).tracks
    assert [track.name for track in tracks if any(message.type == "lyrics" for message in track)] == ["vocals"]
