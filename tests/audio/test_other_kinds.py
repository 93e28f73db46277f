import io
import zipfile

import pytest

import transcribe
from tests.sounds import SCALE
from transcribe import TranscribeError, Transcription

SCORE = '<?xml version="1.0"?>\n<!-- by hand -->\n<score-partwise version="4.0"><part-list/></score-partwise>'


def archive(*names):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as files:
        for name in names:
            files.writestr(name, SCORE)
    return file.getvalue()


def complaint(tmp_path, content):
    (path := tmp_path / "song.wav").write_bytes(content)  # the content counts, and the suffix does not
    with pytest.raises(TranscribeError) as raised:
        transcribe.transcribe(path)
    return str(raised.value).removeprefix(f"{path}: ")


@pytest.mark.parametrize(("format", "what"), [("mid", "MIDI"), ("json", "JSON"), ("csv", "table"), ("txt", "table")])
def test_a_note_file_is_sent_to_convert(format, what, tmp_path):
    said = complaint(tmp_path, Transcription(notes=SCALE).to_bytes(format))
    assert what in said and "not a recording; use `transcribe convert`" in said


@pytest.mark.parametrize(
    ("content", "what"),
    [
        *((SCORE.encode(encoding), "a MusicXML score") for encoding in ("utf-8", "utf-8-sig", "utf-16")),
        (archive("META-INF/container.xml", "score.xml"), "a compressed MusicXML score"),
        (archive("META-INF/container.xml", "song.mscx"), "a MuseScore score"),
        (archive("takes/one.wav"), "a zip archive"),
        (b"\x18FICHIER GUITAR PRO v5.10\0\0\0", "a Guitar Pro score"),
        (b"%abc-2.1\nX:1\nK:G\nGABc|", "a tune in ABC notation"),
        (b"%PDF-1.4\n", "a PDF document"),
        (b'<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg"/>', "a picture"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_score_says_what_it_is(content, what, tmp_path):
    assert complaint(tmp_path, content).startswith(f"is {what}, not a recording; ")
