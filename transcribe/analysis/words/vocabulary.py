"""Whisper's tokens. Each ordinary one is a run of UTF-8 bytes, and the special ones come after them."""

import json
from pathlib import Path

# Its files spell each byte as a visible character: itself if it is one in Latin-1, or else the next from U+0100 on.
_VISIBLE = [*range(33, 127), *range(161, 173), *range(174, 256)]
_TO_LATIN_1 = dict(enumerate((byte for byte in range(256) if byte not in _VISIBLE), start=256))
_LONGEST_BYTES = 24


def token_names(folder: Path) -> list[str]:
    """In the order of their numbers."""
    tokenizer = json.loads((folder / "tokenizer.json").read_bytes())
    numbers = tokenizer["model"]["vocab"] | {token["content"]: token["id"] for token in tokenizer["added_tokens"]}
    return sorted(numbers, key=numbers.get)


class Vocabulary:
    def __init__(self, folder: Path) -> None:
        names = token_names(folder)
        self.end = names.index("<|endoftext|>")
        self.special = {name[2:-2]: number for number, name in enumerate(names[self.end :], start=self.end)}
        self.bytes = [name.translate(_TO_LATIN_1).encode("latin-1") for name in names[: self.end]]
        self._numbers = {own: number for number, own in enumerate(self.bytes)}

    def tokens(self, text: str) -> list[int]:
        """Takes the longest token that fits, again and again. For single words that is nearly always Whisper's way."""
        data, tokens = text.encode(errors="replace"), []
        while data:
            length = next(n for n in range(min(len(data), _LONGEST_BYTES), 0, -1) if data[:n] in self._numbers)
            tokens.append(self._numbers[data[:length]])
            data = data[length:]
        return tokens
