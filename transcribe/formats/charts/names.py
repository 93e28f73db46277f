"""Chords as other programs read them."""

from transcribe.music.harmony import chord_name

_PLAIN_SIGNS = str.maketrans({"♭": "b", "♯": "#"})


def plain_name(label: str) -> str:
    """Bbm7 or G/B, in ASCII."""
    return chord_name(label).translate(_PLAIN_SIGNS)
