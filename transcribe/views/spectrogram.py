"""A spectrogram of any length, kept on disk and read as tiles at any zoom."""

import tempfile
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Spectrum

TILE_COLUMNS = 512
STEPS_PER_DB = 2  # level 255 is a full-scale sinusoid

_MOST_FRAMES_A_COLUMN = 8  # bounds the cost of a tile, however much time it spans
_LOUD_SHARE = 0.003


class Spectrogram:
    """Watches the whole spectrum go by, and can then be read."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._counts = np.zeros(256, np.int64)
        self.pitches = np.zeros(0)
        self.n_frames = 0

    def __del__(self) -> None:
        self._file.close()

    def watch(self, spectrum: Spectrum) -> Spectrum:
        heard = spectrum.cut(0, spectrum.end_frame)  # the stream opens with a margin of silence, before time zero
        level_db = 20 * np.log10(np.maximum(heard.amplitude, np.float32(1e-9)))
        levels = np.rint(255 + STEPS_PER_DB * level_db).clip(0, 255).astype(np.uint8)
        self._file.write(levels.tobytes())
        self._counts += np.bincount(levels.ravel(), minlength=256)
        self.pitches, self.n_frames = spectrum.axis.pitches, self.n_frames + len(heard)
        return spectrum

    @property
    def loud(self) -> int:
        """The level that only the strongest partials pass. Silence has one too, so that it is drawn as silence."""
        sounding = np.cumsum(self._counts[1:])
        return max(100, 1 + int(np.searchsorted(sounding, (1 - _LOUD_SHARE) * sounding[-1])))

    @cached_property
    def _levels(self) -> NDArray[np.uint8]:
        self._file.flush()
        return np.memmap(self._file, np.uint8, "r", shape=(self.n_frames, len(self.pitches)))

    def tile(self, zoom: int, index: int) -> NDArray[np.uint8]:
        """(bins from the top, up to TILE_COLUMNS), where a column is the mean of 2^zoom frames. Empty past the end."""
        span = 2**zoom
        firsts = range(self.n_frames)[index * TILE_COLUMNS * span : (index + 1) * TILE_COLUMNS * span : span]
        within = np.arange(0, span, max(1, span // _MOST_FRAMES_A_COLUMN))
        frames = np.minimum(np.array(firsts, np.int64)[:, None] + within, self.n_frames - 1)
        return np.rint(self._levels[frames].mean(axis=1, dtype=np.float32)).astype(np.uint8).T[::-1]
