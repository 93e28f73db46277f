"""Rules whose numbers a task of training/tasks fits, and which ship as an .npz file."""

from dataclasses import dataclass, fields
from typing import Self

from transcribe.core.layers import Weights


@dataclass(frozen=True)
class FittedRules:
    @classmethod
    def of(cls, weights: Weights) -> Self:
        return cls(**{field.name: float(weights[field.name]) for field in fields(cls)})
