"""Divides a word into the syllables that are sung.

Hyphenation patterns know where a word may break, but leave out breaks that printers dislike, as in o-ver and ver-y.
So the vowels say how many syllables there are, and the patterns say where each ends.
"""

import re
import unicodedata
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import pairwise
from typing import Any

_VOWELS = "aeiouyæøœıαεηιουωéí"  # in a word made bare, é is one that is never mute, and í one that is stressed
_USUAL = re.compile(rf"[аеиоуыэюяіїє가-힣]|[ãõ][oe]?|[aeoéí](?=[aeoéí])(?!aa|ee|oo)|(?:y(?![aeiou])|(?!y)[{_VOWELS}])+")
_FRENCH = re.compile(rf"(?<=...)(?:(?<=[^{_VOWELS}])|(?<=[qg])u)es?$(?P<mute>)|(?:u')?[{_VOWELS}]+(?<!qu(?='))")
_ENGLISH = re.compile(
    r"(?<=[^aeiouy])(?<!^.)(?:e(?=s?$|d$|s?n't)|(?<=[aeiouy][^aeiouy])e(?=(?:ly|ful|less|ness|ments?)$))(?P<mute>)"
    r"|(?:[aeiouéí]|y(?![aeiou])|(?<=[^aeiou'])y|(?<=[aeiou])ye(?=[sd]?$))+"
)
_ENGLISH_SOUNDED_E = re.compile(r"([^aeiouylrws]le[sd]?|stle[sd]?|[td]ed|([szxcg]|[cs]h)es|[bcdgt]re[sd]?|^maybe)$")
# Two vowels are two syllables in go-ing, ra-di-o, li-on, hap-pi-er, qui-et, du-al, po-em, i-de-a and an-y-one.
_ENGLISH_HIATUS = re.compile(
    r"(?<=[aeiouy])(?=ings?$|in'$)|(?<=[^ctsgnlh]i)(?=[aou])(?!age)|(?<=^li)(?=[ao])|(?<=[^aeiouqt]i)(?=e(?:r|st|t)$)"
    r"|(?<=qui)(?=et)|(?<=[^qg]u)(?=a|el$)|(?<=po)(?=e[mt])|(?<=ide)(?=a)|(?<=[^aeiou]y)(?=[ao]|er)"
)
_ENGLISH_STEMS = re.compile(
    r"^(?:some|any|every|home|lone|love|life|there|where|fire|fare|side|moon|sun|rose|house|time)(?=[^aeiouy]..|one)"
)
_ENGLISH_PREFIX = re.compile(r"a(?=w[ah]|r[oi][us]|sl)")  # a-way, a-round
_IBERIAN_ACCENTS = str.maketrans("íãõ", "iao")
_ONSET = re.compile(r"(?:[cstpw]h|qu|[bcfgkp]l|[bcdfgkpt]r|.)?[ьъ]?$")
_ENDING = re.compile(r"(?:ing?s?'?|ed|es|est)$")
_SPELT_OUT = re.compile(r"[B-DF-HJ-NP-TV-XZ]{2,4}")
_JOINED_SCRIPTS = ("ARABIC", "HEBREW", "SYRIAC")  # they write few vowels, and letters change shape at a break
# In a song in one of these, a word in Latin letters is mostly English.
_NOT_IN_LATIN = set("ar be bg bn el fa he hi ja kn ko mk mn mr pa ru ta te th uk ur yue zh".split())  # noqa: SIM905
_VIRAMA = 9  # the combining class of the sign that joins two consonants


@cache
def _patterns(language: str) -> Any:
    """None for a language that has none, and where the extra is not installed."""
    if find_spec("pyphen") is None:
        return None
    import pyphen

    name = pyphen.language_fallback({"en": "en_US", "no": "nb"}.get(language, language))
    return pyphen.Pyphen(lang=name, left=1, right=1) if name else None


def _bare(letter: str) -> str:
    """One character for one, in lower case and without accents. A few accents matter, and stay."""
    if "가" <= letter <= "힣" or letter.lower() in "йéíãõ":
        return letter.lower()
    return "'" if letter in "’‘`´" else unicodedata.normalize("NFD", letter.lower())[0]


def _english_nuclei(bare: str) -> list[tuple[int, int]]:
    if stem := _ENGLISH_STEMS.match(bare):
        rest = [(start + stem.end(), end + stem.end()) for start, end in _english_nuclei(bare[stem.end() :])]
        if rest and not bare.endswith(("lier", "liest")):
            return [*_english_nuclei(stem[0]), *rest]
    bare = re.sub(r"'(s|ll|d|ve|re)$", "", bare)
    nuclei: list[tuple[int, int]] = []
    for found in _ENGLISH.finditer(bare):
        if found["mute"] is None or not nuclei or _ENGLISH_SOUNDED_E.search(bare):
            cuts = [at for at in range(found.start() + 1, found.end()) if _ENGLISH_HIATUS.match(bare, at)]
            nuclei += pairwise([found.start(), *cuts, found.end()])
    if re.match("every|evening", bare):
        del nuclei[1]
    if re.search(r"[^aeiou]n't$|[aeiou]sm$|thm$", bare):
        nuclei.append((len(bare) - 1, len(bare)))
    return nuclei


def _break(bare: str, start: int, end: int, allowed: list[int], language: str) -> int:
    """Where to break among the consonants from start to end."""
    if language == "en" and start == 1 and _ENGLISH_PREFIX.match(bare):
        return start
    if stated := [at for at in allowed if start <= at <= end]:
        return stated[-1]
    if language == "en":
        if bare.endswith("n't") and end == len(bare) - 1:
            return end - 2
        if (stem := _ENGLISH_STEMS.match(bare)) and start <= stem.end() <= end:
            return stem.end()
        doubled = end - start > 1 and bare[end - 1] == bare[end - 2]
        if bare[start:end] in ("ck", "x", "w", "ng", "r") or (_ENDING.match(bare, end) and not doubled):
            return end
    onset = _ONSET.search(bare, start, end)
    return onset.start() if onset else end


def _breaks(letters: str, language: str) -> list[int]:
    if _SPELT_OUT.fullmatch(letters):
        return list(range(1, len(letters)))
    if unicodedata.name(letters[0], "").startswith(_JOINED_SCRIPTS):
        return []
    if letters[0] >= "\u0370" and not unicodedata.name(letters[0], "").startswith("LATIN"):
        language = language if language in _NOT_IN_LATIN else ""
    elif language in _NOT_IN_LATIN:
        language = "en"
    bare = "".join(map(_bare, letters))
    if language not in ("es", "pt"):
        bare = bare.translate(_IBERIAN_ACCENTS)
    patterns = _patterns(language)
    allowed = [int(at) for at in patterns.positions(letters) if 0 < at < len(letters)] if patterns else []
    if language == "en":
        nuclei = _english_nuclei(bare)
    else:
        found = (_FRENCH if language == "fr" else _USUAL).finditer(bare)
        nuclei = [own.span() for own in found if own.groupdict().get("mute") is None]
        nuclei = [
            span
            for start, end in nuclei
            for span in pairwise([start, *(at for at in allowed if start < at < end), end])
        ]
    if not nuclei and "\u0900" <= letters[0] < "\u0e00":  # in the scripts of India, each letter carries a vowel
        return [
            at for at in range(1, len(bare)) if bare[at].isalpha() and unicodedata.combining(letters[at - 1]) != _VIRAMA
        ]
    if not nuclei:
        return [] if letters[0] < "\u0530" else allowed
    breaks = [_break(bare, before[1], after[0], allowed, language) for before, after in pairwise(nuclei)]
    return [at for at in breaks if not unicodedata.category(letters[at]).startswith("M")]


@lru_cache(4096)
def syllables_of(word: str, language: str = "en") -> tuple[str, ...]:
    """They join to the word. Its own hyphens divide it too, and punctuation stays with the syllable beside it."""
    shape = "".join("a" if unicodedata.category(c)[0] in "LM" else "'" if c in "'’" else " " for c in word)
    breaks: list[int] = []
    for place, run in enumerate(re.finditer(r"a[a']*", shape)):
        breaks += [run.start()] if place else []
        breaks += [run.start() + at for at in _breaks(word[run.start() : run.end()], language)]
    return tuple(word[start:end] for start, end in pairwise([0, *breaks, len(word)]) if end > start)
