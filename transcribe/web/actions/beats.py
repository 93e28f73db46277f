"""Steps that mend the beats. Each adds one run of them, made from the bars on show."""

import tempfile
from base64 import b64decode
from pathlib import Path

from transcribe.analysis import mending
from transcribe.formats.fields import number
from transcribe.music.beats import BeatRun
from transcribe.music.piece import Piece
from transcribe.web.actions.occasion import Occasion
from transcribe.web.layers import of_kind
from transcribe.web.saved import Change
from transcribe.web.sources import Source
from transcribe.web.stored import BeatEdit
from transcribe.web.tuning import BARS
from transcribe.web.wire import LATEST_S, Row, listed, seconds, text


def _added(occasion: Occasion, step: Row, *runs: BeatRun) -> Change:
    first = 1 + max((edit.order for edit in of_kind(occasion.made.edits, BeatEdit).values()), default=0)
    settings = {BARS: True} if occasion.made.settings.get(BARS) is False else {}
    return Change(settings, {f"{step['id']}-{order}": BeatEdit(order, run) for order, run in enumerate(runs, first)})


def _barred(occasion: Occasion) -> Piece:
    if not occasion.made.edited.tempo:
        raise ValueError("There are no beats to mend yet. Switch Find on, or tap along.")
    return occasion.made.edited


def tap(occasion: Occasion, step: Row) -> Change:
    taps_s = [number("a tap", time_s, 0, LATEST_S) for time_s in listed("taps_s", step.get("taps_s"))]
    run = mending.tapped(occasion.made.edited, taps_s)
    occasion.said.append(f"{len(run.times_s)} tapped beats hold, and the rest is tracked to fit them.")
    return _added(occasion, step, run)


def drag(occasion: Occasion, step: Row) -> Change:
    to_s = max(0.0, number("to_s", step.get("to_s"), -LATEST_S, LATEST_S))
    return _added(occasion, step, mending.dragged(_barred(occasion), seconds(step, "from_s"), to_s))


def start_bar(occasion: Occasion, step: Row) -> Change:
    return _added(occasion, step, mending.bar_started(_barred(occasion), seconds(step, "time_s")))


def rescale(occasion: Occasion, step: Row) -> Change:
    span_s, factor = (seconds(step, "start_s"), seconds(step, "end_s")), number("factor", step.get("factor"), 0.25, 4)
    return _added(occasion, step, mending.rescaled(_barred(occasion), *span_s, factor))


def remetre(occasion: Occasion, step: Row) -> Change:
    span_s, signature = (seconds(step, "start_s"), seconds(step, "end_s")), text("signature", step.get("signature"))
    return _added(occasion, step, mending.remetred(_barred(occasion), *span_s, signature))


def read(occasion: Occasion, step: Row) -> Change:
    """A file of beats that was dropped on the page."""
    from transcribe.formats.beats import read_beats

    with tempfile.TemporaryDirectory() as folder:
        source = Source(Path(folder, "dropped.beats"), text("name", step.get("name")))
        source.path.write_bytes(b64decode(text("base64", step.get("base64"))))
        with source.reading() as warnings:
            runs = read_beats(source.path, *occasion.made.config.passage.span_s)
    occasion.said.extend([*warnings, f"The beats of {source.name} hold."])
    return _added(occasion, step, *runs)


def clear(occasion: Occasion, step: Row) -> Change:
    return Change(edits=dict.fromkeys(of_kind(occasion.made.edits, BeatEdit)))
