"""Listens for what a band adds to the notes: whose they are, the sung and the bass line, the drums and the pedal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from transcribe.audio.mono import mixed_chunks
from transcribe.audio.sound import Sound
from transcribe.config.parts import PartSettings
from transcribe.core.frames import Floats, Salience
from transcribe.estimators.drums.listener import DrumListener
from transcribe.music.parts import DRUMS, PART_PROGRAMS
from transcribe.music.piece import Hit
from transcribe.notes.edges import Thresholds
from transcribe.notes.line import LINE_STYLES, Line, line_of
from transcribe.notes.naming import share_out
from transcribe.notes.tracker import Track


@dataclass(frozen=True)
class Band:
    """A few bytes a frame, so that it can be decoded as a whole, and again."""

    lines: dict[str, Line]
    drums: list[Hit]
    pedal: Floats  # (frames from time zero, 2)

    def shared_out(self, tracks: list[Track], thresholds: Thresholds, keep_bends: bool) -> list[Track]:
        return share_out(tracks, self.lines, thresholds, keep_bends)


class BandListener:
    def __init__(self, settings: PartSettings) -> None:
        self._wanted = settings.wanted
        self._lines: dict[str, list[Line]] = {part: [] for part in LINE_STYLES if settings.wanted}
        self._pedal: list[Floats] = []
        self._drums: DrumListener | None = None

    def tap(self, sound: Sound) -> Sound:
        """The same sound in mono. The drums are heard on its way, since cymbals lie above what the notes need."""
        if DRUMS not in self._wanted:
            return sound
        self._drums = drums = DrumListener(sound.rate_hz)

        def chunks() -> Iterator[Floats]:
            for chunk in mixed_chunks(sound):
                drums.feed(chunk)
                yield chunk[:, None]

        return replace(sound, channels=1, chunks=chunks())

    def watch(self, salience: Salience) -> Salience:
        assert salience.parts is not None and salience.pedal is not None
        self._pedal.append(salience.pedal[max(0, -salience.first_frame) :].astype(np.float16))
        for part, blocks in self._lines.items():
            onset, sounding = np.moveaxis(salience.parts[:, :, list(PART_PROGRAMS).index(part)], -1, 0)
            blocks.append(line_of(replace(salience, onset=onset, sounding=sounding)))
        return replace(salience, parts=salience.parts if self._wanted else None, pedal=None)

    def finish(self) -> Band:
        lines = {part: blocks[0].followed_by(blocks[1:]) for part, blocks in self._lines.items()}
        return Band(lines, self._drums.finish() if self._drums else [], np.concatenate(self._pedal))
