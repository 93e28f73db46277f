"""From the drum network's outputs to hits, and only where a drummer plays."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.core.frames import Floats
from transcribe.estimators.drums import network
from transcribe.estimators.drums.bands import FRAME_RATE_HZ
from transcribe.music.piece import Hit
from transcribe.music.velocity import velocity_of_share

_THRESHOLD = 0.45
_APART_FRAMES = 3  # a peak is the highest point within this many frames

_PASSAGE_S = 4.0
_SURE_PRESENCE = 0.95  # over one passage at least, or the recording has no drums
_SOME_PRESENCE = 0.3


def find_hits(outputs: Floats, first_frame: int, kept: slice) -> list[Hit]:
    """The hits that peak in the kept frames. The outputs are chances, and start at first_frame."""
    onsets = np.pad(outputs[:, network.ONSET], ((_APART_FRAMES, _APART_FRAMES), (0, 0)))
    frames, families = np.nonzero(outputs[kept, network.ONSET] > _THRESHOLD)
    frames += kept.start
    around = sliding_window_view(onsets, 2 * _APART_FRAMES + 1, axis=0)[frames, families]
    peaks = around.argmax(axis=1) == _APART_FRAMES
    lags = around[peaks, 1:-1] @ np.arange(1 - _APART_FRAMES, _APART_FRAMES) / around[peaks, 1:-1].sum(axis=1)
    hits, family_keys = [], list(network.FAMILIES.values())
    for frame, family, lag in zip(frames[peaks].tolist(), families[peaks].tolist(), lags.tolist(), strict=True):
        onset, kind, velocity = outputs[frame, family : network.PRESENCE : len(family_keys)].tolist()
        key = family_keys[family][round(kind * (len(family_keys[family]) - 1))]
        onset_s = max(0.0, (first_frame + frame + lag) / FRAME_RATE_HZ)
        hits.append(Hit(round(onset_s, 4), key, velocity_of_share(velocity), round(onset, 3)))
    return hits


def where_played(hits: list[Hit], presence: np.ndarray, period_s: float, stated: bool = False) -> list[Hit]:
    """Drop all hits if drums are neither stated nor sure in any passage, or else those far from any drumming."""
    n_periods = min(len(presence), round(_PASSAGE_S / period_s))
    if not hits or not (stated or sliding_window_view(presence, n_periods).mean(axis=1).max() >= _SURE_PRESENCE):
        return []
    nearby = np.interp([hit.onset_s for hit in hits], (np.arange(len(presence)) + 0.5) * period_s, presence)
    return [hit for hit, level in zip(hits, nearby, strict=True) if level > _SOME_PRESENCE]
