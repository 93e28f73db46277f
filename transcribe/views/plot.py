"""The piano roll, drawn over the spectrum."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from transcribe.core.disk import printable, writing
from transcribe.core.errors import SettingError, import_extra
from transcribe.core.frames import FRAME_RATE_HZ, Floats, Spectrum
from transcribe.frontends.level import decibels
from transcribe.music.note import Note
from transcribe.music.pitch import pitch_name

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_MOST_COLUMNS = 4096
_RANGE_DB = 55
_BLUE, _GREEN, _ORANGE, _PURPLE = "#0072b2", "#009e73", "#e69f00", "#cc3fa7"  # told apart by the colour-blind too


class Picture:
    """Watches the spectrum go by, thinning it so that memory does not grow with length, and then draws on it."""

    def __init__(self, path: str, start_s: float = 0.0, end_s: float | None = None) -> None:
        self.path, self._format = path, Path(path).suffix[1:].lower()
        if self._format not in _FORMATS:
            raise SettingError(f"{path}: the suffix names no picture format; use .png, .svg, .pdf or .jpg")
        import_extra("matplotlib", "plot")
        self._start_s, self._end_s = start_s, end_s
        self._columns: Floats | None = None
        self._pitches = np.zeros(0)
        self._frames_per_column, self._n_frames = 1, 0

    def watch(self, spectrum: Spectrum) -> Spectrum:
        end_frame = spectrum.end_frame if self._end_s is None else round(self._end_s * FRAME_RATE_HZ) + 1
        amplitude = spectrum.cut(round(self._start_s * FRAME_RATE_HZ), end_frame).amplitude
        if self._columns is None:
            self._columns, self._pitches = (
                np.zeros((_MOST_COLUMNS, amplitude.shape[1]), np.float32),
                spectrum.axis.pitches,
            )
        frames = self._n_frames + np.arange(len(amplitude))
        self._n_frames += len(amplitude)
        while self._n_frames > _MOST_COLUMNS * self._frames_per_column:
            halved = np.maximum(self._columns[::2], self._columns[1::2])
            self._columns = np.concatenate([halved, np.zeros_like(halved)])
            self._frames_per_column *= 2
        np.maximum.at(self._columns, frames // self._frames_per_column, amplitude)
        return spectrum

    def draw(self, notes: list[Note], title: str) -> None:
        self._save({"notes": (notes, _BLUE)}, title)

    def draw_comparison(self, reference: list[Note], estimate: list[Note], title: str) -> None:
        from transcribe.scoring.matching import match_notes

        matched, hits = (set(side) for side in match_notes(reference, estimate).T.tolist())
        groups = {
            "hits": ([note for index, note in enumerate(estimate) if index in hits], _GREEN),
            "misses": ([note for index, note in enumerate(reference) if index not in matched], _ORANGE),
            "false notes": ([note for index, note in enumerate(estimate) if index not in hits], _PURPLE),
        }
        self._save(groups, title)

    def _draw_spectrum(self, axes: Any) -> None:
        if self._columns is None or not self._n_frames:
            return
        level_db = decibels(self._columns[: -(-self._n_frames // self._frames_per_column)].T)
        start_s, half_bin = self._start_s - 0.5 / FRAME_RATE_HZ, (self._pitches[1] - self._pitches[0]) / 2
        end_s = start_s + level_db.shape[1] * self._frames_per_column / FRAME_RATE_HZ
        extent, top_db = (
            (start_s, end_s, self._pitches[0] - half_bin, self._pitches[-1] + half_bin),
            max(level_db.max(), -80),
        )
        shades = {"cmap": "Greys", "vmin": top_db - _RANGE_DB, "vmax": top_db + 12}
        axes.imshow(level_db, origin="lower", aspect="auto", extent=extent, **shades)

    def _save(self, groups: dict[str, tuple[list[Note], str]], title: str) -> None:
        from matplotlib.collections import PolyCollection
        from matplotlib.figure import Figure

        all_notes = [note for notes, _ in groups.values() for note in notes]
        end_s = self._end_s or max(
            [self._start_s + (self._n_frames / FRAME_RATE_HZ or 1), *(n.offset_s for n in all_notes)]
        )
        figure = Figure(figsize=(float(np.clip((end_s - self._start_s) / 1.5, 12, 30)), 6.5), layout="constrained")
        axes = figure.subplots()
        self._draw_spectrum(axes)
        pitches = []
        for label, (notes, colour) in groups.items():
            shown = [note for note in notes if note.offset_s > self._start_s and note.onset_s < end_s]
            pitches += [note.pitch for note in shown]
            style = {"facecolors": [(colour, 0.45)], "edgecolors": colour, "linewidths": 1.0}
            axes.add_collection(PolyCollection([_box(n) for n in shown], label=f"{label}: {len(shown)}", **style))  # type: ignore[arg-type]
        low, high = min(pitches, default=36) - 4, max(pitches, default=84) + 8
        named = [
            p for p in range(low, high + 1) if p % 12 in ((0, 2, 4, 5, 7, 9, 11) if high - low < 45 else (0, 4, 7))
        ]
        axes.set_yticks(named, [pitch_name(pitch) for pitch in named])
        axes.set(xlim=(self._start_s, end_s), ylim=(low - 0.5, high + 0.5), xlabel="Time (seconds)", ylabel="Note")
        axes.grid(axis="y", alpha=0.15)
        axes.set_title(printable(title), loc="left", parse_math=False, usetex=False)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
        with writing(self.path) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # a title in a script that the font lacks
            figure.savefig(file, format=self._format, dpi=110)


def _box(note: Note) -> list[tuple[float, float]]:
    low, high = note.pitch - 0.45, note.pitch + 0.45
    return [(note.onset_s, low), (note.offset_s, low), (note.offset_s, high), (note.onset_s, high)]
