"""How often each step from one onset to the next occurs in printed scores."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from training.corpora.lieder import SINGER, held_out, read_songs
from training.task import Fitted, Scores, Weights
from training.tasks.steps.counting import Line, counted, share_placed
from transcribe.notation.onsets import KEYED
from transcribe.notation.steps import COUNTS_PATH

_USUAL_STEP_S = 0.25  # at which a line is tried


def _lines(unseen: bool) -> Iterator[Line]:
    """Of each song: all its onsets, the singer's, and the right hand's."""
    for song in (song for song in read_songs() if held_out(song) == unseen):
        for notes in (song, song[song["hand"] == SINGER], song[song["hand"] == 0]):
            if len(notes) > 20:
                own = notes[np.unique(notes["start"], return_index=True)[1]]
                quarter_s = _USUAL_STEP_S / float(np.median(np.diff(own["start"])))
                yield Line(own["start"], own["in_bar"], own["beats"], own["unit"], quarter_s)


def _validate(weights: Weights) -> Scores:
    in_one_metre = (line for line in _lines(unseen=True) if np.ptp(line.beats) == np.ptp(line.unit) == 0)
    return {"placed": share_placed(islice(in_one_metre, 0, None, 4), weights["counts"], KEYED)}


TASK = Fitted(
    shipped=COUNTS_PATH,
    data="The onsets of OpenScore Lieder. One run of ten songs in fifteen is held out.",
    fit=lambda: counted(_lines(unseen=False)),
    validate=_validate,
)
