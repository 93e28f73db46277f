"""The piano roll, drawn over the spectrum, with lanes for the pedal and the drums below it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from transcribe.core.disk import printable, writing
from transcribe.core.errors import SettingError, import_extra
from transcribe.core.frames import FRAME_RATE_HZ, Salience, Spectrum
from transcribe.music.kit import FAMILIES, FAMILY_OF_KEY
from transcribe.music.note import Note
from transcribe.music.parts import DRUMS, in_part_order
from transcribe.music.pedal import held_notes
from transcribe.music.piece import Pedal, Piece
from transcribe.music.pitch import LOWEST_PITCH, N_PITCHES
from transcribe.views.planes import Plane, name_pitches

_PANELS = ("spectrum", "salience", "notes")
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_BLUE, _GREEN, _ORANGE, _PURPLE = "#0072b2", "#009e73", "#e69f00", "#cc3fa7"  # told apart by the colour-blind too
_RED, _SKY, _INK = "#d55e00", "#56b4e9", "#333333"
_PART_COLOURS = {"vocals": _RED, "bass": _PURPLE, "guitar": _GREEN, "piano": _BLUE, "other": _ORANGE}
_MORE_COLOURS = (_BLUE, _RED, _GREEN, _PURPLE, _ORANGE, _SKY, "#7f3c1d", "#5b3a9e", "#8a9a00", "#777777")
_LONGEST_LABEL = 24
_MOST_LABELS = 18


@dataclass(frozen=True)
class _Group:
    """What is drawn in one colour. Hits are notes of no length, on General MIDI's drum keys."""

    label: str
    colour: str
    notes: list[Note]
    hits: list[Note]
    hollow: bool = False


def _part_groups(piece: Piece) -> list[_Group]:
    parts = in_part_order(note.instrument or "" for note in piece.notes) or [""]
    spare = cycle([c for c in _MORE_COLOURS if c not in map(_PART_COLOURS.get, parts)])
    groups = [
        _Group(
            part or "notes",
            _PART_COLOURS.get(part) or next(spare),
            [note for note in piece.notes if (note.instrument or "") == part],
            [],
        )
        for part in parts
    ]
    hits = [Note(hit.onset_s, hit.onset_s, hit.pitch, hit.velocity) for hit in piece.drums]
    return [*groups, _Group(DRUMS, _INK, [], hits)] if hits else groups


def _outcomes(reference: list[Note], estimate: list[Note]) -> tuple[list[Note], ...]:
    """The right, the missed and the false."""
    from transcribe.scoring.matching import match_notes

    matched, right = (set(side) for side in match_notes(reference, estimate).T.tolist())
    return (
        [note for index, note in enumerate(estimate) if index in right],
        [note for index, note in enumerate(reference) if index not in matched],
        [note for index, note in enumerate(estimate) if index not in right],
    )


class Picture:
    """Watches the spectrum and the salience go by, and then draws a panel for each of `shown`."""

    def __init__(
        self, path: str, start_s: float = 0.0, end_s: float | None = None, shown: Sequence[str] = ("notes",)
    ) -> None:
        self.path, self._format = path, Path(path).suffix[1:].lower()
        if self._format not in _FORMATS:
            raise SettingError(f"{path}: the suffix names no picture format; use .png, .svg, .pdf or .jpg")
        import_extra("matplotlib", "plot")
        self._start_s, self._end_s, self._shown = start_s, end_s, shown
        self._spectrum, self._salience = Plane(start_s, end_s), Plane(start_s, end_s)

    def watch(self, spectrum: Spectrum) -> Spectrum:
        self._spectrum.add(spectrum.first_frame, spectrum.amplitude, spectrum.axis.pitches)
        return spectrum

    def watch_salience(self, salience: Salience) -> Salience:
        self._salience.add(salience.first_frame, salience.sounding, LOWEST_PITCH + np.arange(N_PITCHES))
        return salience

    def draw(self, piece: Piece, front_end: str = "", estimator: str = "") -> None:
        """A colour for each part. The names of the methods go over their panels."""
        self._save(_part_groups(piece), piece.title, piece.pedal, front_end, estimator)

    def draw_comparison(self, reference: Piece, estimate: Piece, title: str) -> None:
        from transcribe.scoring.measures import strokes

        notes, drums = _outcomes(held_notes(reference), held_notes(estimate)), (strokes(reference), strokes(estimate))
        hits = _outcomes(*drums) if all(drums) else ([], [], [])
        # A miss often lies under another note, and two fills would mix to a colour that the legend lacks.
        labels, hollow = ("hits", "misses", "false notes"), (False, True, False)
        groups = map(_Group, labels, (_GREEN, _ORANGE, _PURPLE), notes, hits, hollow)
        self._save(list(groups), title, [])

    def _save(
        self, groups: list[_Group], title: str, pedal: list[Pedal], front_end: str = "", estimator: str = ""
    ) -> None:
        from matplotlib.figure import Figure

        start_s, ends_s = self._start_s, (note.offset_s for group in groups for note in (*group.notes, *group.hits))
        end_s = self._end_s or max([start_s + (self._spectrum.n_frames / FRAME_RATE_HZ or 1), *ends_s])

        def shown(notes: list[Note]) -> list[Note]:
            return [n for n in notes if (n.offset_s > start_s or n.onset_s >= start_s) and n.onset_s <= end_s]

        heights = dict.fromkeys((name for name in _PANELS if name in self._shown), 5 if self._shown[1:] else 6.5)
        if "notes" in heights:
            heights |= {"pedal": 0.25} if pedal else {}
            heights |= {"drums": 1.4} if any(group.hits for group in groups) else {}
        groups = [replace(group, notes=shown(group.notes), hits=shown(group.hits)) for group in groups]
        figure = Figure(
            figsize=(float(np.clip((end_s - start_s) / 1.5, 12, 30)), sum(heights.values())), layout="constrained"
        )
        panels = figure.subplots(len(heights), sharex=True, height_ratios=[*heights.values()], squeeze=False)[:, 0]
        for name, axes in zip(heights, panels, strict=True):
            match name:
                case "spectrum":
                    self._spectrum.draw_spectrum(axes)
                    axes.set_title(f"spectrum: {front_end}", loc="right")
                case "salience":
                    self._salience.draw_salience(axes)
                    axes.set_title(f"salience: {front_end} + {estimator}", loc="right")
                case "notes":
                    if self._spectrum.n_frames:
                        self._spectrum.draw_behind(axes)
                    _draw_roll(axes, groups)
                case "pedal":
                    _draw_pedal(axes, pedal)
                case "drums":
                    _draw_drums(axes, groups)
        panels[-1].set(xlim=(start_s, end_s), xlabel="Time (seconds)")
        panels[0].set_title(printable(title), loc="left", parse_math=False, usetex=False)
        with writing(self.path) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # a title in a script that the font lacks
            figure.savefig(file, format=self._format, dpi=110)


def _draw_roll(axes: Any, groups: list[_Group]) -> None:
    from matplotlib.collections import PolyCollection

    boxes = []
    for group in groups:
        style: Any = {"facecolors": [(group.colour, 0.45)], "edgecolors": group.colour, "linewidths": 1.0}
        style["zorder"] = 1 + 1 / (2 + len(group.notes))  # a thin part would be lost under a busy one
        style |= {"facecolors": "none", "linewidths": 1.6, "zorder": 2} if group.hollow else {}
        boxes.append(axes.add_collection(PolyCollection([_box(note) for note in group.notes], **style)))
    pitches = [note.pitch for group in groups for note in group.notes]
    name_pitches(axes, min(pitches, default=36) - 4, max(pitches, default=84) + 8)
    axes.grid(axis="y", alpha=0.15)
    listed = groups[:_MOST_LABELS]
    place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    legend = axes.legend(boxes[: len(listed)], [" "] * len(listed), ncols=6, frameon=False, columnspacing=1, **place)
    # Set afterwards, since a legend drops a label that starts with _ and reads $ as mathematics.
    for text, group in zip(legend.get_texts(), listed, strict=True):
        label = f"{printable(group.label)[:_LONGEST_LABEL]}: {len(group.notes) or len(group.hits)}"
        text.set(text=label, parse_math=False, usetex=False)


def _draw_pedal(axes: Any, pedal: list[Pedal]) -> None:
    spans_s = [(press.down_s, press.up_s - press.down_s) for press in pedal]
    axes.broken_barh(spans_s, (-0.3, 0.6), facecolors=[(_BLUE, 0.45)], edgecolors=_BLUE)
    axes.set_yticks([0], ["pedal"])
    axes.set(ylim=(-0.5, 0.5))


def _draw_drums(axes: Any, groups: list[_Group]) -> None:
    """A row for each family, and a stroke as tall as its hit was hard."""
    rows = [*FAMILIES, *{"other" for group in groups for hit in group.hits if hit.pitch not in FAMILY_OF_KEY}]
    for group in groups:
        places = np.array([rows.index(FAMILY_OF_KEY.get(hit.pitch, "other")) for hit in group.hits])
        reach = np.array([0.15 + 0.3 * hit.velocity / 127 for hit in group.hits])
        axes.vlines([hit.onset_s for hit in group.hits], places - reach, places + reach, group.colour, linewidth=1.6)
    axes.set_yticks(range(len(rows)), rows)
    axes.set(ylim=(-0.6, len(rows) - 0.4), ylabel="Drums")
    axes.grid(axis="y", alpha=0.15)


def _box(note: Note) -> list[tuple[float, float]]:
    low, high = note.pitch - 0.45, note.pitch + 0.45
    return [(note.onset_s, low), (note.offset_s, low), (note.offset_s, high), (note.onset_s, high)]
