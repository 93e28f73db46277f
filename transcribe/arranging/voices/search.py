"""Deals notes out to single lines: a beam search through time, and at each moment from the top voice down."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from transcribe.arranging.together import chords_in
from transcribe.core.frames import Floats
from transcribe.music.note import Note

WEIGHTS_PATH = Path(__file__).with_name("weights.npz")
# What each weight is paid for. A note that no voice takes costs the last three.
COSTS = ("step", "leap", "far", "register", "cut", "unison", "rest", "crossed", "passed", "lost", "long", "sure")
_BEAM = 32
_TOGETHER_S = 0.07
_LEGATO_S = 0.12  # how far a note may run under the next of its line
_REST_S = 0.2  # a shorter silence is no rest
_FORGETTING_S = 4.0
_STATED_WORTH = 50.0


def _registers(notes: Sequence[Note], n_voices: int) -> Floats:
    """The middle of each voice's share of the pitches, from the top."""
    pitches, lengths_s = np.array(sorted((note.pitch, min(note.duration_s, 2) + 0.01) for note in notes)).T
    return np.interp(1 - (np.arange(n_voices) + 0.5) / n_voices, lengths_s.cumsum() / lengths_s.sum(), pitches)


def _best_distinct(holding: NDArray[np.intp], totals: Floats) -> NDArray[np.intp]:
    order = np.argsort(totals, kind="stable")
    return np.array(list({row.tobytes(): i for i, row in zip(order[::-1], holding[order[::-1]], strict=True)}.values()))


def lines_of(notes: Sequence[Note], n_voices: int, costs: Floats) -> list[list[Note]]:
    """From the top voice down. Notes come in order of onset, and each goes to one voice, several, or none."""
    cost = dict(zip(COSTS, costs.tolist(), strict=True))
    registers, groups = _registers(notes, n_voices), chords_in(notes, _TOGETHER_S)
    # Each voice starts out holding a silent note of its own, which ended long ago.
    pitches = np.r_[[note.pitch for note in notes], registers]
    ends_s = np.r_[[note.offset_s for note in notes], np.full(n_voices, -np.inf)]
    worth = np.array(
        [cost["lost"] + cost["long"] * min(n.duration_s, 0.5) + cost["sure"] * n.confidence for n in notes]
    )
    if all(note.confidence == 1 for note in notes):  # a note file has no strays
        worth += _STATED_WORTH
    holding, totals = len(notes) + np.arange(n_voices)[None], np.zeros(1)
    history, first = [], 0
    for group, next_s in zip(groups, [*(group[0].onset_s for group in groups[1:]), np.inf], strict=True):
        now_s, new, parents = group[0].onset_s, first + np.arange(len(group)), np.arange(len(holding))
        for voice in range(n_voices):
            last = holding[:, voice, None]
            options = np.column_stack([last, np.broadcast_to(new, (len(last), len(new)))])
            leap, recent = (
                abs(pitches[new] - pitches[last]),
                np.exp(np.minimum(ends_s[last] - now_s, 0) / _FORGETTING_S),
            )
            alone = (holding == last).sum(axis=1, keepdims=True) == 1
            doubled = (holding[:, :voice, None] == new).any(axis=1)
            taking = recent * (
                cost["step"] * (leap > 0) + cost["leap"] * (leap - 2).clip(0, 10) + cost["far"] * (leap > 7)
            )
            taking += cost["register"] * (abs(pitches[new] - registers[voice]) - 3).clip(0)
            taking += cost["cut"] * alone * (ends_s[last] - now_s - _LEGATO_S).clip(0, 0.6)
            taking += np.where(doubled, cost["unison"], -worth[new])
            sounds, silent_s = ends_s[options] > now_s + _LEGATO_S, ends_s[options] + _REST_S
            sounds[:, 1:] = True
            sums = totals[:, None] + cost["rest"] * ((silent_s >= now_s) & (silent_s < next_s))
            sums[:, 1:] += taking
            above = holding[:, None, :voice]
            over = (pitches[options][..., None] > pitches[above]) & sounds[..., None]
            heard = (ends_s[above] > now_s + _LEGATO_S) | ((above >= first) & (above < len(notes)))
            sums += (over * np.where(heard, cost["crossed"], cost["passed"])).sum(axis=2) * min(next_s - now_s + 0.3, 1)
            # The voices below may yet earn the notes that are left, or holding on would always look worse than taking.
            n_left = (~doubled).sum(axis=1, keepdims=True) - np.pad(~doubled, ((0, 0), (1, 0)))
            hopes = sums - np.minimum(n_left, n_voices - 1 - voice) * worth[new].mean()
            rows, columns = np.divmod(np.argsort(hopes, axis=None, kind="stable")[: 2 * _BEAM], sums.shape[1])
            holding, totals, parents = holding[rows], sums[rows, columns], parents[rows]
            holding[:, voice] = options[rows, columns]
        kept = _best_distinct(holding, totals)
        kept = kept[np.argsort(totals[kept], kind="stable")[:_BEAM]]
        holding, totals, first = holding[kept], totals[kept], first + len(group)
        history.append((holding.astype(np.int32), parents[kept].astype(np.uint8)))
    path, row = [], 0
    for held, came_from in reversed(history):
        path.append(held[row])
        row = came_from[row]
    return [[notes[index] for index in np.unique(line).tolist() if index < len(notes)] for line in np.array(path).T]
