"""What listening for words leaves behind: plain data, which can be kept as JSON."""

from dataclasses import asdict, dataclass
from typing import Any, Self


@dataclass(frozen=True, slots=True)
class Token:
    """A word or a part of one. A space before its text starts a word, and a newline starts a line.

    The tokens of a window leave no gaps, so the sound starts between start_s and end_s, and late after a rest.
    """

    start_s: float
    end_s: float
    text: str


@dataclass(frozen=True)
class HeardWords:
    language: str = "en"
    tokens: tuple[Token, ...] = ()
    strange_text: bool = False  # the tokens are those of a text of which little was heard

    @property
    def text(self) -> str:
        return "".join(token.text for token in self.tokens)

    def to_plain(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        return cls(plain["language"], tuple(Token(**token) for token in plain["tokens"]), plain["strange_text"])
