import io
import json
import os
import shutil
import subprocess
import sys
import warnings
import zipfile
from dataclasses import replace
from xml.etree.ElementTree import tostring

import numpy as np
import pytest
from lxml import etree
from scipy.ndimage import binary_dilation

from tests.conftest import need, one_line
from tests.pieces import BAND, opened
from tests.sheets import chords_of, line, piece_of, read_sheet, sections_of, sheet_of, song, words_on, words_under
from transcribe import Hit, Note, Pedal, Piece
from transcribe.arranging.easy import easy_piano
from transcribe.core.errors import TranscribeWarning
from transcribe.formats import sheet
from transcribe.formats.files import encode
from transcribe.formats.sheet import encode_sheet, fonts, svg_pages
from transcribe.formats.sheet.pdf import encode_pdf
from transcribe.formats.sheet.svg import parse
from transcribe.notation.options import SheetOptions

pytestmark = pytest.mark.filterwarnings("error:the engraver says")

PIANO = piece_of(
    line("r:3 G4:1 C5:3/2 D5:1/2 Eb5:1/3 F5 G5 F#5:2 G5:1/4 C7 Eb7 G7 C7:2") + line("r:4 C3+G3:2 Ab2 G2:4"),
    pedal=[Pedal(2.5, 3.6), Pedal(3.7, 4.8)],
    title="piano.wav",
)
SUNG = piece_of(line("C4:2/3 D4:1/3 " * 10 + "E4:4", "vocals", jitter_s=0.02, touch=0.9))
FLAMS = replace(BAND, drums=[*BAND.drums, Hit(2.0, 38), Hit(2.05, 38)])


def words(page):
    return [text.text for text in etree.fromstring(page).iter("{*}text")]


def pdf_text(data):
    need(shutil.which("pdftotext"), "poppler")
    done = subprocess.run(["pdftotext", "-enc", "UTF-8", "-", "-"], input=data, capture_output=True, check=True)
    assert not done.stderr
    return done.stdout.decode()


def test_the_strict_reader_refuses_a_wrong_sheet():
    document = encode_sheet(PIANO, "musicxml")
    read_sheet(document)
    for right, wrong in ((b">48</duration>", b">24</duration>"), (b">sharp<", b">flat<"), (b">end<", b">continue<")):
        with pytest.raises(AssertionError):
            read_sheet(document.replace(right, wrong, 1))
    with pytest.raises(etree.DocumentInvalid):
        read_sheet(document.replace(b"<dot />", b"<spot />"))


@pytest.mark.parametrize("notes", [[], [Note(0.3, 0.31, 60)], [Note(0, 0, 60)]], ids=["none", "one", "no length"])
def test_no_note_or_one_gives_a_sheet_in_every_format(notes):
    piece = Piece(notes=notes)
    assert len(sheet_of(piece).notes) == len(notes)
    assert etree.fromstring(encode_sheet(piece, "svg")).findall(".//{*}use")
    assert "120" in pdf_text(encode_sheet(piece, "pdf"))


def test_an_mxl_file_is_the_same_document_in_the_standard_container():
    with zipfile.ZipFile(io.BytesIO(encode_sheet(PIANO, "mxl"))) as archive:
        first = archive.infolist()[0]
        assert (first.filename, first.compress_type) == ("mimetype", zipfile.ZIP_STORED)
        path = etree.fromstring(archive.read("META-INF/container.xml")).find(".//rootfile").get("full-path")
        assert archive.read(path) == encode_sheet(PIANO, "musicxml")


@pytest.mark.parametrize("format", ["mxl", "svg", "pdf"])
def test_one_piece_always_gives_the_same_bytes(format):
    assert encode_sheet(PIANO, format) == encode_sheet(PIANO, format)


def test_names_stay_text():
    title, part = '<b>R&B</b> "{nb}" **é** (x\\', "<i>&amp;"
    piece = piece_of(line("C5", part) + line("C3", "bass"), title=f"\n{title}\x00.mp3")
    root = sheet_of(piece).root
    assert (root.findtext(".//work-title"), root.findtext(".//part-name")) == (title, part)
    assert {title, part} <= set(words(encode_sheet(piece, "svg")))
    printed = pdf_text(encode_sheet(piece, "pdf"))
    assert title in printed and part in printed


def test_long_part_names_are_shortened_on_the_page_and_keep_their_number():
    names = ("Clarinet II", "Flute, as it was played on the second day")
    piece = piece_of(line("C5", names[0]) + line("C4", names[1]))
    assert sheet_of(piece).root.xpath("//part-abbreviation/text()") == ["Clarin. II", "Flute."]
    assert {names[0], "Flute, as it was played…"} <= set(words(svg_pages(piece)[0]))


def test_a_pdf_takes_other_scripts_from_installed_fonts_or_says_that_it_cannot(monkeypatch):
    piece = piece_of(line("C5"), title="Песня 1")
    with monkeypatch.context() as patch, pytest.warns(TranscribeWarning, match="no installed font has"):
        patch.setattr(fonts, "_FOLDERS", ())
        assert "????? 1" in pdf_text(encode_sheet(piece, "pdf"))
    need(not fonts.fonts_for(set(piece.title))[1], "a font with Cyrillic")
    assert piece.title in pdf_text(encode_sheet(piece, "pdf"))


def test_the_swing_mark_keeps_its_note_which_no_text_font_has():
    assert {"Swing", "= 100"} <= set(words(svg_pages(SUNG)[0]))
    with warnings.catch_warnings():
        warnings.simplefilter("error", TranscribeWarning)
        encode_sheet(SUNG, "pdf")


def test_the_pdf_shows_what_another_reader_makes_of_the_svg():
    from fpdf import FPDF

    need(shutil.which("pdftoppm"), "poppler")

    def ink(data):
        done = subprocess.run(["pdftoppm", "-r", "150", "-H", "600", "-gray"], input=data, capture_output=True)
        assert not done.stderr
        return np.frombuffer(done.stdout.split(b"\n", 3)[3], np.uint8).reshape(600, -1)

    page = parse(svg_pages(PIANO)[0])
    other = FPDF(unit="pt", format="A4")
    for group in page.iter("g"):
        group[:] = [element for element in group if element.tag != "text"]
    other.add_page()
    other.image(io.BytesIO(tostring(page)), 0, 0, other.w, other.h)
    ours, theirs = ink(encode_pdf([tostring(page).decode()], "")), ink(bytes(other.output()))
    assert (theirs < 96).sum() > 10_000
    for one, other in ((ours, theirs), (theirs, ours)):  # a line may snap to the next pixel
        assert not ((one < 96) & ~binary_dilation(other < 224, np.ones((3, 3)))).any()


def test_a_long_sheet_has_pages_and_every_sign_on_them_is_defined():
    piece = piece_of(line("C5:1/4 D5 E5 F5 " * 200))
    n_pages, root = len(svg_pages(piece)), etree.fromstring(encode_sheet(piece, "svg"))
    used = [use.get("{http://www.w3.org/1999/xlink}href")[1:] for use in root.iter("{*}use")]
    assert len(root.findall("{*}svg")) == n_pages > 1
    assert len(used) > 800 and set(used) <= set(root.xpath("//@id"))


def test_the_work_grows_in_step_with_the_piece():
    def calls(n_bars):
        count = 0

        def tally(frame, event, arg):
            nonlocal count
            count += 1

        right, left = "E5:1/3 D5 C5 G5:3 " * n_bars, "C3+G3:2 G2:1 r " * n_bars
        pedal = [Pedal(2.4 * bar + 0.1, 2.4 * bar + 2) for bar in range(n_bars)]
        piece = piece_of(line(right, jitter_s=0.01) + line(left), pedal=pedal)
        sys.setprofile(tally)
        try:
            encode_sheet(piece, "musicxml")
        finally:
            sys.setprofile(None)
        return count

    calls(2)
    assert calls(80) < 8.8 * calls(10)


def through_musescore(folder, documents, suffixes):
    """Writes each document under its name, and has MuseScore save it as NAME.SUFFIX."""
    need(program := shutil.which("musescore3") or shutil.which("mscore3"), "MuseScore 3")
    for name, document in documents.items():
        (folder / name).write_bytes(document)
    (folder / "jobs.json").write_text(json.dumps([{"in": n, "out": f"{n}.{s}"} for n in documents for s in suffixes]))
    homes = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"), str(folder))
    environment = os.environ | homes | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run([program, "-j", "jobs.json"], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0
    assert not [row for row in done.stderr.splitlines() if "error" in row.lower() or "corrupt" in row.lower()]
    warnings.filterwarnings("ignore", "Tempo, Key or Time signature")  # MuseScore puts a key in each track


def test_musescore_opens_a_piano_piece_a_band_and_a_sung_line_and_plays_the_same_notes(tmp_path):
    pieces = {"piano.musicxml": PIANO, "band.mxl": FLAMS, "sung.musicxml": SUNG}
    through_musescore(tmp_path, {n: encode_sheet(p, n.partition(".")[2]) for n, p in pieces.items()}, ["mid"])
    for name, piece in pieces.items():
        played = [
            note.pitch for part in opened((tmp_path / f"{name}.mid").read_bytes()).instruments for note in part.notes
        ]
        assert sorted(played) == sorted(event.pitch for event in (*piece.notes, *piece.drums))


def test_musescore_plays_a_tab_a_transposed_part_and_an_easy_piece_and_shows_chords_and_words(tmp_path):
    whole, easy = song(1), easy_piano(song(1))
    sheets = {
        "tab.musicxml": (whole, "guitar", SheetOptions(only=("guitar",), tab=True, capo=1, tidy=True)),
        "sax.musicxml": (whole, "vocals", SheetOptions(layout="lead", written_for="tenor sax")),
        "easy.musicxml": (easy, None, SheetOptions(layout="easy")),
    }
    through_musescore(tmp_path, {n: encode_sheet(p, "musicxml", o) for n, (p, _, o) in sheets.items()}, ["mid", "mscx"])
    for name, (piece, part, _) in sheets.items():
        tracks = opened((tmp_path / f"{name}.mid").read_bytes()).instruments
        played = {(round(note.start / 0.15), note.pitch) for track in tracks for note in track.notes}
        assert played == {(round(n.onset_s / 0.15), n.pitch) for n in piece.notes if part in (None, n.instrument)}
    score = etree.parse(tmp_path / "easy.musicxml.mscx")
    assert score.xpath("//Lyrics/text/text()")[:4] == ["Eve", "ry", "lit", "tle"]
    assert score.xpath("//Harmony/root/text()")[:3] == ["14", "12", "17"]  # C, B flat and A, on its line of fifths
    assert score.xpath("//RehearsalMark/text//text()") == ["Intro", "Verse", "Chorus"]


def test_words_and_names_of_any_script_stay_text_in_every_format():
    typed = ["<b>&amp;", "a_b~c", '"{nb}"', "(x\\", "żółć", "Пес", "ήλιος", "♭", "שלום"]
    notes = line("C5 " * len(typed), "vocals")
    piece = piece_of(notes, words=words_under(notes, " ".join(typed)), chords=chords_of("Bbm7 F#/A#"))
    piece = replace(piece, sections=sections_of("R&B <i>", 3))
    assert sheet_of(piece).root.xpath("//lyric/text/text()") == typed
    shown = [*typed, "R&B <i>", "B♭m7", "F♯/A♯"]
    assert set(shown) <= set(words(encode_sheet(piece, "svg")))
    need(not fonts.fonts_for(set("".join(typed)))[1], "fonts with Greek, Cyrillic and Hebrew")
    printed = pdf_text(encode_sheet(piece, "pdf")).replace(" ", "")
    assert [text for text in shown if text.replace(" ", "") not in printed] == []


def test_a_chords_flat_needs_no_installed_font_and_a_word_that_none_has_is_warned_of(monkeypatch):
    monkeypatch.setattr(fonts, "_FOLDERS", ())
    piece = piece_of(notes := line("C5", "vocals"), chords=chords_of("Bb"))
    with warnings.catch_warnings(action="error", category=TranscribeWarning):
        assert "B♭" in pdf_text(encode_sheet(piece, "pdf"))
    with pytest.warns(TranscribeWarning, match="no installed font has 歌"):
        assert "?" in pdf_text(encode_sheet(replace(piece, words=words_under(notes, "歌")), "pdf"))


def test_wide_letters_get_their_room():
    notes = line("C5:1/4 " * 8, "vocals")
    page = parse(svg_pages(piece_of(notes, words=words_under(notes, "歌声響 " * 8)))[0])
    sung = [text for text in page.iter("text") if text.text == "歌声響"]
    assert len(sung) == 8 and min(np.diff([float(text.get("x")) for text in sung])) > 3 * float(
        sung[0].get("font-size")
    )


@pytest.mark.parametrize("options", [{"layout": "lead"}, {"only": ("drums",), "tidy": True}])
def test_each_section_starts_a_printed_line_with_its_bar_number(options):
    page = parse(svg_pages(song(), SheetOptions(**options))[0])
    lines = [{text.text for text in system.iter("text")} for system in page.findall("g/g")]
    starts = [{"Intro"}, {"Verse", "5"}, {"Chorus", "9"}, {"Verse", "13"}, {"Chorus", "17"}]
    assert len(lines) == 5 and all(wanted <= found for wanted, found in zip(starts, lines, strict=True))


def test_under_slashes_the_tablature_shows_one_shape_a_bar():
    piece = piece_of(
        line("E3+G3+C4 C3+E3+G3+C4 C3+E3+G3+C4 G3+C4 E3+G3+C4:2 C3+E3+G3+C4", "guitar"), chords=chords_of("C", 8)
    )
    assert sorted(text for text in words_on(piece, tab=True, tidy=True)[0] if text.isdigit()) == sorted("3201" * 2)


def test_a_rest_of_several_bars_keeps_its_rehearsal_mark_and_stands_in_both_staves():
    piece = piece_of(line("C5:4", "vocals") + line("r:16 C3+E5:4", "piano"), sections=sections_of("Intro", 4, "A", 1))
    rest = parse(svg_pages(piece, SheetOptions(only=("piano",)))[0]).find("g/g")
    assert "Intro" in [text.text for text in rest.iter("text")]
    assert len({block.get("y") for block in rest.iter("rect") if float(block.get("width")) > 5000}) == 2


def test_a_long_lead_sheet_shrinks_to_three_pages_that_each_name_the_song():
    assert len(words_on(song(17), only=("vocals",))) > 3
    pages = words_on(song(17), layout="lead")
    assert len(pages) == 3 and all("Every light" in page for page in pages)


def test_convert_writes_the_sheet_that_the_file_holds(call, tmp_path):
    (tmp_path / "piano.mid").write_bytes(encode(PIANO, "mid"))
    call("convert", "piano.mid", "-o", "piano.musicxml", "--key", "C minor")
    found = read_sheet((tmp_path / "piano.musicxml").read_bytes())
    assert found.voices[1].startswith("G4:1 | C5:3/2 D5:1/2 Eb5:1/3 F5:1/3 G5:1/3 F#5:1~ | F#5:1")


def test_convert_writes_each_part_for_its_own_instrument(call, tmp_path):
    duet = piece_of(line("C5:4 C5 C5", "Clarinet") + line("r:8 C3:4", "Cello"), programs={"Clarinet": 71, "Cello": 42})
    (tmp_path / "duet.mid").write_bytes(encode(duet, "mid"))
    call("convert", "duet.mid", "--written-for", "own", "-o", "{part}.musicxml")
    written = {path.stem.lower(): read_sheet(path.read_bytes()).voices[1] for path in tmp_path.glob("*.musicxml")}
    assert written == {"clarinet": "D5:4 | D5:4 | D5:4", "cello": "r:4 | r:4 | C3:4"}


def test_sound_becomes_a_sheet(call, scale_wav, tmp_path):
    call(scale_wav, "-o", "scale.musicxml")
    found = read_sheet((tmp_path / "scale.musicxml").read_bytes())
    assert [note.name for note in found.notes] == ["C4", "D4", "E4", "F4", "G4", "A4", "B4", "C5"]
    assert len({note.length for note in found.notes[:-1]}) == 1 and found.root.findtext(".//work-title") == "scale"


def test_without_the_extra_musicxml_works_and_pdf_says_what_to_install(call, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "verovio", None)
    monkeypatch.setattr(sheet, "find_spec", lambda name: None)
    (tmp_path / "piano.mid").write_bytes(encode(PIANO, "mid"))
    call("convert", "piano.mid", "-o", "piano.mxl")
    assert "[sheet]" in one_line(call("convert", "piano.mid", "-o", "piano.pdf", status=1))
    assert not (tmp_path / "piano.pdf").exists()
