"""The music of Debian's games, as the product hears it. A mix that one tempo fits throughout labels its own beats."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np

from training.sources import CACHE
from transcribe.analysis.events import Events
from transcribe.analysis.plan import Plan
from transcribe.analysis.rhythm import with_rhythm
from transcribe.audio.decode import open_sound
from transcribe.config import Config
from transcribe.config.rhythm import RhythmSettings
from transcribe.core.disk import write_bytes
from transcribe.music.signatures import beat_times, main_metre
from transcribe.pipeline.listening import decode, listen_to

GAMES = Path("/usr/share/games")

_PATTERNS = (
    "fretsonfire/**/song.ogg",
    "supertuxkart/data/music/*.ogg",
    "xmoto/**/Musics/*.ogg",
    "wesnoth/**/music/*.ogg",
)
_LEAST_BYTES = 700_000  # smaller files are jingles
_HEARD_S = 100.0


def _heard(path: Path) -> dict[str, Any]:
    passage = {"end_s": _HEARD_S}
    with open_sound(path) as sound:
        heard = listen_to(sound, Config(passage=passage), threads=1)
    plain = decode(heard, Config(passage=passage))
    band = decode(heard, Config(passage=passage, parts={"tracks": True}))
    band = with_rhythm(band, Plan.of(RhythmSettings(bars=True), band), cues=heard.cues)
    beats_s, lines_s = map(np.array, beat_times(band))
    tables = [(events.notes, events.hits) for events in map(Events.of, (plain, band))]
    labels = {"beats_s": beats_s, "lines_s": lines_s, "metre": main_metre(band), "regular": len(band.metres) <= 2}
    # Only the silence before the music may have a tempo of its own.
    clicked = band.tempo is not None and len(band.tempo.quarters) <= 2
    return labels | {"tables": tables, "cues": vars(heard.cues), "clicked": clicked}


def read_mixes() -> list[dict[str, Any]]:
    """Those made to a click. Each has its cues, its notes and hits with and without tracks, and model-labelled bars."""
    mixes = []
    for path in sorted(path for pattern in _PATTERNS for path in GAMES.glob(pattern)):
        cache = CACHE / "clicked" / f"{path.parent.name}-{path.stem}.pickle"
        if path.stat().st_size >= _LEAST_BYTES:
            if not cache.exists():
                cache.parent.mkdir(parents=True, exist_ok=True)
                write_bytes(cache, pickle.dumps(_heard(path)))
            mixes.append(pickle.loads(cache.read_bytes()))
    return [mix for mix in mixes if mix["clicked"]]
