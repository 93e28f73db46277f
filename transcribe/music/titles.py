"""A piece's title, which is often the name of its file."""

import re

_SUFFIX = re.compile(r"(?<=.)\.([a-z][a-z0-9]{2,3}|[A-Z][A-Z0-9]{2,3})$")


def without_suffix(title: str) -> str:
    """`song.mp3` is `song`, and `St. Louis Blues` stays."""
    return _SUFFIX.sub("", title)
