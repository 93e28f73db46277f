"""The tags that taggers put before and after a file of any format."""

import re

from transcribe.audio.excerpt import Excerpt

_ID3V2 = re.compile(rb"(?:ID3|3DI)[\2-\4].(.)([\0-\x7f]{4})", re.DOTALL)
_APE_BYTES = 32


def _id3v2_bytes(head: bytes) -> int:
    if not (found := _ID3V2.match(head)):
        return 0
    footer_bytes = 10 if found[1][0] & 0x10 else 0
    return 10 + sum(byte << 7 * place for place, byte in enumerate(found[2][::-1])) + footer_bytes


def tag_bytes(source: Excerpt, offset: int) -> int:
    """The size of the tag that starts here, or 0."""
    head = source.at(offset, _APE_BYTES)
    if head.startswith(b"APETAGEX") and len(head) == _APE_BYTES:
        is_header = head[23] & 0x20
        return _APE_BYTES + (int.from_bytes(head[12:16], "little") if is_header else 0)
    return 128 if head.startswith(b"TAG") else _id3v2_bytes(head)


def without_leading_tags(source: Excerpt) -> Excerpt:
    while n_bytes := _id3v2_bytes(source.at(0, 10)):
        source = source.cut(n_bytes)
        padding = source.after_zeros(0)
        if source.at(padding, 4) in (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS"):
            source = source.cut(padding)
    return source


def _last_tag_bytes(source: Excerpt) -> int:
    tail = source.at(source.size - 128, 128).rjust(128)
    if (footer := tail[-_APE_BYTES:]).startswith(b"APETAGEX"):
        return int.from_bytes(footer[12:16], "little") + (_APE_BYTES if footer[23] & 0x80 else 0)
    if tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
        return 15 + int(tail[-15:-9])
    return 128 if tail.startswith(b"TAG") else _id3v2_bytes(tail[-10:])


def without_trailing_tags(source: Excerpt) -> Excerpt:
    while 0 < (n_bytes := _last_tag_bytes(source)) < source.size:
        source = source.cut(0, source.size - n_bytes)
    return source
