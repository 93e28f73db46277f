"""Instruments, as the strengths of their partials."""

from dataclasses import dataclass

N_PARTIALS = 10


@dataclass(frozen=True)
class Kernel:
    """The coefficients Ψ of one pitch: each partial against the fundamental."""

    pitch: int
    amplitudes: tuple[float, ...]
    phases_rad: tuple[float, ...]


@dataclass(frozen=True)
class Instrument:
    program: int
    kernels: tuple[Kernel, ...]


Bank = dict[str, Instrument]
