import numpy as np
import pytest

from transcribe import Metre, Note, Piece, TempoMap, TranscribeError
from transcribe.formats.beats import encode_beats, read_beats

TIMES_S, PLACES = [0.5, 1.0, 1.52, 2.0, 2.5, 3.05, 3.5], (3, 1, 2, 3, 1, 2, 3)


@pytest.fixture
def read(tmp_path):
    def read(text, *span_s, encoding="utf-8"):
        (tmp_path / "my.beats").write_bytes(text.encode(encoding))
        return read_beats(tmp_path / "my.beats", *span_s)

    return read


def rows(form, places=PLACES):
    return "".join(
        form.format(t=t, p=p, bar=(n + 2) // 3, n=n + 1) for n, (t, p) in enumerate(zip(TIMES_S, places, strict=True))
    )


@pytest.mark.parametrize(
    "text",
    [
        rows("{t:.3f}\t{p}\n"),  # madmom and Beat This!
        rows("{t:.18e} {p:.18e}\n"),  # numpy
        rows('{t:.9f},"{p}"\r\n'),  # Sonic Visualiser
        "TIME,LABEL\n" + rows("{t:.9f},{bar}.{p}\n"),
        rows("{t:.6f}\t{t:.6f}\t{p}\n\\\t0.0\t0.0\n"),  # Audacity
        rows("{t:.6f}\t{t:.6f}\t{p}\n").replace(".", ","),
        rows("{t};{p}\n").replace(".", ","),
        "# my beats\n\n" + rows("  0:{t:06.3f}   {p}  \n"),
        rows("{t}\t{p}\t{bar}\n"),
        "My song\nlabel,time\n" + rows("{p},{t}\n"),
        rows("{t}\t{p}\n", [place - 1 for place in PLACES]),
        "".join(sorted(rows("{t}\t{p}\n").splitlines(keepends=True) * 2, reverse=True)),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_times_and_places_are_read_as_other_tools_write_them(read, text, encoding):
    (run,) = read(text, encoding=encoding)
    assert (run.times_s, run.places) == (pytest.approx(TIMES_S), PLACES)


@pytest.mark.parametrize(
    "text",
    [
        rows("{t}\n"),
        rows("{t:.3f}\n").replace(".", ","),
        rows("{t},New Point\n"),
        rows("{t},{n}\n"),
        rows("{t:.6f}\t{t:.6f}\t\n"),
    ],
)
def test_times_alone_give_no_places(read, text):
    (run,) = read(text)
    assert (run.times_s, run.places) == (pytest.approx(TIMES_S), ())


def test_words_may_mark_the_bar_lines(read):
    assert read(rows("{t}\t{t}\t{p}\n", ["DB" if p == 1 else "B" for p in PLACES]))[0].places == (0, *PLACES[1:])


def test_whole_seconds_before_a_comma_are_no_decimals(read):
    (run,) = read("0,1\n1,2\n2,3\n3,1\n")
    assert (run.times_s, run.places) == ((0, 1, 2, 3), (1, 2, 3, 1))


def test_a_long_gap_parts_two_passages_and_times_count_from_the_recordings_start(read):
    text = "\n".join(map(str, [*np.arange(0, 5, 0.5), *np.arange(60, 65, 0.5)]))
    assert [run.times_s[0] for run in read(text)] == [0, 60]
    assert [run.times_s for run in read(text, 61.25, 62.25)] == [(-0.25, 0.25, 0.75, 1.25)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no beats"),
        ("MThd\0\0", "has no beats"),
        ("0.5\nnan\n", "line 2: 'nan' is not a time"),
        ("time,label\nn/a,1\n1.5,2\n", "line 2: 'n/a' is not a time"),
        ("0.5,1\n,2\n1.5,3\n", "line 2: '' is not a time"),
        ("0.5\n-7\n", "line 2: -7 is no time"),
        ("500\n1000\n1500\n", "give their times in seconds"),
        ("\n".join(map(str, np.arange(0, 1, 0.01))), "one row for each beat"),
    ],
)
def test_a_bad_file_is_refused_in_one_line(read, text, cause):
    with pytest.raises(TranscribeError, match=f"my.beats: .*{cause}"):
        read(text)


def test_ours_start_with_the_music_and_count_a_pickup_from_its_bar():
    piece = Piece(notes=[Note(0.5, 2.2, 60)], tempo=TempoMap(), metres=(Metre(2, 4), Metre(3, 4, 2)))
    assert encode_beats(piece) == "0.5000\t3\n1.0000\t1\n1.5000\t2\n2.0000\t3\n"
