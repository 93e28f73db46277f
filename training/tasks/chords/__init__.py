"""The chord network."""

from training.task import Trained
from training.tasks.chords.batches import batches
from training.tasks.chords.model import ChordNetwork, losses
from training.tasks.chords.recordings import record_all
from training.tasks.chords.validation import validate
from transcribe.analysis.chords.network import WEIGHTS

TASK = Trained(
    shipped=WEIGHTS,
    data="The progressions of McGill Billboard, POP909-CL and OpenEWLD, played by generated bands, and POP909's piano "
    "arrangements. A tenth of the songs, one sound font and some speakers are held out.",
    prepare=record_all,
    model=ChordNetwork,
    batches=batches,
    losses=losses,
    validate=validate,
    steps=8000,
    rate=4e-3,
    validate_every_steps=1000,
    bfloat16=True,
)
