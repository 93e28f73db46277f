"""Words as people paste them."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from transcribe import TranscribeError
from transcribe.analysis.words import read_lyrics
from transcribe.analysis.words.syllables import syllables_of
from transcribe.analysis.words.text import lines_of


def shown(text):
    return " / ".join(("" if n.heading is None else f"<{n.heading}> ") + "_".join(n.words) for n in lines_of(text))


@pytest.mark.parametrize(
    "heading", ["[Chorus]", "Chorus:", "(Chorus)", "**Chorus**", "## Chorus", "[Chorus: Both]", "Chorus\n", "{soc}"]
)
def test_a_heading_is_not_sung(heading):
    assert shown(f"One two\n{heading}\nThree, four!") == "<> One_two / <Chorus> Three,_four!"


@pytest.mark.parametrize("heading", ["[Chorus x2]", "[Chorus] x2", "Chorus (2x):", "[Chorus (x2)]", "Chorus ×2"])
def test_a_heading_may_say_how_often(heading):
    assert shown(f"{heading}\nla la") == "<Chorus> la_la / <Chorus> la_la"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a b (x3)\nc", "<> a_b / a_b / a_b / c"),
        ("a\nb\nx2\n\nc", "<> a / b / <> a / b / <> c"),
        ("[Chorus]\na\n[Verse 2]\nb\n[Chorus]\n\n[Solo]\n\nc", "<Chorus> a / <Verse 2> b / <Chorus> a / <> c"),
        ("Refrain: a b\n\nc\n\n(Repeat refrain)", "<Refrain> a_b / <> c / <refrain> a_b"),
        ("[Verse]\n\na\n[Chorus]\n\nb\n[Verse]\n\nc\n[Chorus]\n\nb", "<Verse> a / <Chorus> b / <Verse> c / <Chorus> b"),
        ("Words & Music by A. N. Other\nwritten by the sea\n© 2001 Label", "<> written_by_the_sea"),
        ("Go Go\nA B C\nDo\nAm", "<> Go_Go / A_B_C / Do / Am"),
        ("[Intro]\n\nVerse 1\na", "<Verse 1> a"),
        ("a\n\nb\n\nc\n\nd\n\n\n\ne\n\nf", "<> a / b / c / d / <> e / f"),
        ("[ar: Me]\n[00:01.50]a b\n[00:03.00]c", "<> a_b / c"),
        ("Am   F  C/G\nA day\nA\n[G]sun[D7]shine", "<> A_day / A / sunshine"),
        ("Bridge over the water\nI told you 2 times\nmy ex2", "<> Bridge_over_the_water / I_told_you_2_times / my_ex2"),
        ("«\xa0Oui\xa0!\xa0» R & B (ooh)\n---", "<> « Oui ! »_R_&_B_(ooh)"),
        ("我爱你，baby きょう", "<> 我_爱_你，_baby_きょ_う"),
    ],
)
def test_what_is_sung(text, expected):
    assert shown(text) == expected


@given(st.lists(st.text("abé'’,.!?-<>&жश्", min_size=1, max_size=8).map("w{}".format), min_size=1, max_size=9))
def test_every_word_is_kept_as_typed(words):
    assert [word for line in lines_of(" ".join(words)) for word in line.words] == words


@pytest.mark.parametrize(
    ("text", "encodings"),
    [
        ("Don’t go, café au lait – déjà vu\nEncore", "utf-8 utf-8-sig utf-16 utf-16-le utf-32 cp1252"),
        ("Über den Wäldern grüßt\nder Frühling so schön", "cp1252 mac-roman"),
        ("Во поле берёза стояла\nВо поле кудрявая стояла, люли люли стояла", "cp1251 koi8-r utf-16-le"),
        ("さくら さくら 野山も里も\n見わたす限り", "shift_jis euc-jp"),
        ("好一朵美丽的茉莉花\n芬芳美丽满枝桠", "gbk"),
        ("아리랑 아리랑 아라리요\n아리랑 고개로 넘어간다", "cp949"),
        ("Szła dzieweczka do laseczka\nnapotkała myśliweczka, gdzież jest ta dziewczyna, którą kocham", "cp1250"),
    ],
)
def test_any_encoding(text, encodings, tmp_path):
    for encoding in encodings.split():
        (tmp_path / "a.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert read_lyrics(tmp_path / "a.txt") == text, encoding


@pytest.mark.parametrize(
    ("data", "message"),
    [(b" \n[Chorus]\n", "holds no words"), (rb"{\rtf1 la}", "not plain text"), (b"la la x99\n" * 99, "over 5000")],
)
def test_a_wrong_file_is_named(data, message, tmp_path):
    (tmp_path / "a.txt").write_bytes(data)
    with pytest.raises(TranscribeError, match=f"a.txt: .*{message}"):
        read_lyrics(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", 'ver|y o|ver a|way love eyes played want|ed lit|tle go|ing some|thing could|n’t "Hel|lo," well-|known'),
        ("en", "M|T|V? 1999 eigh|teen beau|ti|ful ev|ery qui|et lone|ly мо|я"),
        ("de", "Freu|de ü|ber Lie|be Feu|er"),
        ("fr", "l'a|mour belle li|ber|té qu'elle"),
        ("es", "co|ra|zón dí|a quie|ro po|e|ta"),
        ("ru", "лю|бовь мо|я боль|шой"),
        ("ko", "사|랑|해 love"),
        ("ar", "حبيبي"),
        ("sw", "ra|fi|ki"),
    ],
)
def test_syllables(language, words):
    assert ["|".join(syllables_of(word.replace("|", ""), language)) for word in words.split()] == words.split()


@given(st.text(min_size=1, max_size=12) | st.text("aeyvrnt'sd", min_size=1), st.sampled_from(["en", "fr", "hi", "es"]))
def test_syllables_join_to_the_word(word, language):
    syllables = syllables_of(word, language)
    assert "".join(syllables) == word
    assert len(syllables) == 1 or all(re.search(r"\S", syllable) for syllable in syllables)
