"""Reads people's words from bytes that do not say how they are encoded."""

import codecs
import re
from collections.abc import Sequence
from itertools import islice

from transcribe.core.disk import decode_text
from transcribe.core.errors import SettingError

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_WESTERN = "cp1252"
_OTHER_LATIN = ("cp1250", "cp1254", "cp1257", "mac-roman")
_NOT_LATIN = ("cp932", "gb18030", "cp1251", "cp949", "big5hkscs", "cp1253", "cp1255", "cp1256", "cp874")
_RARER = ("koi8-r", "cp866", "euc_jis_2004")  # a few letters are too little to tell them from the common ones
_ENOUGH_BYTES, _ENOUGH_WORDS, _MOST_LINES = 24, 4, 500
_CLEARLY = 1.3  # how much likelier than the Western one another Latin encoding must be
# Latin text has accents among plain letters. Other scripts have words of high bytes, or the lead bytes of Shift-JIS.
_OTHER_SCRIPT = re.compile(rb"(?<![A-Za-z])[\xa1-\xfe]{2,}(?![A-Za-z\x80-\xff])|[\x80-\xff]{4}|[\x81-\x83].[\x80-\xff]")


def checked_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise SettingError(f"--encoding must be such as utf-8, cp1251, shift_jis or gbk, not {name!r:.30}") from None
    # Files that are said to be in these have Windows' additions.
    return {"shift_jis": "cp932", "gb2312": "gb18030", "euc_kr": "cp949"}.get(codecs.lookup(name).name, name)


def _is_utf_8(data: bytes) -> bool:
    """Or nearly: a text may be cut in the middle of a character, or have a stray byte."""
    text = data.decode(errors="replace")
    return 10 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore"))


def _likelihoods(data: bytes, encodings: Sequence[str]) -> dict[str, float]:
    import chardet

    found = chardet.detect_all(data, ignore_threshold=True, include_encodings=encodings, no_match_encoding=encodings[0])
    return {codecs.lookup(own["encoding"]).name: own["confidence"] for own in found if own["encoding"]}


def _is_plausible(data: bytes, encoding: str) -> bool:
    return all(c.isascii() or c.isalpha() or c in "’‘“”„–—…«»¡¿´°©®\xa0" for c in data.decode(encoding, "replace"))


def _guess(data: bytes, other_script: bool) -> str:
    n_high = sum(byte > 127 for byte in data)
    if other_script:
        candidates = (*_NOT_LATIN, _WESTERN, *(_RARER if n_high >= _ENOUGH_BYTES else ()))
        return checked_encoding(next(iter(_likelihoods(data, candidates)), _WESTERN))
    accented = {word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data) if not word.isascii()}
    if (western := _is_plausible(data, _WESTERN)) and len(accented) < _ENOUGH_WORDS:
        return _WESTERN
    likelihoods = _likelihoods(data, (_WESTERN, *_OTHER_LATIN, "cp932"))
    best = next((name for name in likelihoods if _is_plausible(data, name)), _WESTERN)
    clear = likelihoods.get(best, 0) > _CLEARLY * likelihoods.get(_WESTERN, 0)
    return checked_encoding(best) if clear or not western else _WESTERN


def guess_encodings(texts: Sequence[bytes], stated: str | None = None) -> list[str]:
    """One for each text of a file. A short text tells little, so those that look alike are judged together."""
    if stated:
        # A run of valid UTF-8 is no accident, and one flag may have to serve two files.
        return ["utf-8" if _is_utf_8(text) and sum(byte > 127 for byte in text) > 8 else stated for text in texts]
    kinds = [None if _is_utf_8(text) else bool(_OTHER_SCRIPT.search(text)) for text in texts]
    chosen: dict[bool | None, str] = {None: "utf-8"}
    for kind in {kind for kind in kinds if kind is not None}:
        alike = b"\n".join(text for text, own in zip(texts, kinds, strict=True) if own == kind)
        alike = b"\n".join(islice((line for line in alike.splitlines() if not line.isascii()), _MOST_LINES))
        chosen[kind] = _guess(alike, kind)
    return [chosen[kind] for kind in kinds]


def decode_prose(data: bytes, encoding: str | None = None) -> str:
    """As decode_text, for a file whose words matter."""
    if data.startswith(_MARKS):
        return decode_text(data)
    # UTF-16 has a zero in each space and each Latin letter, always on the same side.
    start = data[:400].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 1 + 3 * min(even, odd):
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    else:
        encoding = guess_encodings([data], encoding)[0]
    return decode_text(data.decode(encoding, "replace").encode("utf-8-sig"))
