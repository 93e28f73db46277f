"""An open recording: what was heard in it, its picture and its sound."""

from transcribe.audio.decode import open_sound
from transcribe.config import Config
from transcribe.core.stream import Progress
from transcribe.pipeline.recording import listen_to
from transcribe.views.playback import Playback
from transcribe.views.spectrogram import Spectrogram
from transcribe.web.sources import Source


class Recording:
    def __init__(self, source: Source, digest: str, config: Config, threads: int | None, progress: Progress) -> None:
        """Listens to it, in one pass that also makes the picture and the copy for playback."""
        self.source, self.digest = source, digest
        self.spectrogram, self.playback = Spectrogram(), Playback()
        with source.reading() as self.warnings, open_sound(source.path) as sound:
            tapped = self.playback.tap(sound, *config.passage.span_s)
            self.heard = listen_to(tapped, config, threads=threads, progress=progress, watch=self.spectrogram.watch)
        self.playback.close()
