"""What the three section networks read: of a bar line, of a pair of sections, and of a group of repeats."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.sections.likeness import HARMONY, MARGIN_BEATS, TUNE, WORDS, Likeness, overall
from transcribe.analysis.sections.outline import Outline
from transcribe.core.frames import Floats

N_OF_LINE, N_OF_PAIR, N_OF_GROUP = 85, 27, 64
_SLIP_BEATS = 4  # by which a repeat may be out of step with its section's ends
_LINK_SHARPNESS = 12.0

Beats = NDArray[np.intp]


def _means(rows: Floats, firsts: Beats, ends: Beats) -> Floats:
    rows = rows.reshape(len(rows), -1)
    sums = np.concatenate([np.zeros((1, rows.shape[1])), rows.cumsum(axis=0)])
    firsts, ends = firsts.clip(0, len(rows)), ends.clip(0, len(rows))
    return (sums[ends] - sums[firsts]) / np.maximum(ends - firsts, 1)[:, None]


def _contrasts(outline: Outline, lines: Beats) -> list[Floats]:
    """How what follows each line differs from what came before it."""
    columns = []
    for reach in (4, 16):
        before, after = (
            (
                _means(rows, lines + start, lines + start + reach)
                for rows in (outline.harmony, outline.texture, outline.singing, outline.loudness, outline.height)
            )
            for start in (-reach, 0)
        )
        for number, (earlier, later) in enumerate(zip(before, after, strict=True)):
            columns += (
                [np.sqrt(np.square(later - earlier).mean(axis=1))] if number < 2 else [earlier[:, 0], later[:, 0]]
            )
    return columns


def _repeats(likeness: Likeness, lines: Beats, n_beats: int, reach: int) -> tuple[list[Floats], Floats]:
    """Whether repeats start or end at each line; and (2, lines, lines), the likeness of what follows and precedes."""
    beats, each = np.arange(n_beats), np.arange(len(lines))
    after, before = likeness.between(lines, beats, reach), likeness.between(lines - reach, beats - reach, reach)
    elsewhere = np.abs(lines[:, None] - beats) >= 8
    columns, links = [], np.stack([overall(side)[:, lines] for side in (after, before)])
    for later, earlier in (
        (after[HARMONY], before[HARMONY]),
        (after[TUNE], before[TUNE]),
        (overall(after), overall(before)),
    ):
        later, earlier = np.maximum(later, 0) * elsewhere, np.maximum(earlier, 0) * elsewhere
        change = later**2 - earlier**2
        columns += [later.max(axis=1), earlier.max(axis=1), change.max(axis=1), -change.min(axis=1)]
        columns.append(np.sqrt(np.square(change).sum(axis=1) / (np.sum(later**4 + earlier**4, axis=1) + 0.01)))
        ahead, behind = np.minimum(lines + reach, n_beats - 1), np.maximum(lines - reach, 0)
        columns += [later[each, ahead], later[each, behind], earlier[each, behind]]
    columns += [(side[WORDS] * elsewhere).max(axis=1) for side in (after, before)]
    return columns, links


def of_lines(outline: Outline, likeness: Likeness) -> tuple[Floats, Floats]:
    """(bars, N_OF_LINE) for the line that starts each bar, and (2, bars, bars): the share that each other has in it."""
    grid, harmony = outline.grid, outline.harmony
    lines, n_beats = grid.bar_starts, len(grid)
    (near, links), (far, _) = (_repeats(likeness, lines, n_beats, reach) for reach in (16, 32))
    roots, changes = harmony.argmax(axis=1), np.r_[True, np.diff(harmony, axis=0).any(axis=1)]
    home, sung = np.bincount(roots).argmax(), np.cumsum(outline.singing)
    columns = [*near, *far, *_contrasts(outline, lines), changes[lines], *(roots[lines + n] == home for n in (0, -1))]
    columns += [(roots[lines - 1] - home) % 12 == 7, (roots[lines - 1] - roots[lines]) % 12 == 7]
    columns += [2 * _means(changes, lines + start, lines + start + 7)[:, 0] for start in (-7, 1)]
    columns += [_means(outline.singing, lines + start, lines + start + 2)[:, 0] for start in (-2, 0)]
    columns += [
        np.exp(-sung[lines] / 4),
        np.exp((sung[lines] - sung[-1]) / 4),
        np.exp(-lines / 16),
        np.exp((lines - n_beats) / 16),
    ]
    bar_s = np.median(np.diff(grid.edges_s[grid.bar_edges]))
    columns += [np.diff(grid.bar_edges) != np.median(np.diff(grid.bar_edges))]
    columns += [
        np.full(len(lines), fact) for fact in (np.log2(bar_s / 2).clip(-2, 2), sung[-1] > 0, outline.words.any())
    ]
    weights = np.exp(_LINK_SHARPNESS * (links - 0.4)) * (np.abs(lines[:, None] - lines) >= 8)
    return np.column_stack(columns).astype(np.float32), (weights / (1 + weights.sum(axis=2, keepdims=True))).astype(
        np.float32
    )


def of_pairs(outline: Outline, likeness: Likeness, edges: Beats) -> Floats:
    """(sections, sections, N_OF_PAIR), the same both ways. The shorter is laid where it best fits the longer."""
    firsts, ends, lengths = edges[:-1], edges[1:], np.diff(edges)
    singing, loudness, height = (
        _means(rows, firsts, ends)[:, 0] for rows in (outline.singing, outline.loudness, outline.height)
    )
    facts = [outline.singing.any(), outline.words.any()]
    pairs = np.zeros((len(lengths), len(lengths), N_OF_PAIR), np.float32)
    for short, n_beats in enumerate(lengths.tolist()):
        starts = np.arange(-_SLIP_BEATS, edges[-1] - n_beats + min(_SLIP_BEATS, MARGIN_BEATS) + 1)
        cosines = likeness.between(firsts[short : short + 1], starts, n_beats)[:, 0]
        fits, others = overall(cosines), cosines * (np.abs(starts - firsts[short]) >= max(4, n_beats // 2))
        usual = [*np.sort(others, axis=1)[:, -1 - len(starts) // 20], *others.max(axis=1)[:2]]
        for long in np.flatnonzero(lengths >= n_beats).tolist():
            best = firsts[long] + fits[firsts[long] : ends[long] - n_beats + 2 * _SLIP_BEATS + 1].argmax()
            sizes = [
                np.log2(n_beats / 32),
                np.log2(lengths[long] / n_beats),
                abs(starts[best] - firsts[long]) > _SLIP_BEATS,
            ]
            gaps = [abs(values[short] - values[long]) for values in (singing, loudness, height)]
            places = [abs(long - short) == 1, min(long, short) == 0, max(long, short) == len(lengths) - 1]
            sung = sorted(singing[[short, long]])
            row = [
                *cosines[:, best],
                *usual,
                fits[best] - overall(others).max(),
                fits[best],
                *sizes,
                *gaps,
                *places,
                *sung,
                *facts,
            ]
            pairs[short, long] = pairs[long, short] = row
    return pairs


def of_groups(outline: Outline, pairs: Floats, edges: Beats, groups: Beats) -> Floats:
    """(groups, N_OF_GROUP): each group's own facts, and those of the sections before and after its own."""
    firsts, ends, lengths = edges[:-1], edges[1:], np.diff(edges)
    singing, loudness, height = (
        _means(rows, firsts, ends)[:, 0] for rows in (outline.singing, outline.loudness, outline.height)
    )
    sung = np.flatnonzero(singing > 0.4 * singing.max())
    entries = list(dict.fromkeys(groups[sung].tolist()))
    members = [np.flatnonzero(groups == group) for group in range(groups.max() + 1)]
    rows = []
    for group, own in enumerate(members):
        share, among = lengths[own] / lengths[own].sum(), [pairs[a, b, :5] for a, b in pairwise(own)] or [np.zeros(5)]
        times = [firsts[own[0]] / edges[-1], ends[own[-1]] / edges[-1], own[0] == 0, own[-1] == len(groups) - 1]
        sizes = [
            np.log2(len(own)),
            len(own) == 1,
            3 * lengths[own].sum() / edges[-1],
            np.log2(lengths[own].mean() / 32),
        ]
        sound = [
            2 * share @ singing[own],
            share @ singing[own] / (singing.max() + 0.01),
            share @ loudness[own],
            share @ height[own],
        ]
        order = [
            entries[:1] == [group],
            entries[1:2] == [group],
            group in groups[sung[-1:]],
            np.sum(np.diff(own) == 1) / len(own),
        ]
        rows.append([*times, *sizes, *sound, *order, *np.mean(among, axis=0)[[HARMONY, TUNE, WORDS]], 1])
    facts = np.array(rows, np.float32)
    padded = np.pad(facts[groups], ((1, 1), (0, 0)))
    around = [np.r_[padded[own].mean(axis=0), padded[own + 2].mean(axis=0)] for own in members]
    length_s = outline.grid.edges_s[-1] - outline.grid.edges_s[0]
    whole = [outline.words.any(), np.log2(length_s / 200).clip(-3, 1), len(entries) / 4, len(sung) / 8]
    return np.c_[facts, around, np.tile(np.array(whole, float), (len(facts), 1))].astype(np.float32)
