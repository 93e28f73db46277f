"""Names the files that people give by mistake for a recording, and says what to do with each."""

import codecs
import re

from transcribe.audio.excerpt import Excerpt

_HEAD_BYTES, _TAIL_BYTES = 4096, 2**16

_CONVERT = "use `transcribe convert` to make a sheet or another note file of it"
_EXPORT = "export it as MIDI for `transcribe convert`, or as sound"
_NO_READING = "printed music cannot be read, so give a sound or video file"
_XML = rb"(?=\s*<)(?s:.*)"
_NUMBER = rb"-?\d+(?:\.\d+)?"

# The start of the file, what it is, and the remedy. The first match counts.
_KINDS = (
    (rb"MThd\0\0\0|RIFF(?s:....)RMID", "a MIDI file", _CONVERT),
    (_XML + rb"score-(?:part|time)wise", "a MusicXML score", _EXPORT),
    (_XML + rb"<museScore\b", "a MuseScore score", _EXPORT),
    (_XML + rb"<mei\b", "an MEI score", _EXPORT),
    (rb".FICHIER GUITAR|BCF[ZS]", "a Guitar Pro score", _EXPORT),
    (rb"\x0fSIBELIUS", "a Sibelius score", _EXPORT),
    (rb"ENIGMA |Finale\(", "a Finale score", _EXPORT),
    (rb"(?:%.*\n|\s)*+X: ?\d", "a tune in ABC notation", _EXPORT),
    (rb"(?:%.*\n|\s)*+\\version", "a LilyPond score", _EXPORT),
    (rb"%PDF-", "a PDF document", _NO_READING),
    (_XML + rb"<svg\b|\x89PNG\r\n|\xff\xd8\xff[\xdb\xe0-\xee]|GIF8[79]a", "a picture", _NO_READING),
    (rb'\s*[{\[](?s:.*)"(?:notes|onset|pitch)"', "a JSON file of notes", _CONVERT),
    (
        rb"(?i:[ -~\t]*(?:onset|pitch)[ -~\t]*\r?\n.*\d)|(?:.*\n)?(?:(?:%b[ \t,;]+){2}%b.*(?:\n|\Z)){2}"
        % (_NUMBER, _NUMBER),
        "a table of notes",
        _CONVERT,
    ),
)
# A name in a zip archive's directory, which is at its end.
_ARCHIVES = (
    (b".mscx", "a MuseScore score", _EXPORT),
    (b"score.gpif", "a Guitar Pro score", _EXPORT),
    (b"score.dat", "a Finale score", _EXPORT),
    (b"META-INF/container.xml", "a compressed MusicXML score", _EXPORT),
    (b"", "a zip archive", "unpack it, and give the recording that it holds"),
)


def _narrow(head: bytes) -> bytes:
    """Text without its byte-order mark, and with one byte for each plain letter."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return head.decode("utf-16", "ignore").encode()
    return head.removeprefix(codecs.BOM_UTF8)


def other_kind(source: Excerpt) -> str | None:
    """What the file is and what to do, going by its content. None if it may be a recording."""
    head = source.at(0, _HEAD_BYTES)
    if head.startswith((b"fLaC", b"OggS", b"ID3")) or head[8:12] == b"WAVE":  # spares compiling the patterns
        return None
    if head.startswith(b"PK\3\4"):
        tail = source.at(max(0, source.size - _TAIL_BYTES), _TAIL_BYTES)
        found = (kind for kind in _ARCHIVES if kind[0] in tail)
    else:
        found = (kind for kind in _KINDS if re.match(kind[0], _narrow(head)))
    return next((f"{what}, not a recording; {remedy}" for _, what, remedy in found), None)
