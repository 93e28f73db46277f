"""The check that every transform makes of its input."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.core import limits
from transcribe.core.errors import SettingError, TranscribeError


def checked_signal(samples: ArrayLike, n_dimensions: int = 1) -> NDArray[np.floating]:
    signal = np.asarray(samples)
    if (
        signal.ndim != n_dimensions
        or signal.dtype.kind not in "fiu"
        or not signal.size
        or not np.isfinite(signal).all()
    ):
        raise TranscribeError(
            f"samples: expected finite real numbers in {n_dimensions} dimension(s), not {signal.shape}"
        )
    return signal.astype(float)


def check_size(n_coefficients: float) -> None:
    if n_coefficients > limits.MOST_COEFFICIENTS:
        raise SettingError(
            f"{n_coefficients:.2g} coefficients would not fit in memory; use a shorter signal or fewer bins"
        )
