"""Reads a song's words as people paste them: with headings, repeats, chords and time stamps among them."""

import re
import unicodedata
from dataclasses import dataclass, field

from transcribe.core import limits
from transcribe.core.disk import PathLike, printable, read_bytes
from transcribe.core.encodings import decode_prose
from transcribe.core.errors import TranscribeError
from transcribe.music.harmony import label_of_name
from transcribe.music.lyrics import UNSPACED

MOST_WORDS = 5000  # once repeats are written out

_NAMES = (
    r"verse|chorus|refrain|bridge|intro|outro|hook|interlude|instrumental|solo|coda|tag|ending|middle (?:8|eight)"
    r"|strophe|vers|couplet|pont|verso|estrofa|coro|estribillo|puente|refrão|ponte|strofa|ritornello|refrein|refräng"
    r"|zwrotka|refren|куплет|припев|приспів|副歌|主歌|サビ|[abc]メロ|후렴"
)
_PREFIX = r"\d(?:st|nd|rd|th|\.)?|first|second|third|last|final|guitar|pre|post"
_NAME = rf"(?:(?:{_PREFIX})[ -]?)?(?:{_NAMES})(?: ?(?:\d+|[ivx]+))?"
_NAMED_HEADING = re.compile(rf"[-=#*_({{< ]*(?:repeat (?:the )?)?({_NAME})[-=*_)}}>.:： ]*", re.IGNORECASE)
_OPENING_HEADING = re.compile(rf"[\[(]?({_NAME})[\]):：]+ *(.+)", re.IGNORECASE)
_BRACKETED = re.compile(r"[*_]*[\[【](?:repeat (?:the )?)?([^\]】]*)[\]】][*_:]*", re.IGNORECASE)
_TIMES = re.compile(
    r"(?:^|[ ,-]+|(?=[(\[]))[(\[]?(?:repeat ?)?(?:[x×х] ?([1-9]\d?)|([1-9]\d?) ?(?:[x×х]|times(?=[)\]])))"
    r"(?:(?<=[^\W_])([)\]]))?:?$",
    re.IGNORECASE,
)
_STAMP = re.compile(r"[\[<]\d+:\d\d(?:[.:]\d+)?[\]>]|^\[(?:ar|ti|al|au|by|re|ve|offset|length):.*\]$")  # of LRC files
_CREDIT = re.compile(
    r"((lyrics|words|music|written|composed|and|&) )+by:? (?-i:[A-Z])"
    r"|((song)?writer|composer|artist|album|title|capo)(s|\(s\))? ?:"
    r"|.*©|copyright (\(c\) )?\d{4}|https?://|www\.",
    re.IGNORECASE,
)
_INLINE = re.compile(r"\[([^\]]*)\]")
_DIRECTIVE = re.compile(r"\{\s*(?:start_of_)?(\w*)[: ]*(.*)\}")  # of ChordPro
_HEADING_DIRECTIVES = {"verse": "Verse", "chorus": "Chorus", "bridge": "Bridge", "soc": "Chorus", "sov": "Verse"}
_WORD = re.compile(rf"[^\w\s]*{UNSPACED}[ぁぃぅぇぉゃゅょァィゥェォャュョっッー]*[^\w\s「『（(]*|(?:(?!{UNSPACED})\S)+")


@dataclass(frozen=True)
class LyricLine:
    words: tuple[str, ...]
    heading: str | None = None  # on a stanza's first line; it is empty if only a blank line came before


@dataclass
class _Stanza:
    heading: str = ""
    times: int = 1
    lines: list[tuple[str, ...]] = field(default_factory=list)


def words_of(line: str) -> tuple[str, ...]:
    """Each Chinese or Japanese character is a word. A mark that stands alone, as ! does in French, joins a word."""
    words: list[str] = []
    opening = ""
    for word in _WORD.findall(line):
        if word == "&" or any(map(str.isalnum, word)):
            words.append(opening + word)
            opening = ""
        elif words and word not in "«“([¿¡":
            words[-1] += f" {word}"
        else:
            opening += f"{word} "
    return tuple(words)


def _is_chord(text: str) -> bool:
    try:
        return text[:1].isupper() and text[1:] not in ("o", "mi") and bool(label_of_name(text))
    except ValueError:
        return False


def _without_chords(rows: list[str]) -> list[str]:
    """Chords in brackets go, but [A] alone is a heading. Rows of chords go, unless they could be the words A B C."""
    chord_rows = {row for row in rows if row and all(map(_is_chord, row.replace("|", " ").split()))} - {"A", "Am"}
    if len(chord_rows) < 3 and not any(" " in row and re.search("[^A-G ]", row) for row in chord_rows):
        chord_rows = set()
    return [
        row if re.fullmatch(r"\[[A-H]\d?\]", row) else _INLINE.sub(lambda own: "" if _is_chord(own[1]) else own[0], row)
        for row in rows
        if row not in chord_rows and not (chord_rows and row == "Am")
    ]


def _without_times(line: str) -> tuple[str, int]:
    """The line without a closing `x2`, and how often it is sung."""
    inner = re.fullmatch(r"([\[(])(.*[(\[].*[)\]])([\])])", line)  # as in [Chorus (x2)]
    if inner and (own := _without_times(inner[2]))[1] > 1:
        return inner[1] + own[0] + inner[3], own[1]
    if not (found := _TIMES.search(line)):
        return line, 1
    closes_heading = found[3] and not re.search(r"[(\[]", found[0])  # as in [Chorus x2]
    return line[: found.start()] + (found[3] if closes_heading else ""), int(found[1] or found[2])


def _heading(line: str) -> tuple[str | None, str]:
    """The heading that opens a line, if one does, and the words after it."""
    if directive := _DIRECTIVE.fullmatch(line):
        kind = _HEADING_DIRECTIVES.get(directive[1], "")
        return (directive[2] or kind if kind or directive[1] in ("c", "comment") else None), ""
    if found := _BRACKETED.fullmatch(line) or _NAMED_HEADING.fullmatch(line):
        return found[1].partition(":")[0].strip(), ""  # what follows a colon names the singer
    found = _OPENING_HEADING.fullmatch(line)
    return (found[1], found[2]) if found else (None, line)


def _rows(text: str) -> list[str]:
    """Text from a web page may have a blank line after every line, which then parts no stanzas."""
    rows = [
        " ".join(printable(re.sub("[\u00ad\u200b\u200e\u200f]", "", row)).split())
        for row in unicodedata.normalize("NFC", text).splitlines()
    ]
    blocks = re.split(r"\n{2,}", "\n".join(rows).strip())
    if len(blocks) > 3 and not any("\n" in block for block in blocks):
        return "\n".join(rows).replace("\n\n", "\n").split("\n")
    return rows


def _stanzas(text: str) -> list[_Stanza]:
    stanzas = [_Stanza()]
    for row in _without_chords(_rows(text)):
        line, times = _without_times(_STAMP.sub("", row).strip())
        heading, line = _heading(line)
        words = () if _CREDIT.match(line) else words_of(line)
        if heading is not None:
            stanzas.append(_Stanza(heading, 1 if words else times))
        elif not row:
            stanzas.append(_Stanza())
        elif not words and times > 1:
            next((s for s in reversed(stanzas) if s.lines or s.heading), stanzas[-1]).times = times
        stanzas[-1].lines += [words] * times if words else []
    return [stanza for stanza in stanzas if stanza.lines or stanza.heading]


def _heads(name: str, before: list[tuple[str, ...]], later: _Stanza) -> bool:
    """Whether a heading belongs to the words after a blank line. `before` are those that it had earlier."""
    if not before:
        return not re.search("intro|instrumental|solo|interlude", name)
    return later.lines[:1] == before[:1] or name in ("verse", "strophe", "couplet", "verso", "куплет")


def lines_of(text: str) -> list[LyricLine]:
    """In the order that the text gives, with its repeats written out. Raises ValueError if that is too long."""
    lines: list[LyricLine] = []
    known: dict[str, list[tuple[str, ...]]] = {}
    stanzas, n_words = _stanzas(text), 0
    for stanza, later in zip(stanzas, [*stanzas[1:], _Stanza()], strict=False):
        name = stanza.heading.casefold()
        own = stanza.lines or known.get(name, [])  # a heading alone stands for the stanza that had it before
        if not stanza.lines and not later.heading and _heads(name, own, later):
            later.heading, later.times = stanza.heading, max(stanza.times, later.times)
            continue
        known[name] = own
        if (n_words := n_words + stanza.times * sum(map(len, own))) > MOST_WORDS:
            raise ValueError(f"has over {MOST_WORDS} words; give the words of one song")
        lines += [LyricLine(words, None if place else stanza.heading) for place, words in enumerate(own)] * stanza.times
    return lines


def read_lyrics(path: PathLike, encoding: str | None = None) -> str:
    """The text of a file, which is checked, so that a wrong file fails before any long work."""
    try:
        text = decode_prose(read_bytes(path, limits.SETTINGS_FILE_BYTES), encoding)
        if "\0" in text or text.startswith(("{\\rtf", "%PDF")):
            raise ValueError("is not plain text; save the words as a .txt file")
        if not lines_of(text):
            raise ValueError("holds no words; paste them into it, or use --lyrics auto")
    except ValueError as error:
        raise TranscribeError(f"{path}: {error}") from None
    return text
