"""Settings of the papers' estimators."""

from dataclasses import dataclass

from transcribe.config.kinds import choice, integer, number
from transcribe.config.setting import Section, setting


@dataclass(frozen=True, kw_only=True)
class GihaSettings(Section):
    name = "giha"
    rule: str = setting(
        "tolerant", choice("tolerant", "exact"), "exact is the thesis's rule, which loses a note to one weak overtone."
    )
    partials: int = setting(10, integer(1, 16), "Length of the timbre kernel.")
    rolloff: float = setting(0.8, number(0, 4), "Partial n of the kernel has the amplitude n^-rolloff.")
    inharmonicity_cents: float = setting(
        25.0, number(0, 100), "How far sharp the tolerant rule looks for the tenth partial."
    )


@dataclass(frozen=True, kw_only=True)
class SpecmurtSettings(Section):
    name = "specmurt"
    partials: int = setting(9, integer(2, 16), "Length of the common harmonic structure.")
    rolloff: float = setting(0.5, number(0, 4), "The structure starts as n^-rolloff.")
    iterations: int = setting(5, integer(0, 20), "Re-estimations of the structure.")
    window_s: float = setting(
        4.0, number(0, 10), "Seconds of sound that each estimate is made from. 0 is the paper's rule: one frame."
    )
    alpha: float = setting(15.0, number(1, 60), "Steepness of the sigmoid that suppresses minor peaks.")
    beta: float = setting(0.55, number(0, 1), "Its midpoint, as a share of the frame's highest peak.")
    exponent: float = setting(0.5, number(0.25, 2), "Amplitudes are raised to this. The paper's power is 2.")
    damping: float = setting(0.3, number(0.001, 2), "Holds the division back where the structure's transform is small.")
