"""Holds frames that are mostly zero in little memory, and gives them back exactly."""

from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from transcribe.core.frames import Frames

Block = TypeVar("Block", bound=Frames)


class _Sparse:
    """One bit for each cell, and the values of those that are not zero."""

    def __init__(self, array: np.ndarray) -> None:
        filled = array != 0
        self.shape, self.bits, self.values = array.shape, np.packbits(filled), array[filled]

    def dense(self) -> np.ndarray:
        array = np.zeros(self.shape, self.values.dtype)
        array.reshape(-1)[np.flatnonzero(np.unpackbits(self.bits, count=array.size).view(bool))] = self.values
        return array


class Packed(Generic[Block]):
    def __init__(self, block: Block) -> None:
        self._arrays = {name: _Sparse(array) for name, array in block.arrays().items()}
        emptied: dict[str, Any] = dict.fromkeys(self._arrays)
        self._shell = replace(block, **emptied)

    @property
    def n_bytes(self) -> int:
        return sum(array.bits.nbytes + array.values.nbytes for array in self._arrays.values())

    def unpacked(self) -> Block:
        arrays: dict[str, Any] = {name: array.dense() for name, array in self._arrays.items()}
        return replace(self._shell, **arrays)
