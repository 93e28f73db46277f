"""The costs with which the key is chosen. Fit them again after shipping a key network."""

from dataclasses import asdict
from functools import cache

import numpy as np

from training.corpora import lieder
from training.descent import climbed
from training.task import Fitted, Scores, Weights
from training.tasks.chords.recordings import Passage, record_all
from training.tasks.chords.validation import passages
from transcribe.analysis.cues import Cues
from transcribe.analysis.key.path import COSTS, KeyCosts, KeyEvidence, evidence_of, keys_in
from transcribe.music.note import Note, in_order
from transcribe.music.piece import Piece
from transcribe.music.tempo import TempoMap

_START = KeyCosts(opening_weight=1.5, first_chord_weight=3.0, change=200, new_key=400, neighbour=3)
# The two weights of the opening stay. Written scores ask for less of them than real recordings turn out to need.
_FITTED = ("change", "new_key", "neighbour")
_SONGS_A_SET = 60
_OPENING = slice(70)  # steps: about half a minute
_NEEDLESS = 10.0  # points, for each change of signature beyond the true ones

_Case = tuple[
    KeyEvidence, np.ndarray
]  # and the true signature at each step, as the pitch class of its major key, or -1


def _lied(song: np.ndarray) -> _Case:
    tempo = TempoMap.steady(float(np.median(song["tempo_qpm"])) or 90)
    onsets_s, offsets_s = tempo.to_seconds([song["start"], song["start"] + song["length"]]).tolist()
    notes = in_order([Note(*row) for row in zip(onsets_s, offsets_s, song["pitch"].tolist(), strict=True)])
    evidence = evidence_of(Piece(notes=notes), None)
    return evidence, 7 * song["sharps"][(np.searchsorted(onsets_s, evidence.times_s) - 1).clip(0)].astype(int) % 12


def _chart(passage: Passage) -> _Case:
    notes = in_order(
        [Note(onset_s, offset_s, int(pitch)) for onset_s, offset_s, pitch in passage.notes[:, :3].tolist()]
    )
    cues = None
    if (chroma := passage.chroma) is not None:
        cues = Cues(np.zeros((len(chroma), 8)), np.zeros((len(chroma), 4)), chroma)
    evidence = evidence_of(Piece(notes=notes), cues)
    keys = passage.song.keys[(np.searchsorted(passage.beats_s[:-1], evidence.times_s) - 1).clip(0)]
    return evidence, np.where(keys < 0, -1, (keys // 2 + 3 * (keys % 2)) % 12)


@cache
def _cases(half: int) -> dict[str, list[_Case]]:
    """Half 0 is for fitting, and half 1 for checking. Few held-out Lieder change key, so any that does serves."""
    songs = [song for song in lieder.read_songs() if len(song) > 100]
    changing = [song for song in songs if np.ptp(song["sharps"])]
    cases = {
        "lieder": [_lied(song) for song in songs if lieder.held_out(song) and song["song"][0] % 2 == half],
        "changing lieder": [_lied(song) for song in changing[half :: 2 * max(1, len(changing) // (2 * _SONGS_A_SET))]],
    }
    cases["openings"] = [
        (whole._replace(times_s=whole.times_s[_OPENING], heard=whole.heard[_OPENING]), true[_OPENING])
        for whole, true in cases["lieder"] + cases["changing lieder"]
    ]
    for name, own in passages().items():
        known = [passage for passage in own if (passage.song.keys >= 0).any() and len(passage.notes)]
        cases[name] = [_chart(passage) for passage in known[half::2][:_SONGS_A_SET]]
    return cases


def _worth(case: _Case, costs: KeyCosts) -> float:
    """The percentage of its time that has the right signature, less its needless changes."""
    (evidence, true), keys = case, keys_in(case[0], costs)
    found = np.array([7 * key.sharps % 12 for _, key in keys])
    right = found[np.searchsorted([start_s for start_s, _ in keys], evidence.times_s, "right") - 1] == true
    needless = np.count_nonzero(np.diff(found)) - np.count_nonzero(np.diff(true[true >= 0]))
    return 100 * float(right[true >= 0].mean()) - _NEEDLESS * max(0, int(needless))


def _scores(half: int, costs: KeyCosts) -> Scores:
    each = {name: [_worth(case, costs) for case in cases] for name, cases in _cases(half).items() if cases}
    return {"mean": float(np.mean(np.concatenate(list(each.values()))))} | {
        name: float(np.mean(own)) for name, own in each.items()
    }


def fit() -> Weights:
    costs = climbed(_START, _FITTED, lambda costs: _scores(0, costs)["mean"], (2.0, 1.4), 0.2)
    return {name: np.array(value, np.float32) for name, value in asdict(costs).items()}


TASK = Fitted(
    shipped=COSTS,
    data=(
        "Whole Lieder with their written signatures, and the Billboard and POP909 songs that the chord network holds "
        "out. Half are for fitting, and the scores are those of the other half."
    ),
    prepare=record_all,
    fit=fit,
    validate=lambda weights: _scores(1, KeyCosts.of(weights)),
)
