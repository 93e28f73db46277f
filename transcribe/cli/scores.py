"""Prints what evaluate measured, as tables or as JSON."""

import json
from typing import Any

from transcribe.core.disk import printable
from transcribe.scoring.chords import ChordScores, mean_chord_scores
from transcribe.scoring.measures import Evaluation, Score, mean_of, pitched_scores


def _percent(score: Score) -> str:
    return " ".join(f"{100 * value:5.1f}" for value in vars(score).values())


def _figures(scores: Evaluation) -> str:
    return "   ".join(
        [*map(_percent, (scores.onset, scores.offset, scores.frame)), f"{100 * scores.melody_matrix.f:6.1f}"]
    )


def _table(results: list[tuple[str, Evaluation]]) -> str:
    rows = []
    for name, scores in results:
        rows.append((name, _figures(scores)))
        rows += [(f"  {part}", _figures(own)) for part, own in scores.parts.items()]
        rows += [("  drums", _percent(scores.drums))] if scores.drums else []
    width, titles = max(len(name) for name, _ in rows), ("onset", "onset + offset", "frame")
    lines = [
        " " * width + "".join(f"   {title:^17}" for title in titles) + "   melody",
        " " * width + f"   {'P':>5} {'R':>5} {'F':>5}" * len(titles) + "   matrix",
    ]
    return "\n".join([*lines, *(f"{printable(name):<{width}}   {figures}" for name, figures in rows)])


def _record(scores: Evaluation) -> dict[str, Any]:
    record = {measure: vars(score) for measure, score in pitched_scores(scores).items()}
    record |= {"drums": vars(scores.drums)} if scores.drums else {}
    return record | ({"parts": {name: _record(own) for name, own in scores.parts.items()}} if scores.parts else {})


def _chord_table(results: list[tuple[str, ChordScores]]) -> str:
    titles = list(vars(results[0][1]))
    rows = [("chords", titles), *((printable(n), [f"{100 * v:.1f}" for v in vars(s).values()]) for n, s in results)]
    width = max(len(name) for name, _ in rows)
    return "\n".join(
        f"{name:<{width}}"
        + "".join(f"   {cell:>{max(5, len(title))}}" for cell, title in zip(cells, titles, strict=True))
        for name, cells in rows
    )


def as_tables(notes: dict[str, Evaluation], chords: dict[str, ChordScores], with_mean: bool) -> str:
    tables = []
    if notes:
        tables.append(_table([*notes.items(), *[("mean", mean_of(list(notes.values())))] * with_mean]))
    if chords:
        tables.append(
            _chord_table([*chords.items(), *[("mean", mean_chord_scores(list(chords.values())))] * with_mean])
        )
    return "\n\n".join(tables)


def as_json(notes: dict[str, Evaluation], chords: dict[str, ChordScores]) -> str:
    def record(own: Evaluation | None, harmony: ChordScores | None) -> dict[str, Any]:
        return (_record(own) if own else {}) | ({"chords": vars(harmony)} if harmony else {})

    files = {name: record(notes.get(name), chords.get(name)) for name in sorted({*notes, *chords})}
    mean = record(
        mean_of(list(notes.values())) if notes else None, mean_chord_scores(list(chords.values())) if chords else None
    )
    return json.dumps({"files": files, "mean": mean}, indent=1)
