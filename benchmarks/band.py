"""Accuracy of tracks and of the pedal, for benchmarks.accuracy. Counts are pooled over a group's clips."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import mir_eval
import numpy as np

from transcribe import Config, Note, Transcription, evaluate, transcribe
from transcribe.music.parts import DRUMS
from transcribe.scoring.matching import match_notes
from transcribe.scoring.measures import strokes

_COLUMNS = ("vocals", "bass", "guitar", "all pitched notes", DRUMS)
_LOOSE_GROUPS = ("pop",)  # labelled for karaoke games: octaves are ignored, and 100 ms is allowed
_PART_OF_GROUP = {"ensemble": "other", "solo": "other", "phone": "vocals", "voice": "vocals"}
_LIFT_WINDOW_S = 0.15
_TRACKS = Config(parts={"tracks": True})


def _column(piece: Transcription, name: str, loose: bool) -> list[Note]:
    notes = strokes(piece) if name == DRUMS else [n for n in piece.notes if name in (n.instrument, _COLUMNS[3])]
    return [replace(n, onset_s=n.onset_s / 2, pitch=n.pitch % 12) for n in notes] if loose else notes


def _f(counts: np.ndarray) -> str:
    """From the matches, and the items on both sides together."""
    return f"{200 * counts[0] / max(1, counts[1]):.1f}"


def _table(heads: list[str], rows: dict[str, list[str]]) -> Iterator[str]:
    for cells in (heads, ["---"] * len(heads), *([name, *cells] for name, cells in rows.items())):
        yield f"| {' | '.join(cells)} |"


def songs_table(paths: list[Path]) -> Iterator[str]:
    """A reference with drums labels the whole band, and any other the vocals alone."""
    groups: dict[str, dict[str, np.ndarray]] = defaultdict(lambda: defaultdict(lambda: np.zeros(2)))
    for path in paths:
        reference, found = Transcription.load(path.with_suffix(".mid")), transcribe(path, config=_TRACKS)
        for name in _COLUMNS if reference.drums else _COLUMNS[:1]:
            wanted, given = (_column(piece, name, path.parent.name in _LOOSE_GROUPS) for piece in (reference, found))
            groups[path.parent.name][name] += len(match_notes(wanted, given)), len(wanted) + len(given)
    rows = {group: [_f(counts[c]) if c in counts else "" for c in _COLUMNS] for group, counts in groups.items()}
    return _table(["Onset F", *_COLUMNS], rows)


def one_instrument_table(paths: list[Path]) -> Iterator[str]:
    """A group's name says which part it is."""
    groups: dict[str, Counter[str | None]] = defaultdict(Counter)
    for path in paths:
        found = transcribe(path, config=_TRACKS)
        groups[path.parent.name].update([note.instrument for note in found.notes] + [DRUMS] * len(found.drums))
    shares = [parts[_PART_OF_GROUP.get(group, group)] / max(1, parts.total()) for group, parts in groups.items()]
    return _table(["", *groups], {"on the right track": [f"{100 * share:.1f}" for share in shares]})


def pedal_table(paths: list[Path]) -> Iterator[str]:
    """Beside each sound, a .pedal file has a row of two times for each press."""
    down, lifts, offsets = np.zeros(2), np.zeros(2), defaultdict(list)
    for path in paths:
        results = {pedal: transcribe(path, config=Config(parts={"pedal": pedal})) for pedal in (False, True)}
        for pedal, result in results.items():
            offsets[pedal].append(evaluate(Transcription.load(path.with_suffix(".mid")), result).offset.f)
        wanted_s = np.array(path.with_suffix(".pedal").read_text(encoding="utf-8").split(), float).reshape(-1, 2)
        found_s = np.array([(press.down_s, press.up_s) for press in results[True].pedal]).reshape(-1, 2)
        times_s = np.arange(0, results[True].duration_s + 1, 0.01)[:, None]
        wanted, found = (((s[:, 0] <= times_s) & (times_s < s[:, 1])).any(axis=1) for s in (wanted_s, found_s))
        down += (wanted & found).sum(), wanted.sum() + found.sum()
        n_matched = len(mir_eval.util.match_events(wanted_s[:, 1], found_s[:, 1], _LIFT_WINDOW_S))
        lifts += n_matched, len(wanted_s) + len(found_s)
    cells = [_f(down), _f(lifts), *(f"{100 * fmean(offsets[pedal]):.1f}" for pedal in (True, False))]
    return _table(["", "pedal down F", "lift F", "offset F", "without `--pedal`"], {f"{len(paths)} clips": cells})
