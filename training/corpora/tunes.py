"""The songs of POP909 and OpenEWLD whose tunes are known, read once and kept."""

import pickle
import zlib
from functools import cache

from training.corpora.charts import Chart
from training.corpora.openewld import read_openewld
from training.corpora.pop909 import read_pop909
from training.sources import CACHE, MATERIAL
from transcribe.core.disk import write_bytes

_FEWEST_NOTES = 30


@cache
def _charts() -> dict[str, list[Chart]]:
    path = CACHE / "tunes.pickle"
    if not path.exists():
        pop = read_pop909(MATERIAL / "POP909-CL-Dataset", MATERIAL / "POP909-Dataset")
        CACHE.mkdir(parents=True, exist_ok=True)
        write_bytes(path, pickle.dumps({"POP909": pop, "OpenEWLD": read_openewld(MATERIAL / "OpenEWLD")}))
    return dict(pickle.loads(path.read_bytes()))


def songs_with_tunes(corpus: str, held_out: bool) -> list[Chart]:
    """A tenth is held out."""
    own = (chart for chart in _charts()[corpus] if (zlib.crc32(chart.name.encode()) % 10 == 0) == held_out)
    return [chart for chart in own if chart.notes[:, 3].sum() >= _FEWEST_NOTES]
