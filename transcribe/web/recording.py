"""An open recording: what was heard in it, its picture and its sound."""

from transcribe.audio.decode import open_sound
from transcribe.config import Config
from transcribe.core.errors import TranscribeError
from transcribe.core.stream import Progress
from transcribe.pipeline.heard import Heard
from transcribe.pipeline.recording import listen_to
from transcribe.views.playback import Playback
from transcribe.views.spectrogram import Spectrogram
from transcribe.web.sources import Source


class Recording:
    def __init__(self, source: Source, digest: str, config: Config, threads: int | None, progress: Progress) -> None:
        """Listens to it, in one pass that also makes the picture and the copy for playback."""
        self.source, self.digest, self._threads = source, digest, threads
        self.spectrogram, self.playback = Spectrogram(), Playback()
        with source.reading() as self.warnings, open_sound(source.path) as sound:
            tapped = self.playback.tap(sound, *config.passage.span_s)
            heard = listen_to(tapped, config, threads=threads, progress=progress, watch=self.spectrogram.watch)
        self.playback.close()
        self.duration_s, self.tuning_hz = heard.duration_s, heard.tuning_hz
        self._hearings = [heard]

    def heard_with(self, config: Config) -> Heard | None:
        return next((heard for heard in self._hearings if heard.suits(config)), None)

    def listen_again(self, config: Config, progress: Progress) -> None:
        """For settings that need more than was heard, as tracks do."""
        if self.source.digest() != self.digest:
            raise TranscribeError(f"{self.source.name}: has changed since it was opened; open it again")
        with self.source.reading(), open_sound(self.source.path) as sound:
            self._hearings.append(listen_to(sound, config, threads=self._threads, progress=progress))
