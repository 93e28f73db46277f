"""What every look at a file's layout gives."""

from dataclasses import dataclass

from transcribe.audio.excerpt import Excerpt

MOST_HOLES = 200  # that are bridged in one file; each makes every read a little slower


@dataclass(frozen=True)
class Stretch:
    """Bytes that decode by themselves. A file is streams end to end, and holes cut a stream into stretches."""

    source: Excerpt
    format: str | None = None  # FFmpeg's name for it, where the bytes might not tell
    begins_stream: bool = True
    start_s: float = 0.0  # from the start of its stream
    guessed: bool = False  # start_s, or the length of a hole inside, is an estimate
    timed: bool = True  # if not, its timestamps are ignored
    from_zero: bool = False  # its clock started at zero, so a later start is a hole
    cut: bool = False  # its stream should go on, and does not
