"""Planes of time and pitch for a picture: a spectrum or a salience, thinned as it goes by."""

from typing import Any

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.frontends.level import decibels
from transcribe.music.pitch import pitch_name

_MOST_COLUMNS = 4096
_RANGE_DB = 55
_FAINT = 0.1  # of the strongest salience: the view leaves out pitches that stay below it


class Plane:
    """Keeps the highest value of each run of frames, so that memory does not grow with length."""

    def __init__(self, start_s: float, end_s: float | None) -> None:
        self._first_frame = round(start_s * FRAME_RATE_HZ)
        self._end_frame = None if end_s is None else round(end_s * FRAME_RATE_HZ) + 1
        self._columns, self._pitches = np.zeros((0, 0), np.float32), np.zeros(0)
        self._frames_per_column, self.n_frames = 1, 0

    def add(self, first_frame: int, values: Floats, pitches: np.ndarray) -> None:
        end = None if self._end_frame is None else max(0, self._end_frame - first_frame)
        values = values[max(0, self._first_frame - first_frame) : end]
        if not self._columns.size:
            self._columns, self._pitches = np.zeros((_MOST_COLUMNS, len(pitches)), np.float32), pitches
        frames = self.n_frames + np.arange(len(values))
        self.n_frames += len(values)
        while self.n_frames > _MOST_COLUMNS * self._frames_per_column:
            halved = np.maximum(self._columns[::2], self._columns[1::2])
            self._columns = np.concatenate([halved, np.zeros_like(halved)])
            self._frames_per_column *= 2
        np.maximum.at(self._columns, frames // self._frames_per_column, values)

    @property
    def _rows(self) -> Floats:
        return self._columns[: -(-self.n_frames // self._frames_per_column)].T

    def _show(self, axes: Any, rows: Floats, **shades: Any) -> Any:
        start_s, half_bin = (self._first_frame - 0.5) / FRAME_RATE_HZ, (self._pitches[1] - self._pitches[0]) / 2
        end_s = start_s + rows.shape[1] * self._frames_per_column / FRAME_RATE_HZ
        extent = start_s, end_s, self._pitches[0] - half_bin, self._pitches[-1] + half_bin
        return axes.imshow(rows, origin="lower", aspect="auto", extent=extent, **shades)

    def draw_behind(self, axes: Any) -> None:
        """In pale greys, for notes to be drawn over."""
        level_db = decibels(self._rows)
        top_db = max(level_db.max(), -80)
        self._show(axes, level_db, cmap="Greys", vmin=top_db - _RANGE_DB, vmax=top_db + 12)

    def draw_spectrum(self, axes: Any) -> None:
        level_db = decibels(self._rows)
        top_db = max(level_db.max(), -80)
        image = self._show(axes, level_db, cmap="magma", vmin=top_db - _RANGE_DB - 10, vmax=top_db)
        _label(axes, image, round(self._pitches[0]), round(self._pitches[-1]), "dB of full scale")

    def draw_salience(self, axes: Any) -> None:
        from matplotlib.colors import PowerNorm

        rows = self._rows
        # On a straight scale, the papers' amplitudes would hide every soft note.
        shades = PowerNorm(0.5, 0, float(np.clip(rows.max(), 0.05, 1)))
        image = self._show(
            axes, rows, cmap="magma", norm=shades, interpolation="nearest" if rows.shape[1] < 1000 else None
        )
        heard = self._pitches[rows.max(axis=1) >= _FAINT * min(1, rows.max())]
        _label(axes, image, max(heard[0] - 4, self._pitches[0]), min(heard[-1] + 4, self._pitches[-1]), "sounding")


def name_pitches(axes: Any, low: int, high: int) -> None:
    steps = (0, 2, 4, 5, 7, 9, 11) if high - low < 45 else (0, 4, 7)
    named = [pitch for pitch in range(low, high + 1) if pitch % 12 in steps]
    axes.set_yticks(named, [pitch_name(pitch) for pitch in named])
    axes.set(ylim=(low - 0.5, high + 0.5), ylabel="Note")


def _label(axes: Any, image: Any, low: int, high: int, label: str) -> None:
    name_pitches(axes, low, high)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.005, 0, 0.01, 1)), label=label)
