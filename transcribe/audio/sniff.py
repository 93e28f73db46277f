"""Telling sound files from other files."""

import codecs
import os
import re
from pathlib import Path

from transcribe.audio.excerpt import Excerpt
from transcribe.audio.headerless import HEADERLESS
from transcribe.audio.layout.chunked import is_chunked

_HEAD_BYTES = 4096
_SUFFIXES = {
    *("wav", "wave", "rf64", "w64", "bwf", "aif", "aiff", "aifc", "caf", "au", "flac", "ogg", "oga", "opus", "spx"),
    *("mp3", "mp2", "m4a", "m4b", "aac", "wma", "mka", "wv", "tta", "ape", "tak", "mpc", "ac3", "eac3", "amr", "dsf"),
    *("webm", "mkv", "mp4", "m4v", "mov", "3gp", "avi", "m2ts", "flv", "mpg", "mpeg", "vob", "wmv", "ogv", "gsm"),
}
# An ftyp box also starts a photograph, and FF FE also starts UTF-16 text.
_SOUND = re.compile(
    rb"fLaC|OggS|ID3[\2-\4]|\xff[\xfa\xfb\xf0-\xf3\xf8\xf9\xe2\xe3]|\x1a\x45\xdf\xa3|....ftyp(?!hei|mif|avi|crx)|#!AMR",
    re.DOTALL,
)
# Notes, pictures, documents and archives.
_OTHER = re.compile(
    rb"MThd|RIFF....(RMID|WEBP|sfbk)|\x89PNG|\xff\xd8\xff|GIF8|BM....\0\0\0\0|II\*\0|MM\0\*|....ftyp"
    rb"|%PDF|PK\x03\x04|\x1f\x8b|\xd0\xcf\x11\xe0|\x93NUMPY",
    re.DOTALL,
)
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")


def _is_text(head: bytes) -> bool:
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
    return wide or not _CONTROL.search(head)


def holds_sound(path: Path) -> bool | None:
    """By content, or by a suffix that promises sound: a broken song.wav is a failure, not a file to pass over.

    None for a file that we can neither decode nor tell to be something else.
    """
    suffix = path.suffix[1:].lower()
    if suffix in _SUFFIXES:
        return True
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a look would use up the start of a pipe
            return None
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            if is_chunked(head) or _SOUND.match(head):
                return True
            if _OTHER.match(head) or _is_text(head):
                return False
            from transcribe.audio import ffmpeg

            with (source := Excerpt.of_file(file)).lent():
                return suffix in HEADERLESS or ffmpeg.holds_sound(source) or None
    except OSError:
        return None


def is_audio(path: Path) -> bool:
    return bool(holds_sound(path))
