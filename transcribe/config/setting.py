"""What a setting and a section of settings are."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

from transcribe.config import kinds
from transcribe.config.kinds import Kind


@dataclass(frozen=True)
class Setting:
    key: str
    default: Any
    kind: Kind
    help: str
    flag: str | None

    @property
    def section(self) -> str:
        return self.key.partition(".")[0]


def setting(default: Any, kind: Kind, help: str, flag: str | None = None) -> Any:
    return field(default=default, metadata={"kind": kind, "help": help, "flag": flag})


@dataclass(frozen=True, kw_only=True)
class Section:
    name: ClassVar[str]

    @classmethod
    def settings(cls) -> dict[str, Setting]:
        return {f.name: Setting(f"{cls.name}.{f.name}", f.default, **f.metadata) for f in fields(cls)}

    def __post_init__(self) -> None:
        for name, known in self.settings().items():
            object.__setattr__(self, name, kinds.checked(known.key, known.kind, getattr(self, name)))
