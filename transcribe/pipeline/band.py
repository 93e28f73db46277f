"""Listens for who plays: a singer alone or, if asked, the parts of a band, its drums and the piano's pedal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from transcribe.audio.mono import mixed_chunks
from transcribe.audio.sound import Sound
from transcribe.config.parts import PartSettings
from transcribe.core.frames import Floats, Salience
from transcribe.estimators.learned.layout import PART_NAMES
from transcribe.music.parts import DRUMS
from transcribe.music.piece import Hit
from transcribe.notes.evidence import weighted
from transcribe.notes.line import Line, line_of

if TYPE_CHECKING:
    from transcribe.estimators.drums.listener import DrumListener
    from transcribe.estimators.voice.listener import Singing, VoiceListener

_LINES = ("vocals", "bass")


@dataclass(frozen=True)
class Band:
    """A few bytes a frame, so that it can be decoded as a whole, and again."""

    lead: Line | None  # whoever plays it
    lines: dict[str, Line]
    singing: "Singing | None"
    drums: list[Hit]
    pedal: Floats  # (frames from time zero, 2)


def _whole(blocks: list[Line]) -> Line:
    """It empties the list."""
    whole = blocks[0].followed_by(blocks[1:])
    blocks.clear()
    return whole


class BandListener:
    def __init__(self, settings: PartSettings, weighting: str, with_lead: bool) -> None:
        self._wanted, self._weighting = settings.wanted, weighting
        # Each pitched part is told from the others, so any one of them needs all to be heard.
        self._pitched = bool(set(settings.wanted) - {DRUMS})
        self._lead: list[Line] | None = [] if with_lead else None
        self._lines: dict[str, list[Line]] = {part: [] for part in _LINES if self._pitched}
        self._pedal: list[Floats] = [np.zeros((0, 2), np.float16)]
        self._drums: DrumListener | None = None
        self._voice: VoiceListener | None = None

    def tap(self, sound: Sound) -> Sound:
        """The same sound, perhaps in mono. The drums and the singer are heard on its way, by networks of their own."""
        if not self._wanted:
            return sound
        from transcribe.estimators.drums.listener import DrumListener
        from transcribe.estimators.voice.listener import VoiceListener

        self._drums = DrumListener(sound.rate_hz) if DRUMS in self._wanted else None
        self._voice = VoiceListener(sound.rate_hz) if self._pitched else None

        def chunks() -> Iterator[Floats]:
            for chunk in mixed_chunks(sound):
                for listener in (self._drums, self._voice):
                    if listener:
                        listener.feed(chunk)
                yield chunk[:, None]

        return replace(sound, channels=1, chunks=chunks())

    def watch(self, salience: Salience) -> Salience:
        heard = weighted(salience, self._weighting)
        if self._lead is not None:
            self._lead.append(line_of(heard))
        if salience.pedal is not None:
            self._pedal.append(salience.pedal[max(0, -salience.first_frame) :].astype(np.float16))
        for part, blocks in self._lines.items():
            assert salience.parts is not None
            onset, sounding = np.moveaxis(salience.parts[:, :, PART_NAMES.index(part)], -1, 0)
            blocks.append(line_of(replace(heard, onset=onset, sounding=sounding)))
        return replace(salience, parts=salience.parts if self._wanted else None, pedal=None)

    def finish(self) -> Band:
        lines = {part: _whole(blocks) for part, blocks in self._lines.items()}
        lead = _whole(self._lead) if self._lead else None
        singing, drums = self._voice.finish() if self._voice else None, self._drums.finish() if self._drums else []
        return Band(lead, lines, singing, drums, np.concatenate(self._pedal))
