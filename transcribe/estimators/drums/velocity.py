"""How hard each hit was. The network judges mostly by timbre, so the level of the attack corrects it."""

from dataclasses import replace

import numpy as np

from transcribe.core.frames import Floats
from transcribe.estimators.drums import bands, network
from transcribe.music.piece import Hit
from transcribe.music.velocity import VELOCITY_PER_DB

# Where each family's attack is measured.
_RANGES_HZ = {
    "kick": (40, 160), "snare": (150, 8000), "hi-hat": (3500, 16_000), "tom": (60, 400), "cymbal": (3500, 16_000)
}  # fmt: skip
_FURTHEST_DB = 20


def attack_db(power: Floats, frame: int, key: int) -> float:
    """The power that a hit adds to its drum's bands."""
    own = slice(*np.searchsorted(bands.CENTRES_HZ, _RANGES_HZ[network.FAMILY_OF_KEY[key]]))
    after, before = power[frame : frame + 4, own].max(axis=0), power[max(0, frame - 3), own]
    return float(10 * np.log10(np.maximum(after - before, 0.05 * after).sum(dtype=float) + 1e-40))


def corrected(hits: list[Hit], attacks_db: list[float]) -> list[Hit]:
    """Trust half of the network's accents, and add each attack's level against the usual one of its key."""
    keys, levels_db = np.array([hit.pitch for hit in hits]), np.array(attacks_db)
    velocities = np.array([hit.velocity for hit in hits], float)
    for key in set(keys.tolist()):
        own = keys == key
        above_db = (levels_db[own] - np.median(levels_db[own])).clip(-_FURTHEST_DB, _FURTHEST_DB)
        velocities[own] = (velocities[own] + np.median(velocities[own])) / 2 + VELOCITY_PER_DB * above_db
    return [replace(hit, velocity=round(x)) for hit, x in zip(hits, velocities.clip(1, 127).tolist(), strict=True)]
