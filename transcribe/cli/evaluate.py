"""transcribe evaluate"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import click

from transcribe.cli import console, heeding, note_files, options
from transcribe.config import Config, kinds
from transcribe.core.errors import SettingError, TranscribeError

if TYPE_CHECKING:
    from transcribe.formats.tables.hints import TableHints
    from transcribe.scoring.chords import ChordScores
    from transcribe.scoring.folders import Files
    from transcribe.scoring.measures import Evaluation


@dataclass
class _Scorer:
    config: Config
    hints: "TableHints"
    quantum: str
    notes: dict[str, "Evaluation"] = field(default_factory=dict)
    chords: dict[str, "ChordScores"] = field(default_factory=dict)

    def add_drawn(self, reference: Path, estimate: Path, plot: str) -> None:
        from transcribe.audio.sniff import is_audio
        from transcribe.core.disk import check_destination
        from transcribe.pipeline.evaluate import estimated_piece, reference_piece
        from transcribe.pipeline.recording import transcribe_file
        from transcribe.scoring.measures import score_pieces
        from transcribe.views.plot import Picture

        check_destination(options.destination(plot, str(reference), ".png", True), estimate)
        picture, wanted = Picture(plot), reference_piece(reference, self.config, self.hints)
        heard = transcribe_file(estimate, self.config, watch=picture.watch) if is_audio(estimate) else estimate
        found = estimated_piece(heard, self.config, self.hints)
        picture.draw_comparison(wanted, found, f"{estimate.name} against {reference.name}")
        self.notes[reference.stem] = score_pieces(wanted, found, self.quantum)

    def add(self, name: str, reference: "Files", estimate: "Files") -> None:
        """An estimate that is missing, or that raises an error, scores 0. A reference that raises one scores nothing.

        Where the reference has both notes and chords, the estimate is scored for what it has.
        """
        from transcribe.music.piece import Piece
        from transcribe.pipeline import evaluate
        from transcribe.scoring.chords import score_chords
        from transcribe.scoring.measures import score_pieces

        config, hints, found = self.config, self.hints, Piece(notes=[])
        asked = config.chart.chords or config.chart.triads
        if reference.notes and (estimate.notes or not (estimate.chords and reference.chords)):
            wanted = evaluate.reference_piece(reference.notes, config, hints)
            try:
                found = evaluate.estimated_piece(estimate.notes, config, hints) if estimate.notes else found
            finally:
                self.notes[name] = score_pieces(wanted, found, self.quantum)
        if reference.chords and (asked or estimate.chords or found.chords or not reference.notes):
            stated, chords = evaluate.lab_chords(reference.chords, config), found.chords
            try:
                if source := estimate.chords or (None if chords else estimate.notes):
                    chords = evaluate.estimated_chords(source, config, hints)
            finally:
                self.chords[name] = score_chords(stated, chords)

    def add_folders(self, pairs: dict[str, tuple["Files", "Files"]], estimates: Path, quiet: bool) -> bool:
        """Whether any file failed."""
        failed = False
        with console.progress_bar("file", quiet) as progress:
            for done, (name, (reference, estimate)) in enumerate(pairs.items()):
                progress(done, len(pairs))
                missing = not (estimate.notes or (estimate.chords and reference.chords))
                try:
                    self.add(name, reference, estimate)
                    if missing:
                        console.warning(f"{name}: no estimate in {estimates}, so it scores 0")
                except SettingError:
                    raise
                except TranscribeError as error:
                    # A folder of references often holds a README.txt.
                    stray = missing and reference.notes is not None and reference.notes.suffix.lower() == ".txt"
                    (console.warning if stray else console.error)(error)
                    failed |= not stray
        return failed


def _check_use(config: Config, pairs: dict[str, tuple["Files", "Files"]]) -> None:
    from transcribe.audio.sniff import is_audio
    from transcribe.config.idle import idle_without_bars
    from transcribe.config.resolve import resolve

    with_chords = any(reference.chords for reference, _ in pairs.values())
    if not with_chords:
        heeding.check(dict.fromkeys(("chart.chords", "chart.triads"), "chords are scored against a .lab"))
    if any(estimate.notes and is_audio(estimate.notes) for _, estimate in pairs.values()):
        heeding.check_use(resolve(config))
        heeding.check({} if with_chords else idle_without_bars(config, "bars change no score; add --quantize"))
    else:
        idle = (*options.HEARING, "parts", "arranging", *(() if with_chords else ("rhythm",)))
        heeding.check(dict.fromkeys(idle, "it is for an estimate that is sound"))


@click.command("evaluate", short_help="Score notes or a recording against reference notes.")
@click.argument("reference", type=click.Path(readable=False, path_type=Path))
@click.argument("estimate", type=click.Path(readable=False, path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with figures from 0 to 1.")
@click.option("--plot", type=options.PATH, metavar="OUT.png", help="Draw the hits, misses and false notes of one pair.")
@click.option("--quantum", default="1/16", show_default=True, help="Column of the melody matrix, as a note value.")
@options.quiet
@note_files.hints
@options.settings(
    *options.HEARING,
    *("passage", "parts", "rhythm", "chart.chords", "chart.triads", "arranging.tidy", "arranging.voices"),
    but=("parts.stems", "rhythm.count_in"),
    why="evaluate writes no file; use run, and score what it wrote",
    kept=("midi",),
)
def command(
    reference: Path,
    estimate: Path,
    as_json: bool,
    plot: str | None,
    quantum: str,
    quiet: bool,
    hints: "TableHints",
    config: Config,
) -> int:
    """Print precision, recall and F in percent, for two files or two folders.

    Notes may be MIDI, JSON, CSV or MIREX text. ESTIMATE may be audio, which is transcribed first.
    Drums and parts get rows of their own where both sides have them. --start and --end cut both sides.
    Against a .lab, chords are scored: those that ESTIMATE states, or else those that are found in it.

    \b
    Examples:
      transcribe evaluate reference.mid song.mid
      transcribe evaluate reference.mid song.wav --plot errors.png
      transcribe evaluate chords.lab song.mp3
      transcribe evaluate references/ estimates/ --json
    """
    from transcribe.cli import scores
    from transcribe.scoring.folders import Files, pair_folders

    scorer, failed = _Scorer(config, hints, kinds.checked("quantum", kinds.NOTE_VALUE, quantum)), False
    for path in (reference, estimate):
        if not path.exists():
            raise TranscribeError(f"{path}: no such file or directory; check the path")
    if reference.is_dir() != estimate.is_dir():
        raise SettingError("give two files or two folders, not one of each")
    wanted, found = Files.of(reference), Files.of(estimate)
    if plot and (reference.is_dir() or wanted.chords):
        raise SettingError("--plot draws the notes of one pair; give two files of notes")
    if found.chords and not wanted.chords:
        raise SettingError(f"{estimate}: holds only chords, which are scored against a .lab; give that first")
    pairs = pair_folders(reference, estimate) if reference.is_dir() else {reference.stem: (wanted, found)}
    _check_use(config, pairs)
    if reference.is_dir():
        failed = scorer.add_folders(pairs, estimate, quiet)
    elif plot:
        scorer.add_drawn(reference, estimate, plot)
    else:
        scorer.add(reference.stem, wanted, found)
    if not (scorer.notes or scorer.chords):
        raise TranscribeError(f"{reference}: none of its note files could be read; mend them and try again")
    results = scorer.notes, scorer.chords
    click.echo(scores.as_json(*results) if as_json else scores.as_tables(*results, with_mean=reference.is_dir()))
    return int(failed)
