"""What the shipped networks hear in a clip, for the tasks that decide on their evidence."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from training import sources
from transcribe import Config
from transcribe.audio.decode import sound_of_samples
from transcribe.core.disk import write_bytes
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.core.stream import run_stage
from transcribe.estimators.voice.listener import Singing
from transcribe.notes.line import Line
from transcribe.notes.tracker import Trace, Tracker
from transcribe.pipeline.listening import listen_to
from transcribe.pipeline.methods import ESTIMATORS

THRESHOLDS = ESTIMATORS["learned"].thresholds

Truth = TypeVar("Truth")


@dataclass(frozen=True)
class Hearing(Generic[Truth]):
    truth: Truth
    tracks: list[Trace]
    lines: dict[str, Line]
    singing: Singing
    tuning_hz: float


def hearing(name: str, make: Callable[[], tuple[Floats, Truth]]) -> Hearing[Truth]:
    """Kept in the cache, from which `hearing` must be deleted when other weights of notes or voice are shipped."""
    path = sources.CACHE / "hearing" / f"{name}.pickle"
    if not path.exists():
        audio, truth = make()
        heard = listen_to(sound_of_samples(audio, SAMPLE_RATE_HZ), Config(parts={"tracks": True}), threads=1)
        tracker, evidence = Tracker(), (block.unpacked() for block in heard.blocks)
        edges = run_stage(heard.stages.judge(), evidence, heard.block_frames, eager=True)
        tracks = [track for block in edges for track in tracker.feed(block)[1]] + tracker.finish(heard.duration_s)
        assert heard.band and heard.band.singing is not None
        path.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(path, pickle.dumps((truth, tracks, heard.band.lines, heard.band.singing, heard.tuning_hz)))
    return Hearing(*pickle.loads(path.read_bytes()))
