"""The names of keys. Free of numpy, since the settings read them."""

import re

from transcribe.music.spelling import name_of

_KEY_NAME = re.compile(r"([a-g])[ -]?(#|♯|sharp|b|♭|flat)?[ -]?(major|maj|minor|min|m)?")


def key_signature(name: str) -> tuple[int, bool]:
    """The sharps (flats count below zero) of a key such as "Eb major", and whether it is minor."""
    parts = _KEY_NAME.fullmatch(" ".join(name.lower().split()))
    if not parts:
        raise ValueError(f"key must be such as Eb major or F# minor, not {name!r:.30}")
    letter, accidental, mode = parts.groups()
    minor = mode in ("minor", "min", "m") and not name.rstrip().endswith("M")
    raised = 0 if not accidental else 1 if accidental in ("#", "♯", "sharp") else -1
    sharps = "fcgdaeb".index(letter) - 1 + 7 * raised - 3 * minor
    # G# major would need a double sharp, and is written as Ab major.
    return sharps - 12 * (sharps > 7) + 12 * (sharps < -7), minor


def tonic_of(sharps: int, minor: bool) -> str:
    return name_of(sharps + 3 * minor)


def key_name_of(sharps: int, minor: bool) -> str:
    return f"{tonic_of(sharps, minor)} {'minor' if minor else 'major'}"
