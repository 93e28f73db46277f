"""The network that hears the singer in a mix."""

from training.task import Trained
from training.tasks.voice import batches, library, model, validation
from transcribe.estimators.voice.network import WEIGHTS_PATH

TASK = Trained(
    shipped=WEIGHTS_PATH,
    data=(
        "Chant, PJS, chant made into tunes, and speech made into song both loose and dead in tune, over instrumental"
        " mixes from Debian and generated bands. Held out: two chanters, a fifth of PJS's songs and of the mixes, "
        "twelve speakers and a sound font."
    ),
    prepare=library.prepare,
    model=model.Network,
    batches=batches.batches,
    losses=model.losses,
    validate=validation.validate,
    steps=20_000,
    rate=4e-3,
    weight_decay=0.05,
    validate_every_steps=1000,
    bfloat16=True,
)
