"""The A, B and C frequency weightings of ANSI S1.4."""

import numpy as np
from numpy.typing import NDArray

_OUTER_POLES_HZ = (20.6, 12194.0)
_INNER_POLES_HZ = {"a": (107.7, 737.9), "b": (158.5,), "c": ()}


def weighting_db(curve: str, frequency_hz: NDArray[np.floating]) -> NDArray[np.floating]:
    """Gain against that at 1 kHz."""
    if curve == "none":
        return np.zeros_like(frequency_hz)

    def level_db(hz: NDArray[np.floating]) -> NDArray[np.floating]:
        gain = hz**2 / (hz**2 + _OUTER_POLES_HZ[0] ** 2) / (hz**2 + _OUTER_POLES_HZ[1] ** 2)
        for pole_hz in _INNER_POLES_HZ[curve]:
            gain = gain * hz / np.hypot(hz, pole_hz)
        return 20 * np.log10(gain)

    return level_db(frequency_hz) - level_db(np.array(1000.0))
