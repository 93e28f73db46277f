"""Telling sound files from other files."""

import re
from pathlib import Path

HEAD_BYTES = 16

_SUFFIXES = {
    *("wav", "wave", "rf64", "w64", "bwf", "aif", "aiff", "aifc", "caf", "au", "flac", "ogg", "oga", "opus"),
    *("mp3", "mp2", "m4a", "m4b", "aac", "wma", "webm", "mka", "mkv", "mp4", "m4v", "mov", "3gp", "avi"),
}
_PLAIN = re.compile(rb"(RIFF|RIFX|RF64)....WAVE|riff\x2e\x91|FORM....AIF|fLaC|OggS|caff\0|\.snd\0", re.DOTALL)
# An ftyp box also starts a photograph, and FF FE also starts UTF-16 text.
_PACKED = re.compile(
    rb"ID3[\2-\4]|\xff[\xfa\xfb\xf0-\xf3\xf8\xf9\xe2\xe3]|\x1a\x45\xdf\xa3|....ftyp(?!hei|mif|avi|crx)", re.DOTALL
)


def suits_libsndfile(head: bytes) -> bool:
    """MP3 is left out: libsndfile may cut one short without a word."""
    return bool(_PLAIN.match(head))


def is_audio(path: Path) -> bool:
    """By content, or by a suffix that promises sound: a broken song.wav is a failure, not a file to pass over."""
    if path.suffix[1:].lower() in _SUFFIXES:
        return True
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError:
        return False
    return suits_libsndfile(head) or bool(_PACKED.match(head))
