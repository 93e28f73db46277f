"""An open recording: what was heard in it, its picture and its sound."""

from transcribe.config import Config
from transcribe.core.stream import Progress
from transcribe.music.piece import Piece
from transcribe.pipeline.heard import Heard
from transcribe.pipeline.listening import listen_to
from transcribe.views.playback import Playback
from transcribe.views.spectrogram import Spectrogram
from transcribe.web.sources import Source

_MIX_RATE_HZ = 44_100


class Recording:
    heard: Heard | Piece  # stems are heard one by one, and leave only their notes

    def __init__(self, source: Source, digest: str, config: Config, threads: int | None, progress: Progress) -> None:
        """Listens to it, in one pass that also makes the picture and the copy for playback."""
        self.source, self.digest = source, digest
        self.spectrogram, self.playback = Spectrogram(), Playback()
        watch = self.spectrogram.watch
        with source.reading() as self.warnings, source.sound(_MIX_RATE_HZ) as sound:
            tapped = self.playback.tap(sound, *config.passage.span_s)
            if source.is_stems:
                from transcribe.pipeline.stems import stems_source

                for _ in tapped.chunks:
                    progress(0.0, None)
                config = config.updated({"chart.lyrics": "", "parts.stems": True})
                stems = stems_source(source.path, config, threads=threads, progress=progress, watch=watch)
                self.heard, self.cues = stems.played, stems.clues.cues
            else:
                self.heard = heard = listen_to(tapped, config, threads=threads, progress=progress, watch=watch)
                self.cues = heard.cues
        self.playback.close()
        self.duration_s, self.tuning_hz = self.heard.duration_s, self.heard.tuning_hz
