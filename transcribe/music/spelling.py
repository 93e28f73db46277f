"""Note names as places on the line of fifths: F is -1, C is 0, G is 1, and a sharp adds 7."""

_LETTERS = "FCGDAEB"
_PLAIN = range(-7, 11)  # Cb to A#


def fifths_of(name: str) -> int:
    return _LETTERS.index(name[0]) - 1 + 7 * (name.count("#") - name[1:].count("b"))


def name_of(fifths: int) -> str:
    raised, letter = divmod(fifths + 1, 7)
    return _LETTERS[letter] + "#" * raised + "b" * -raised


def pitch_class(fifths: int) -> int:
    return fifths * 7 % 12


def near_key(fifths: int, sharps: int, lean: int = 0) -> int:
    """The same pitch class, spelt nearest to the middle of a key's scale, or `lean` fifths above that."""
    lowest = sharps + 2 + lean - 6
    near = lowest + (fifths - lowest) % 12
    in_scale = sharps - 1 <= near <= sharps + 5
    return near if near in _PLAIN or in_scale else near + (12 if near < 0 else -12)
